"""Folding recent batches of readings away, and forgetting old ones."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from app.store.readings import BatchKind, Newest, pack, stored_batches
from app.store.tables import reading_batches, reading_links
from app.traffic.records import DAY_S, INTERVAL_S, Readings
from app.traffic.vehicles import LONGEST_AGE_S

FOLD_BYTES = 16 << 20  # of packed batches at a time
_batch = reading_batches.c


class Compaction(NamedTuple):
    """What replaces some of a network's recent batches. It is worked out with no lock held."""

    network: str
    first_version: int
    last_version: int
    received_at: float
    newest: bytes
    archive: bytes


def prepare_compaction(db: Connection, before: float) -> Compaction | None:
    """Fold the oldest of the recent batches that came before an instant, if there are any."""
    size = func.length(_batch.readings).label("size")
    query = select(_batch.version, _batch.network, _batch.received_at, size)
    rows = db.execute(query.where(_batch.kind == BatchKind.RECENT).order_by(_batch.version)).all()
    count = total = 0
    for row in rows:
        if row.network != rows[0].network or row.received_at >= before or total >= FOLD_BYTES:
            break
        count, total = count + 1, total + row.size
    if count == 0:
        return None
    network, last = rows[0].network, rows[count - 1]

    links = select(func.length(reading_links.c.link_keys)).where(reading_links.c.network == network)
    newest = Newest(db.execute(links).scalar_one() // 8)
    for _, batch in stored_batches(db, _of(BatchKind.NEWEST, network, last.version), Readings):
        newest.add(batch)
    archive = Readings.join([])
    pending: list[Readings] = []
    waiting = 0
    for _, batch in stored_batches(db, _of(BatchKind.RECENT, network, last.version), Readings):
        pending.append(batch)
        waiting += len(batch.link)
        if waiting > len(archive.link):
            archive, pending, waiting = _thinned([archive, *pending]), [], 0
    archive = _thinned([archive, *pending])
    newest.add(archive)
    packed = pack(newest.readings()), pack(archive)
    return Compaction(network, rows[0].version, last.version, last.received_at, *packed)


def save_compaction(db: Connection, compaction: Compaction) -> None:
    """Store a fold, unless another process has folded its batches meanwhile."""
    first = select(func.min(_batch.version)).where(_batch.kind == BatchKind.RECENT)
    if db.execute(first).scalar() != compaction.first_version:
        return
    for kind in (BatchKind.RECENT, BatchKind.NEWEST):
        db.execute(
            reading_batches.delete().where(_of(kind, compaction.network, compaction.last_version))
        )
    row = {
        "version": compaction.last_version,
        "network": compaction.network,
        "received_at": compaction.received_at,
    }
    for kind, blob in (
        (BatchKind.NEWEST, compaction.newest),
        (BatchKind.ARCHIVE, compaction.archive),
    ):
        db.execute(reading_batches.insert(), row | {"kind": kind, "readings": blob})


def forget_readings(db: Connection, before: float) -> None:
    """Remove what came before an instant. The newest readings stay a day more, to fade out."""
    limits = {BatchKind.ARCHIVE: before, BatchKind.VEHICLES: before - LONGEST_AGE_S}
    for kind, limit in (limits | {BatchKind.NEWEST: before - DAY_S}).items():
        db.execute(reading_batches.delete().where(_batch.kind == kind, _batch.received_at < limit))
    db.execute(reading_links.delete().where(reading_links.c.network.not_in(select(_batch.network))))


def _of(kind: BatchKind, network: str, last_version: int) -> ColumnElement[bool]:
    return (_batch.kind == kind) & (_batch.network == network) & (_batch.version <= last_version)


def _thinned(batches: list[Readings]) -> Readings:
    """Each link's last reading in each five minutes, which is all that a fit can use."""
    readings = Readings.join(batches)
    readings = readings.take(np.lexsort((readings.time, readings.link)))
    last_of_link = np.diff(readings.link, append=-1) != 0
    return readings.take(last_of_link | (np.diff(readings.time // INTERVAL_S, append=0) != 0))
