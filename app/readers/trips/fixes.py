"""From rows in any order to whole traces, in chunks."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.matching.records import LONGEST_GAP_S, Traces
from app.readers.report import Report
from app.readers.tables.large import Database
from app.readers.trips.rows import NO_ID, Rows, Territory

CHUNK_FIXES = 100_000
ID_REUSED_S = 3 * 3600  # fixes of one trip id that are this far apart are of two trips
_MIXER = np.uint64(0x9E3779B97F4A7C15)
DOUBLED = "repeats the time of another fix of its trace"
UNSORTED = "fixes that were out of order, now sorted"


class TraceChunk(NamedTuple):
    traces: Traces
    is_trip: Array  # bool (traces): one trip by its id, and not all that a vehicle did


class Fixes(NamedTuple):
    trace: Array  # uint64: a key that the fixes of one trace share
    time: Array
    lon: Array
    lat: Array
    is_trip: Array
    row: Array  # int64: rises through a file

    def take(self, which: Array | slice) -> "Fixes":
        return Fixes(*(column[which] for column in self))

    @classmethod
    def join(cls, parts: Iterable["Fixes"]) -> "Fixes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def in_order(self) -> "Fixes":
        return self.take(np.lexsort((self.row, self.lat, self.lon, self.time, self.trace)))


def usable_fixes(rows: Rows, file: int, territory: Territory, until: float) -> Fixes:
    """A vehicle's trace may go on in another file. Any other id means something only in its own."""
    point, time = rows.points("", territory), rows.instants("time", until)
    vehicle, trip, track = (
        rows.columns.get(column, np.full(len(time), NO_ID))
        for column in ("vehicle_id", "trip_id", "track")
    )
    if "vehicle_id" in rows.columns or "trip_id" in rows.columns:
        rows.skip((vehicle == NO_ID) & (trip == NO_ID), "has no trip_id or vehicle_id")
    owner = np.where(vehicle == NO_ID, np.uint64(file), vehicle)
    trace = (owner * _MIXER + trip) * _MIXER + track
    lon, lat = point.T
    return Fixes(trace, time, lon, lat, trip != NO_ID, rows.number + (file << 40)).take(rows.kept)


class Sorter:
    """Takes any number of fixes, and sorts them on disk if memory does not hold them."""

    def __init__(self, database: Database) -> None:
        self._database, self.count = database, 0
        database.execute(
            "CREATE TABLE fixes (trace UBIGINT, time DOUBLE, lon DOUBLE, lat DOUBLE, "
            "is_trip BOOLEAN, row BIGINT)"
        )

    def add(self, fixes: Fixes) -> None:
        if len(fixes.time):
            self._database.register("chunk", fixes._asdict())
            self._database.execute("INSERT INTO fixes FROM chunk").unregister("chunk")
            self.count += len(fixes.time)

    def chunks(self) -> Iterator[Fixes]:
        """All fixes by trace and time. A chunk ends with a trace or at a gap, wherever it can."""
        self._database.execute(
            "CREATE TABLE sorted AS FROM fixes ORDER BY trace, time, lon, lat, row"
        )
        self._database.execute("DROP TABLE fixes")
        start = 0
        while start < self.count:
            found = self._database.sql(
                f"FROM sorted WHERE rowid >= {start} AND rowid < {start + CHUNK_FIXES}"
            ).fetchnumpy()
            fixes = Fixes(*(np.asarray(found[column]) for column in Fixes._fields))
            if start + CHUNK_FIXES < self.count:
                is_gap = (np.diff(fixes.time) > LONGEST_GAP_S) & ~fixes.is_trip[1:]
                ends = np.flatnonzero(_ends_trace(fixes) | is_gap) + 1
                fixes = fixes.take(slice(ends[-1] if len(ends) else None))
            start += len(fixes.time)
            yield fixes


def traces_of(fixes: Fixes, report: Report) -> TraceChunk:
    """Sorted fixes as traces."""
    is_doubled = np.zeros(len(fixes.time), bool)
    is_doubled[1:] = ~_ends_trace(fixes) & (np.diff(fixes.time) == 0)
    report.skip(DOUBLED, count=int(is_doubled.sum()))
    fixes = fixes.take(~is_doubled)
    if not len(fixes.time):
        return TraceChunk(
            Traces(np.zeros(1, np.int64), np.empty((0, 2)), fixes.time), fixes.is_trip
        )
    ends = _ends_trace(fixes)
    report.take("fixes", len(fixes.time))
    if unsorted := int((~ends & (np.diff(fixes.row) < 0)).sum()):
        report.take(UNSORTED, unsorted)
    first = np.concatenate(([0], np.flatnonzero(ends) + 1, [len(fixes.time)]))
    traces = Traces(first, np.column_stack((fixes.lon, fixes.lat)), fixes.time)
    return TraceChunk(traces, fixes.is_trip[first[:-1]])


def _ends_trace(fixes: Fixes) -> Array:
    """For every fix but the last."""
    return (fixes.trace[1:] != fixes.trace[:-1]) | (np.diff(fixes.time) > ID_REUSED_S)
