"""Matching stints, and dividing their routes into timed passages."""

import numpy as np

from app.arrays import Array
from app.fitting.trips.records import Passages
from app.geo.distance import distance_m
from app.matching.cutting import Spans
from app.matching.matcher import WILD_SPELL_S, match
from app.matching.records import NOISE_M, RoadMap, Traces
from app.readers.report import Report
from app.service.history.counting import FASTEST_MS

# A route is marked off in lengths of this, and passages meet at the last fix in each. So none is
# mostly noise, and a wait belongs to the approach to the junction and not to the road beyond.
_MARK_M = 30.0
# A passage is left out where the match is in doubt: an end is this far from its road, or the route
# is far longer than the line, as when a turn was made that the map forbids.
_FURTHEST_M = 3 * NOISE_M
_MOST_WINDING, _WINDING_SLACK_M = 2.0, 150.0


def passages_of(
    roads: RoadMap, traces: Traces, stints: Spans, trips: Spans, report: Report
) -> tuple[Passages, Array]:
    """The well-matched passages of some stints, and each trip's length if it is all matched.

    Both kinds of span must be in the order of their fixes.
    """
    fix, first = stints.fixes()
    point, time = traces.point[fix], traces.time[fix]
    matched = match(roads, Traces(first, point, time))
    placed = np.flatnonzero(matched.part >= 0)
    report.skip("fixes that are wild or off the roads", count=len(fix) - len(placed))
    if not len(placed):
        return no_passages(), np.full(len(trips.start), np.nan)
    along_m, matching = np.zeros(len(fix)), np.full(len(fix), -1)
    along_m[placed] = matched.along_m(roads.length_m, placed)
    matching[placed] = matched.matching_of(placed)

    start, end = _bounds(placed, matching[placed], along_m[placed])
    length_m, duration_s = along_m[end] - along_m[start], time[end] - time[start]
    unplaced = np.cumsum(matching < 0)
    is_sound = (
        (np.maximum(matched.off_m[start], matched.off_m[end]) <= _FURTHEST_M)
        & (length_m <= _MOST_WINDING * distance_m(point[start], point[end]) + _WINDING_SLACK_M)
        & (length_m <= FASTEST_MS * duration_s + 2 * NOISE_M)
        # Over a longer time, a fix with no road near it may mean that the vehicle left the map.
        & ((unplaced[start] == unplaced[end]) | (duration_s <= WILD_SPELL_S))
    )
    report.skip("passages whose route is in doubt", count=int((~is_sound).sum()))
    start, end = start[is_sound], end[is_sound]
    report.take("passages", len(start))

    trip = np.searchsorted(trips.start, fix[start], "right") - 1
    trip[fix[end] > np.append(trips.end, -1)[trip]] = -1
    stint = np.cumsum(start != np.append(-1, end)[:-1]) - 1
    pieces = matched.between(start, end)
    passages = Passages(
        time[start],
        duration_s[is_sound].astype(np.float32),
        stint.astype(np.int32),
        trip.astype(np.int32),
        pieces.first,
        matched.link[pieces.part],
        pieces.share.astype(np.float32),
        matched.turn_delays_s(roads.graph, pieces).astype(np.float32),
    )
    origin, destination = (np.searchsorted(fix, each).clip(max=len(fix) - 1) for each in trips)
    is_whole = (fix[origin] == trips.start) & (fix[destination] == trips.end)
    is_whole &= (matching[origin] >= 0) & (matching[origin] == matching[destination])
    return passages, np.where(is_whole, along_m[destination] - along_m[origin], np.nan)


def no_passages() -> Passages:
    floats, whole = np.zeros(0, np.float32), np.zeros(0, np.int32)
    return Passages(np.zeros(0), floats, whole, whole, np.zeros(1, np.int64), whole, floats, floats)


def _bounds(fix: Array, matching: Array, along_m: Array) -> tuple[Array, Array]:
    """The first and the last fix of each passage, from the placed fixes."""
    opens = np.diff(matching, prepend=-1) != 0
    mark = (along_m - along_m[opens][matching]) // _MARK_M
    is_last_at_mark = np.diff(mark, append=0) != 0
    is_bound = opens | (is_last_at_mark & (mark > 0))
    fix, follows = fix[is_bound], ~opens[is_bound][1:]
    return fix[:-1][follows], fix[1:][follows]
