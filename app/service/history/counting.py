"""Which trips count: those that drove straight from one place on the map to another.

That is what a budget is a promise about. No rule here looks at whether a trip was slow, for leaving
out slow trips would make every budget look better than it is.
"""

import numpy as np

from app.arrays import Array, owners
from app.fitting.trips.records import ObservedTrips
from app.geo.distance import distance_m, segment_lengths_m
from app.matching.candidates import nearest_links
from app.matching.cutting import Spans, cut_ends
from app.matching.records import LONGEST_GAP_S, RoadMap, Traces
from app.readers.report import Report

SHORTEST_S, LONGEST_S = 120, 5400
NEAREST_ENDS_M = 400
MOST_DETOUR, DETOUR_SLACK_M = 1.8, 200
FASTEST_MS = 50
ON_THE_MAP_M = 100.0
# Between fixes a second apart, noise alone makes wild steps and a long path. Where they are that
# dense, one fix of every such period is judged.
_PERIOD_S = 10

COUNTED = "trips that count"
# Every reason for leaving out a trip starts with this, and no other reason does.
LEFT_OUT = "trips "


def count_records(roads: RoadMap, trips: ObservedTrips, report: Report) -> ObservedTrips:
    """The records that count, by what they tell."""
    least_m = np.fmax(trips.distance_m, distance_m(trips.origin, trips.destination))
    faults = {f"faster than {FASTEST_MS} m/s": least_m > FASTEST_MS * trips.duration_s}
    counts = _judge(roads, trips, {}, faults, report)
    return ObservedTrips(*(column[counts] for column in trips))


def count_traced(
    roads: RoadMap, traces: Traces, uncut: Spans, report: Report
) -> tuple[Spans, ObservedTrips]:
    """The traced trips that count, cut at their ends. Their distance is that along their fixes."""
    _, point, time = traces
    start, end = cut = cut_ends(point, uncut, after_returns=True)
    fix, first = cut.fixes()
    trip = owners(first)
    is_gap = (np.diff(trip) == 0) & (np.diff(time[fix]) > LONGEST_GAP_S)
    has_gap = np.bincount(trip[1:], is_gap, len(start)) > 0

    is_dense = time[end] - time[start] < _PERIOD_S * (end - start)
    opens_period = np.diff((time[fix] - time[start[trip]]) // _PERIOD_S, prepend=-1) != 0
    is_inner = opens_period & (time[end[trip]] - time[fix] >= _PERIOD_S / 2)
    judged = ~is_dense[trip] | is_inner | (fix == start[trip]) | (fix == end[trip])
    fix, trip = fix[judged], trip[judged]
    step_m = np.where(np.diff(trip) == 0, segment_lengths_m(point[fix]), 0)
    is_wild = step_m > FASTEST_MS * np.abs(np.diff(time[fix]))
    path_m, wild = (np.bincount(trip[1:], each, len(start)) for each in (step_m, is_wild))

    trips = ObservedTrips(time[start], time[end] - time[start], point[start], point[end], path_m)
    empty = {"of one fix": uncut.start == uncut.end, "that end where they began": start == end}
    faults = {
        f"with a gap of over {LONGEST_GAP_S:.0f} s": has_gap,
        f"with a step of over {FASTEST_MS} m/s": wild > 0,
    }
    counts = _judge(roads, trips, empty, faults, report)
    return cut.take(counts), ObservedTrips(*(column[counts] for column in trips))


def _judge(
    roads: RoadMap,
    trips: ObservedTrips,
    empty: dict[str, Array],
    faults: dict[str, Array],
    report: Report,
) -> Array:
    """Whether each trip counts. The others are reported, each for the first rule that it breaks."""
    line_m = distance_m(trips.origin, trips.destination)
    origin, destination = (
        nearest_links(roads, end, ON_THE_MAP_M) for end in (trips.origin, trips.destination)
    )
    rules = {
        **empty,
        "that start or end off the map": (origin < 0) | (destination < 0),
        f"of under {SHORTEST_S // 60} minutes": trips.duration_s < SHORTEST_S,
        f"of over {LONGEST_S // 60} minutes": trips.duration_s > LONGEST_S,
        **faults,
        f"whose ends are within {NEAREST_ENDS_M} m": line_m <= NEAREST_ENDS_M,
        "that did not drive straight there": trips.distance_m
        > MOST_DETOUR * line_m + DETOUR_SLACK_M,
    }
    counts = np.ones(len(line_m), bool)
    for reason, breaks in rules.items():
        report.skip(LEFT_OUT + reason, count=int((breaks & counts).sum()))
        counts &= ~breaks
    if counts.any():
        report.take(COUNTED, int(counts.sum()))
    return counts
