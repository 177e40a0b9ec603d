"""Telling files of trips from histories of links by their content, and reading them."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from app.errors import InvalidInput
from app.readers import segments
from app.readers.clocks import FEWEST_VEHICLES, DailyRhythm
from app.readers.history import rows as history
from app.readers.report import Report
from app.readers.screening import MEASURES
from app.readers.tables import DEFAULT_OPTIONS, Columns, TableOptions, read_table, sniff
from app.readers.tables.large import is_large, parquet_header, scratch_database
from app.readers.tables.layout import HEAD_BYTES, match_columns
from app.readers.tables.unpacking import files_in, opened
from app.readers.trips.columns import COLUMNS, Kind, kind_of_columns
from app.readers.trips.fixes import Sorter, TraceChunk, traces_of, usable_fixes
from app.readers.trips.gpx import gpx_chunks, is_gpx
from app.readers.trips.records import RecordReader, TripRecords
from app.readers.trips.rows import Territory
from app.readers.trips.tables import table_chunks

Chunk = TraceChunk | TripRecords
_SORTING_MB = 250


class SortedFiles(NamedTuple):
    links: list[Path]  # histories of link times, and whatever is not recognised
    trips: list[Path]  # traces and trip records


def sort_files(paths: Sequence[Path], options: TableOptions = DEFAULT_OPTIONS) -> SortedFiles:
    """Sort files by what they hold. A folder stands for the files in it."""
    found = SortedFiles([], [])
    for file in files_in(paths):
        (found.links if _kind(file, options) == "links" else found.trips).append(file)
    return found


def read_trips(
    paths: Sequence[Path],
    territory: Territory,
    options: TableOptions,
    report: Report,
    until: float = math.inf,
    show: Callable[..., None] = lambda *_: None,
) -> Iterator[Chunk]:
    """The trip records of some files, and then their traces, from before an instant.

    Memory does not grow with the files. The order of a file's fixes makes no difference.
    """
    with scratch_database(_SORTING_MB) as (database, _):
        sorter = Sorter(database)
        for number, path in enumerate(paths):
            show(f"Reading {path.name}")
            kind, rhythm = _kind(path, options), DailyRhythm(territory.zone, FEWEST_VEHICLES)
            records = RecordReader(territory, until)
            if _is_gpx(path):
                chunks = gpx_chunks(path, path.name, options, report)
            else:
                chunks = table_chunks(path, kind, territory.zone, options, report)
            for rows in chunks:
                if kind == "records":
                    yield (trips := records.read(rows))
                    rhythm.add(trips.departure)
                else:
                    sorter.add(fixes := usable_fixes(rows, number, territory, until))
                    rhythm.add(fixes.time)
            if not rhythm.count:
                report.warn(f"{path.name} has no usable rows.")
            rhythm.warn(path.name, report)
        done = 0
        for fixes in sorter.chunks():
            show("Matching fixes", done, sorter.count)
            done += len(fixes.time)
            yield traces_of(fixes, report)


def kind_by_header(find: Callable[[Columns], Collection[str]]) -> Kind:
    """What a table holds. `find` tells which of some columns it has."""
    of_links = set(find(history.COLUMNS))
    if of_links & set(history.IDS) and of_links & {*MEASURES, "speed"}:
        return "links"
    present = find(COLUMNS)
    if "segment_id" in find(segments.COLUMNS) and not {"time", "start_time"} & set(present):
        return "links"  # the segments that come with a history
    return kind_of_columns(present)


def _kind(path: Path, options: TableOptions) -> Kind:
    if not path.is_file():  # a pipe can be read only once, and a missing file is reported later
        return "links"
    try:
        return "traces" if _is_gpx(path) else kind_by_header(partial(_columns_of, path, options))
    except _Unreadable:
        return "links"


class _Unreadable(Exception):
    """Not a table. The reader of histories says why, or knows what else it is."""


def _is_gpx(path: Path) -> bool:
    with opened(path, path.name) as stream:
        return is_gpx(stream.read(HEAD_BYTES))


def _columns_of(path: Path, options: TableOptions, columns: Columns) -> Collection[str]:
    layout = sniff(path, columns, options)
    if layout.kind == "csv":
        return layout.position
    if is_large(path, columns, options):
        return match_columns(parquet_header(path), columns, options)
    try:
        return read_table(path, columns, options, lenient=True).cells
    except InvalidInput:
        raise _Unreadable from None
