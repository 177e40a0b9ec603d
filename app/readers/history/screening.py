"""Which rows of a history are real readings of roads that the network has."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.readers.clocks import NO_JAMS, DailyRhythm
from app.readers.feeds.sources import Sources
from app.readers.history.rows import IDS, Rows
from app.readers.report import EXAMPLES, Report
from app.readers.screening import UNKNOWN_SEGMENT, travel_times
from app.readers.tables import TableOptions, clean_ids, parse_times
from app.readers.tables.cells import quoted

_CLOCK_SAMPLE = 500_000  # rows
_REPEATS_SHARE = 0.5  # of the rows; more suggests stale readings that nothing marks


class Screened(NamedTuple):
    source: Array  # int32: see `Sources`
    time: Array  # float64
    travel_time_s: Array  # float32


class _Sieve:
    """Counts each row that is left out, for its first fault only."""

    def __init__(self, rows: Rows, report: Report) -> None:
        self._rows, self.name, self.report = rows, rows.name, report
        self.valid = np.ones(len(rows.texts["time"].code), bool)

    def skip(self, unwanted: Array, column: str, reason: str) -> None:
        bad = unwanted & self.valid
        self.valid &= ~bad
        count = int(bad.sum())
        shown = np.flatnonzero(bad)[:EXAMPLES].tolist() if count else []
        examples = dict.fromkeys(self._example(at, column) for at in shown)
        for example in examples:
            self.report.skip(reason, example)
        self.report.skip(reason, count=count - len(examples))

    def _example(self, at: int, column: str) -> str:
        name, texts, _, number = self._rows
        where = name if number is None else f"{name}, row {number[at]}"
        if column not in texts and number is None:  # then the time helps to find the row
            column = "time"
        cell = texts[column].cells[texts[column].code[at]] if column in texts else ""
        return f"{where}: {quoted(cell)}" if cell != "" else where


def screen(
    rows: Rows, sources: Sources, zone: str, options: TableOptions, report: Report
) -> Screened:
    sieve = _Sieve(rows, report)
    source = _source(rows, sources, sieve)
    instants = _instants(rows, zone, options, sieve)
    travel_time_s, _ = travel_times(
        sieve,
        sources.best_measures(rows.numbers, source),
        sources.length_m[source],
        sources.free_time_s[source],
    )
    kept = sieve.valid
    screened = Screened(source[kept], instants[rows.texts["time"].code[kept]], travel_time_s[kept])
    if "samples" not in rows.numbers and _mostly_repeats(screened):
        report.warn(
            f"Most rows of {rows.name} repeat their link's last value. If those are not new "
            "measurements, give them 0 in a column `samples`, or the spread will be underrated."
        )
    _check_clock(screened, instants, rows, zone, report)
    return screened


def _check_clock(
    screened: Screened, instants: Array, rows: Rows, zone: str, report: Report
) -> None:
    """A history's traffic is how much longer than their mean its roads take."""
    source, time, travel_time_s = screened
    mean_s = np.bincount(source, travel_time_s) / np.maximum(np.bincount(source), 1)
    sample = slice(None, None, len(time) // _CLOCK_SAMPLE | 1)
    delay = np.clip(travel_time_s[sample] / np.maximum(mean_s[source[sample]], 1e-9) - 1, 0, 1)
    rhythm, is_time = DailyRhythm(zone, NO_JAMS), ~np.isnan(instants)
    rhythm.add_rows(
        instants[is_time], np.bincount(rows.texts["time"].code, minlength=len(instants))[is_time]
    )
    rhythm.add_traffic(time[sample], delay)
    rhythm.warn(rows.name, report)


def _source(rows: Rows, sources: Sources, sieve: _Sieve) -> Array:
    source = np.full(len(sieve.valid), -1, np.int32)
    unnamed = np.ones(len(source), bool)
    for column in (column for column in IDS if column in rows.texts):
        cells, code = rows.texts[column]
        ids, says_segment = clean_ids(cells), column == "segment_id"
        named = unnamed & np.array([text != "" for text in ids], bool)[code]
        np.copyto(source, sources.find(ids, says_segment)[code], where=named)
        unknown = UNKNOWN_SEGMENT if says_segment else "unknown link"
        sieve.skip(named & (source < 0), column, unknown)
        unnamed &= ~named
    sieve.skip(unnamed, "link_id", "link_id is empty")
    return source


def _instants(rows: Rows, zone: str, options: TableOptions, sieve: _Sieve) -> Array:
    """Of the distinct times."""
    cells, code = rows.texts["time"]
    instants, faults = parse_times(cells, zone, options, f"{rows.name}, column time")
    for reason in dict.fromkeys(faults.values()):
        faulty = np.zeros(len(cells), bool)
        faulty[[at for at, fault in faults.items() if fault == reason]] = True
        sieve.skip(faulty[code], "time", f"time {reason}")
    sieve.skip(np.isnan(instants)[code], "time", "time is empty")
    return instants


def _mostly_repeats(screened: Screened) -> bool:
    """Judged on a sample of the sources."""
    names = np.flatnonzero(np.bincount(screened.source))
    rows = np.flatnonzero(np.isin(screened.source, names[:: len(names) // 20 + 1]))
    rows = rows[np.lexsort((screened.time[rows], screened.source[rows]))]
    return len(rows) > 100 and np.mean(np.diff(screened.travel_time_s[rows]) == 0) > _REPEATS_SHARE
