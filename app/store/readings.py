"""Live readings, in packed batches.

An update is one RECENT batch, numbered by the traffic version that it made. Writers take turns, so
batches commit in that order, and a process catches up by reading those above its own version.
`reading_upkeep` later folds them into one batch of each link's NEWEST reading, which keeps a start
quick, and into the ARCHIVE that fits read.

What single vehicles did is a VEHICLES batch, which serves both purposes as it is.

A batch names links by their positions in the network of its day. `reading_links` has the keys and
marks of that network's links, so that the batch outlasts a new import.
"""

import zlib
from collections.abc import Iterator
from enum import StrEnum
from functools import cache
from typing import TypeVar

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from app.arrays import Array
from app.network.ids import id_keys
from app.store.link_keys import MARK, LinkKeys
from app.store.tables import reading_batches, reading_links
from app.store.versions import next_traffic_version
from app.traffic.records import Readings, Traversals

Rows = TypeVar("Rows", Readings, Traversals)

_READ_BYTES = 4 << 20


class BatchKind(StrEnum):
    RECENT = "recent"
    NEWEST = "newest"
    ARCHIVE = "archive"
    VEHICLES = "vehicles"


class Newest:
    """Each link's newest reading among some batches. Of two with one time, the later one holds."""

    def __init__(self, link_count: int) -> None:
        self._time, self._travel_time_s = np.full(link_count, -np.inf), np.zeros(link_count)

    def add(self, batch: Readings) -> None:
        """Take in a batch in which each link's readings stand together, in order of time."""
        last = np.diff(batch.link, append=-1) != 0
        link, time, seconds = batch.take(last & (batch.time >= self._time[batch.link]))
        self._time[link], self._travel_time_s[link] = time, seconds

    def readings(self) -> Readings:
        link = np.flatnonzero(np.isfinite(self._time)).astype(np.int32)
        return Readings(link, self._time[link], self._travel_time_s[link])


def pack(rows: Rows) -> bytes:
    link, *rest = rows.take(np.lexsort((rows.time, rows.link)))
    columns = zip((np.diff(link, prepend=0), *rest), _dtypes(type(rows)), strict=True)
    return zlib.compress(b"".join(each.astype(dtype).tobytes() for each, dtype in columns), level=1)


def unpack(blob: bytes, kind: type[Rows]) -> Rows:
    data, dtypes = zlib.decompress(blob), _dtypes(kind)
    count, offset, columns = len(data) // sum(each.itemsize for each in dtypes), 0, []
    for dtype in dtypes:
        columns.append(np.frombuffer(data, dtype, count, offset))
        offset += columns[-1].nbytes
    steps, *rest = columns
    return kind(np.cumsum(steps, dtype=np.int32), *(each.astype(np.float64) for each in rest))


def _dtypes(kind: type[Rows]) -> list[np.dtype]:
    """Of a link, a time and the rest, which a blob holds column by column."""
    return [np.dtype(each) for each in ("<i4", "<f8", *["<f4"] * (len(kind.__annotations__) - 2))]


def save_readings(
    db: Connection,
    network: str,
    keys: LinkKeys,
    blob: bytes,
    now: float,
    kind: BatchKind = BatchKind.RECENT,
) -> None:
    """Store a `pack` of readings on the links of a version of the network."""
    known = select(reading_links.c.network).where(reading_links.c.network == network)
    if db.execute(known).first() is None:
        link_keys = id_keys(keys.links.id).astype("<u8")
        marks = np.asarray(keys.marks(np.arange(len(link_keys))))
        row = {"network": network, "link_keys": link_keys.tobytes(), "marks": marks.tobytes()}
        db.execute(reading_links.insert(), row)
    batch = {"kind": kind, "version": next_traffic_version(db), "network": network}
    db.execute(reading_batches.insert(), batch | {"received_at": now, "readings": blob})


def holds_traversals(db: Connection, blob: bytes, since: float) -> bool:
    """Whether this very batch was received since an instant, as when a post is sent again."""
    batch = reading_batches.c
    same = batch.kind == BatchKind.VEHICLES, batch.received_at >= since, batch.readings == blob
    return db.execute(select(batch.version).where(*same).limit(1)).first() is not None


def load_newest(db: Connection, network: str, keys: LinkKeys, after: int = 0) -> Readings:
    """Each link's newest reading, of at least those stored after a traffic version."""
    newest = Newest(len(keys.links.tail))
    wanted = reading_batches.c.kind.in_([BatchKind.RECENT, BatchKind.NEWEST])
    for batch in _batches(
        db, network, keys, wanted & (reading_batches.c.version > after), Readings
    ):
        newest.add(batch)
    return newest.readings()


def load_history(db: Connection, network: str, keys: LinkKeys) -> Iterator[Readings]:
    """Every reading that is kept, a batch at a time, in the order in which they came."""
    wanted = reading_batches.c.kind.in_([BatchKind.RECENT, BatchKind.ARCHIVE])
    return _batches(db, network, keys, wanted, Readings)


def load_traversals(
    db: Connection, network: str, keys: LinkKeys, after: int = 0, since: float = 0.0
) -> Iterator[Traversals]:
    """The vehicles that were stored after a traffic version, and received since an instant."""
    batch = reading_batches.c
    wanted = (batch.kind == BatchKind.VEHICLES) & (batch.version > after)
    return _batches(db, network, keys, wanted & (batch.received_at >= since), Traversals)


def _batches(
    db: Connection, network: str, keys: LinkKeys, wanted: ColumnElement[bool], kind: type[Rows]
) -> Iterator[Rows]:
    @cache
    def links_of(other_network: str) -> Array:
        query = select(reading_links).where(reading_links.c.network == other_network)
        row = db.execute(query).one()
        return keys.find(np.frombuffer(row.link_keys, "<u8"), np.frombuffer(row.marks, MARK))

    for its_network, batch in stored_batches(db, wanted, kind):
        if its_network == network:
            yield batch
        else:
            link = links_of(its_network)[batch.link]
            yield batch._replace(link=link).take(link >= 0)


def stored_batches(
    db: Connection, wanted: ColumnElement[bool], kind: type[Rows]
) -> Iterator[tuple[str, Rows]]:
    """Batches by version, each with its network. Only a few megabytes are read at a time."""
    batch = reading_batches.c
    sizes = select(batch.version, func.length(batch.readings)).where(wanted).order_by(batch.version)
    version, size = np.array(db.execute(sizes).all(), np.int64).reshape(-1, 2).T
    first = np.flatnonzero(np.diff(np.cumsum(size) // _READ_BYTES, prepend=-1))
    for group in np.split(version, first)[1:]:
        query = select(batch.network, batch.readings).order_by(batch.version)
        for row in db.execute(
            query.where(wanted, batch.version.between(*group[[0, -1]].tolist()))
        ).all():
            yield row.network, unpack(row.readings, kind)
