"""From files and stored readings to one history."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from app.arrays import Array, group_offsets, ranges
from app.errors import InvalidInput
from app.fitting.averages.history import History
from app.fitting.averages.series import Series
from app.readers.feeds.sources import Sources
from app.readers.history.large import read_large
from app.readers.history.rows import COLUMNS, Rows, read_small
from app.readers.history.screening import Screened, screen
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.tables.large import is_large
from app.readers.tables.unpacking import files_in
from app.traffic.records import DAY_S, INTERVAL_S, Readings

DUPLICATE = "duplicate, averaged with the other readings of its link and five minutes"
# A mistyped year must not become the newest day, from which the age of all others would count.
LONGEST_SPAN_DAYS, LONGEST_LEAP_DAYS, STRAY_SHARE = 1100, 30, 0.01


def read_history(
    paths: Sequence[Path],
    sources: Sources,
    zone: str,
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    stored: Iterable[Readings] = (),
    until: float = math.inf,
    show: Callable[[str], None] = lambda step: None,
    report: Report | None = None,
) -> tuple[History, Report]:
    """The usable readings from before an instant. It is an error if there are none."""
    report, parts = report or Report(), []
    for path in files_in(paths):
        show(f"Reading {path.name}")
        parts.append(screen(_rows(path, options, report), sources, zone, options, report))
        if not len(parts[-1].time):
            report.warn(f"{path.name} has no usable rows.")
    from_files = sum(len(part.time) for part in parts)
    parts += [Screened(link, time, seconds.astype(np.float32)) for link, time, seconds in stored]
    if not any(len(part.time) for part in parts):
        raise InvalidInput(_nothing_usable(report, paths))
    source, time, travel_time_s = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()

    kept = _in_period(time, until, report)
    if not kept.any():
        raise InvalidInput(_nothing_usable(report, paths))
    for what, rows in (("rows", kept[:from_files]), ("stored live readings", kept[from_files:])):
        if rows.any():
            report.take(what, int(rows.sum()))
    source, time, travel_time_s = source[kept], time[kept], travel_time_s[kept]
    return _on_series(Screened(source, time, travel_time_s), sources, report), report


def _rows(path: Path, options: TableOptions, report: Report) -> Rows:
    read = read_large if is_large(path, COLUMNS, options) else read_small
    return read(path, options, report)


def _in_period(time: Array, until: float, report: Report) -> Array:
    early = time < until
    report.skip("not before the date of --until", count=len(time) - int(early.sum()))
    if not early.any():
        return early
    day = (time // DAY_S).astype(np.int32)
    days, counts = np.unique(day[early], return_counts=True)
    later = np.cumsum(counts[::-1])[::-1] - counts
    leaps = np.append(np.diff(days) > LONGEST_LEAP_DAYS, True)
    last = days[leaps & (later < STRAY_SHARE * counts.sum())][0]
    stray, old = early & (day > last), day <= max(last - LONGEST_SPAN_DAYS, 0)
    report.skip("dated long after all the rest", count=int(stray.sum()))
    report.skip("more than three years older than the newest", count=int(old.sum()))
    return early & ~stray & ~old


def _on_series(readings: Screened, sources: Sources, report: Report) -> History:
    """Give each reading to the series that its source covers, as a time for all of each."""
    source, time, travel_time_s = readings
    is_used = np.bincount(source) > 0
    used = np.flatnonzero(is_used)
    at, link, covered = sources.parts_of(used)
    by_source = np.split(link, group_offsets(at, len(used))[1:-1])
    series = Series.of([links.tolist() for links in by_source], sources.links.free_time_s)
    # A row for each source and each of its series.
    pair, row = np.unique(at * series.count + series.of_link[link], return_inverse=True)
    reporter, owner = np.divmod(pair, series.count)
    scale = np.bincount(row, sources.time_share(used[at], link)).astype(np.float32)
    weight = np.bincount(row, covered * series.share[link])

    chosen = (np.cumsum(is_used, dtype=np.int32) - 1)[source]
    if len(pair) > len(used):
        first = group_offsets(reporter, len(used))
        copies = np.diff(first)[chosen]
        chosen = ranges(first[chosen], copies)
        time, travel_time_s = np.repeat(time, copies), np.repeat(travel_time_s, copies)
    travel_time_s = travel_time_s * scale[chosen]
    owner = owner.astype(np.int32)
    is_divided = np.bincount(owner, weight < 1 - 1e-6) * (np.bincount(owner) > 1) > 0
    divided = np.flatnonzero(is_divided[owner][chosen])
    slot = owner[chosen[divided]].astype(np.int64) << 32 | (time[divided] // INTERVAL_S).astype(
        np.int64
    )
    group = np.unique(slot, return_inverse=True)[1]
    # Segments that divide a link each count by their part of it, so that their times add up.
    weight = weight[chosen[divided]]
    mean_s = np.bincount(group, weight * travel_time_s[divided]) / np.bincount(group, weight)
    travel_time_s[divided] = mean_s[group]
    history = History.of(series, owner[chosen], time, travel_time_s)
    report.skip(DUPLICATE, count=len(time) - len(history) - (len(divided) - len(mean_s)))
    return history


def _nothing_usable(report: Report, paths: Sequence[Path]) -> str:
    if not report.skipped:
        if paths:
            return f"{', '.join(path.name for path in paths)}: there are no rows to learn from."
        return (
            "There is nothing to learn from: name a history file, or collect live readings first."
        )
    reasons = [
        f"{count:,}: {reason}"
        + "".join(f" (such as {each})" for each in report.examples[reason][:1])
        for reason, count in report.skipped.most_common(3)
    ]
    return " ".join([f"No reading can be used. Skipped {'; '.join(reasons)}.", *report.warnings])
