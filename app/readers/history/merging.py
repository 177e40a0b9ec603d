"""From files and stored readings to one history."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from app.arrays import Array, offsets, ranges
from app.errors import InvalidInput
from app.fitting.averages.history import History
from app.fitting.averages.series import LEAST_S, Series
from app.readers.feeds.sources import Sources
from app.readers.history.large import read_large
from app.readers.history.rows import COLUMNS, Rows, read_small
from app.readers.history.screening import Screened, screen
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions, sniff
from app.traffic.records import DAY_S, Readings

LARGE_BYTES = 2 << 20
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
) -> tuple[History, Report]:
    """The usable readings from before an instant. It is an error if there are none."""
    report, parts = Report(), []
    for path in _files(paths):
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


def _files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for the files in it."""
    files = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        files += [each for each in inside if not each.is_dir()]
    return list(dict.fromkeys(files))


def _rows(path: Path, options: TableOptions, report: Report) -> Rows:
    if path.is_file():
        layout = sniff(path, COLUMNS, options)
        is_large_csv = layout.kind == "csv" and path.stat().st_size > LARGE_BYTES
        if is_large_csv or (layout.kind == "parquet" and path.suffix != ".gz"):
            return read_large(path, layout, options, report)
    return read_small(path, options, report)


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
    """Give each reading to the series that its source covers: one, unless sources overlap."""
    source, time, travel_time_s = readings
    is_used = np.bincount(source) > 0
    covered = [sources.links_of(each).tolist() for each in np.flatnonzero(is_used).tolist()]
    series = Series.of(covered, sources.links.free_time_s)
    owners = [sorted(set(series.of_link[links].tolist())) for links in covered]
    counts, owner = np.array(list(map(len, owners))), np.concatenate(owners).astype(np.int32)
    source = (np.cumsum(is_used, dtype=np.int32) - 1)[source]
    if counts.max() > 1:
        free_time_s = series.total(np.maximum(sources.links.free_time_s, LEAST_S))[owner]
        first, copies = offsets(counts)[:-1], counts[source]
        share = free_time_s / np.repeat(np.add.reduceat(free_time_s, first), counts)
        source, time = ranges(first[source], copies), np.repeat(time, copies)
        travel_time_s = np.repeat(travel_time_s, copies) * share.astype(np.float32)[source]
    history = History.of(series, owner[source], time, travel_time_s)
    report.skip(DUPLICATE, count=len(time) - len(history))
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
    return f"No reading can be used. Skipped {'; '.join(reasons)}."
