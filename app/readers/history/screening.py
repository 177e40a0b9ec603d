"""Which rows of a history are real readings of roads that the network has."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.readers.feeds.readings import FASTEST_KMH, SLOWEST_KMH
from app.readers.history.rows import IDS, MEASURES, Rows
from app.readers.history.sources import Sources
from app.readers.report import EXAMPLES, Report
from app.readers.tables import TableOptions, clean_ids, parse_times
from app.readers.tables.cells import quoted
from app.readers.units import METRES_A_SECOND
from app.traffic.records import DAY_S

_UNKNOWN_SEGMENT = "unknown segment; map it with `rpss import segments`"
_REPEATS_SHARE = 0.5  # of the rows; more suggests stale readings that nothing marks


class Screened(NamedTuple):
    source: Array  # int32: see `Sources`
    time: Array  # float64
    travel_time_s: Array  # float32


class _Sieve:
    """Counts each row that is left out, for its first fault only."""

    def __init__(self, rows: Rows, report: Report) -> None:
        self._rows, self._report = rows, report
        self.kept = np.ones(len(rows.texts["time"].code), bool)

    def skip(self, bad: Array, reason: str, column: str | None = None) -> None:
        bad = bad & self.kept
        self.kept &= ~bad
        count = int(bad.sum())
        shown = np.flatnonzero(bad)[:EXAMPLES].tolist() if count and column else []
        examples = dict.fromkeys(self._example(at, column or "") for at in shown)
        for example in examples:
            self._report.skip(reason, example)
        self._report.skip(reason, count=count - len(examples))

    def _example(self, at: int, column: str) -> str:
        name, texts, _, number = self._rows
        where = name if number is None else f"{name}, row {number[at]}"
        cell = texts[column].cells[texts[column].code[at]] if column in texts else ""
        return f"{where}: {quoted(cell)}" if cell != "" else where


def screen(
    rows: Rows, sources: Sources, zone: str, options: TableOptions, report: Report
) -> Screened:
    sieve = _Sieve(rows, report)
    source = _source(rows, sources, sieve)
    if "samples" in rows.numbers:
        sieve.skip(rows.numbers["samples"] == 0, "stale repeat (samples is 0)")
    instants = _instants(rows, zone, options, sieve)
    travel_time_s = _travel_times(rows, source, sources, sieve)
    kept = sieve.kept
    screened = Screened(source[kept], instants[rows.texts["time"].code[kept]], travel_time_s[kept])
    if "samples" not in rows.numbers and _mostly_repeats(screened):
        report.warn(
            f"Most rows of {rows.name} repeat their link's last value. If those are not new "
            "measurements, give them 0 in a column `samples`, or the spread will be underrated."
        )
    return screened


def _source(rows: Rows, sources: Sources, sieve: _Sieve) -> Array:
    source = np.full(len(sieve.kept), -1, np.int32)
    unnamed = np.ones(len(source), bool)
    for column in (column for column in IDS if column in rows.texts):
        cells, code = rows.texts[column]
        ids, says_segment = clean_ids(cells), column == "segment_id"
        named = unnamed & np.array([text != "" for text in ids], bool)[code]
        np.copyto(source, sources.find(ids, says_segment)[code], where=named)
        unknown = _UNKNOWN_SEGMENT if says_segment else "unknown link"
        sieve.skip(named & (source < 0), unknown, column)
        unnamed &= ~named
    sieve.skip(unnamed, "link_id is empty", "link_id")
    return source


def _instants(rows: Rows, zone: str, options: TableOptions, sieve: _Sieve) -> Array:
    """Of the distinct times."""
    cells, code = rows.texts["time"]
    instants, faults = parse_times(cells, zone, options, f"{rows.name}, column time")
    for reason in dict.fromkeys(faults.values()):
        faulty = np.zeros(len(cells), bool)
        faulty[[at for at, fault in faults.items() if fault == reason]] = True
        sieve.skip(faulty[code], f"time {reason}", "time")
    sieve.skip(np.isnan(instants)[code], "time is empty", "time")
    return instants


def _travel_times(rows: Rows, source: Array, sources: Sources, sieve: _Sieve) -> Array:
    """From the first measure that each row has."""
    seconds = np.full(len(source), np.nan, np.float32)
    for column in (column for column in MEASURES if column in rows.numbers):
        value = rows.numbers[column]
        used = np.isnan(seconds) & ~np.isnan(value)
        sieve.skip(used & np.isinf(value), f"{column} is not a number", column)
        sieve.skip(used & (value <= 0), f"{column} is not above 0", column)
        if column.startswith("speed"):
            unit = METRES_A_SECOND[column.removeprefix("speed_")]
            low, high = np.array([SLOWEST_KMH, FASTEST_KMH]) * METRES_A_SECOND["kmh"] / unit
            unreal = f"{column} is not between {SLOWEST_KMH} and {FASTEST_KMH} km/h"
            sieve.skip(used & ((value < low) | (value > high)), unreal, column)
            value = sources.length_m[source] / (
                unit * np.clip(value, np.float32(low), np.float32(high))
            )
        elif column == "travel_time_minutes":
            value = 60 * value
        np.copyto(seconds, value, where=used)
    sieve.skip(np.isnan(seconds), "has no travel_time_s, speed_kmh or speed_mph", "time")
    sieve.skip(seconds > DAY_S, "takes more than a day", "time")
    sieve.skip(seconds < sources.least_s[source], f"faster than {FASTEST_KMH} km/h", "time")
    return seconds


def _mostly_repeats(screened: Screened) -> bool:
    """Judged on a sample of the sources."""
    names = np.flatnonzero(np.bincount(screened.source))
    rows = np.flatnonzero(np.isin(screened.source, names[:: len(names) // 20 + 1]))
    rows = rows[np.lexsort((screened.time[rows], screened.source[rows]))]
    return len(rows) > 100 and np.mean(np.diff(screened.travel_time_s[rows]) == 0) > _REPEATS_SHARE
