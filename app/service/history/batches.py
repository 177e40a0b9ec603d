"""From files of traces and trip records, or a request's body, to the batches that a fit takes."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from app.fitting.trips.records import Batch, ObservedTrips
from app.matching.cutting import Spans, cut_ends, find_stints
from app.matching.records import RoadMap
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.trips import Chunk, Territory, TraceChunk, read_posted_fixes, read_trips
from app.service.history.counting import count_records, count_traced
from app.service.history.passages import no_passages, passages_of
from app.service.state.snapshot import Snapshot, road_map
from app.workers import map_in_order


def read_batches(
    snapshot: Snapshot,
    files: Sequence[Path],
    options: TableOptions,
    report: Report,
    *,
    until: float = math.inf,
    show: Callable[..., None] = lambda *_: None,
    scheduler: str | None = None,
) -> Iterator[Batch]:
    """What the vehicles in some files did before an instant, a chunk at a time.

    `files` are the `trips` of `sort_files`. Chunks are matched on all cores, or on the Dask cluster
    at `scheduler`, with the same batches in the same order. A batch may be empty, and each numbers
    its stints from 0. `report` is complete once the last has been taken.
    """
    if not files:
        return
    chunks = read_trips(files, _territory(snapshot), options, report, until, show)
    for batch, counts in map_in_order(_observe, road_map(snapshot), chunks, scheduler, show):
        report.add(counts)
        yield batch


def posted_batch(
    snapshot: Snapshot, body: bytes, report: Report, options: TableOptions = DEFAULT_OPTIONS
) -> Batch:
    """The passages in a body that `holds_fixes`. A few minutes of driving are no trips."""
    chunk = read_posted_fixes(body, _territory(snapshot), report, options)
    roads, traces = road_map(snapshot), chunk.traces
    none = Spans.of(np.zeros(0, bool))
    passages = passages_of(roads, traces, find_stints(roads, traces), none, report)[0]
    return Batch(count_traced(roads, traces, none, report)[1], passages)


def _territory(snapshot: Snapshot) -> Territory:
    return Territory.around(snapshot.roads.nodes.point, snapshot.info.timezone)


def _observe(roads: RoadMap, chunk: Chunk) -> tuple[Batch, Report]:
    report = Report()
    if isinstance(chunk, TraceChunk):
        return _observe_traces(roads, chunk, report), report
    return Batch(count_records(roads, ObservedTrips(*chunk), report), no_passages()), report


def _observe_traces(roads: RoadMap, chunk: TraceChunk, report: Report) -> Batch:
    """A trace with a trip's id is that trip, stops and all. Of any other, each stint is a trip."""
    traces, is_trip = chunk
    uncut = find_stints(roads, traces)
    stints = cut_ends(traces.point, uncut, after_returns=False)
    went_somewhere = stints.end > stints.start
    is_unnamed = ~np.repeat(is_trip, np.diff(traces.first))[stints.start]
    named = Spans(traces.first[:-1], traces.first[1:] - 1).take(is_trip)
    unnamed = uncut.take(is_unnamed & went_somewhere)
    start, end = map(np.concatenate, zip(named, unnamed, strict=True))
    spans, trips = count_traced(roads, traces, Spans(start, end).take(start.argsort()), report)
    passages, driven_m = passages_of(roads, traces, stints.take(went_somewhere), spans, report)
    return Batch(trips._replace(distance_m=driven_m), passages)
