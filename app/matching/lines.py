"""Which links a line on a map runs along: a feed's segment, or a work zone.

A line is matched as a trace of points along it. Unlike a vehicle, it may follow a road that the map
lacks, so each match is checked against the line, and only the stretches that fit are kept.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets, owners, ranges
from app.geo.distance import distance_m, line_lengths_m, segment_lengths_m
from app.geo.lines import points_on
from app.matching.candidates import REACH, nearest_links
from app.matching.matcher import match
from app.matching.records import NO_HANDICAP, Habits, Matched, RoadMap, Traces

STEP_M = 20.0  # between the points that stand for a line
MOST_STEPS = 20_000
NOISE_M = 10.0
FURTHEST_M = 30.0  # from a point to its road
FURTHEST_MEAN_M = 22.0  # over a stretch
STRAY_STEPS = 4  # a stretch goes on past a shorter lapse than this
SHORTEST_STRETCH_M = 100.0  # of a longer line: less is a road that happens to lie there
ON_THE_MAP_M = 100.0
ENOUGH = 0.7  # of a line's length on the map, that must fit for any of it to be taken
WHOLE = 0.95
_SHIFT_STEPS = 40  # on each side of a point, over which its line's shift is measured
_ACROSS = np.radians(60)
_ALONG = Habits(1.0, 0.0, 2.0, detour_m=30.0, spacing=0.0)  # a line prefers no kind of road

# Between two ends, these are tried in turn until a route has the stated length: a quick one with
# few turns, the one with the fewest turns, the shortest, and the quickest.
_BETWEEN = (
    Habits(0.6, 7.0, 80.0, 3000.0),
    Habits(1.0, 0.0, 600.0, 3000.0),
    Habits(1.0, 0.0, 1.0, 3000.0),
    Habits(0.0, 25.0, 25.0, 3000.0),
)
WINDING = 1.5  # how much longer than the straight line a road of no stated length may be
STRAIGHT = 1.03  # a road that is no longer than this times the line between its ends follows it


class Verdict(IntEnum):
    MATCHED = 0
    PARTLY = 1  # some of it is off the map, or on a road that the map lacks
    OFF_THE_MAP = 2
    NO_ROAD = 3  # none runs along it in its direction
    NO_ROUTE = 4  # none of about its length joins its ends


class Lines(NamedTuple):
    """Lines in driving order. One of two points is only the ends of a stretch of road."""

    first: Array  # int64 (lines + 1): each has two or more points
    point: Array  # float64 (points, 2): lon, lat
    length_m: Array  # float64: as stated; NaN where it is not

    @classmethod
    def of(cls, lines: list[Array], length_m: Iterable[float]) -> "Lines":
        point = np.concatenate([np.empty((0, 2)), *lines])
        return cls(offsets(list(map(len, lines))), point, np.fromiter(length_m, float, len(lines)))

    def take(self, line: Array) -> "Lines":
        counts = np.diff(self.first)[line]
        point = self.point[ranges(self.first[line], counts)]
        return Lines(offsets(counts), point, self.length_m[line])


class Covered(NamedTuple):
    """A row for each link that a line covers, in driving order."""

    line: Array
    link: Array
    share: Array  # of the link's length

    def take(self, rows: Array) -> "Covered":
        return Covered(*(column[rows] for column in self))

    @classmethod
    def join(cls, parts: Iterable["Covered"]) -> "Covered":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def metres(self, roads: RoadMap, lines: int) -> Array:
        """Of each line."""
        return np.bincount(self.line, self.share * roads.length_m[self.link], lines)


def match_lines(
    roads: RoadMap, lines: Lines, handicap_m: Array = NO_HANDICAP
) -> tuple[Covered, Array]:
    """What the lines cover, and each one's `Verdict`. `handicap_m` is as in `match`."""
    count = len(lines.length_m)
    verdict, has_shape = np.full(count, Verdict.NO_ROUTE, np.uint8), np.diff(lines.first) > 2
    ends = np.flatnonzero(~has_shape)
    joined = _between_ends(roads, lines.take(ends), handicap_m)
    joined = joined._replace(line=ends[joined.line])
    verdict[joined.line] = Verdict.MATCHED

    # Ends that no route joins may be those of a straight road that leaves the map.
    chord_m = line_lengths_m(lines.first, lines.point)
    is_straight = lines.length_m <= STRAIGHT * chord_m + FURTHEST_M
    end_points = lines.point[np.append(lines.first[:-1], lines.first[1:] - 1)]
    is_near = (nearest_links(roads, end_points, FURTHEST_M) >= 0).reshape(2, count)
    is_line = has_shape | is_straight | (np.isnan(lines.length_m) & is_near.any(axis=0))
    verdict[(verdict != Verdict.MATCHED) & ~is_near.all(axis=0)] = Verdict.OFF_THE_MAP
    drawn = np.flatnonzero(is_line & (verdict != Verdict.MATCHED))
    along, verdict[drawn] = _along_lines(roads, lines.take(drawn), handicap_m)
    covered = Covered.join([joined, along._replace(line=drawn[along.line])])
    return covered.take(np.argsort(covered.line, kind="stable")), verdict


def _between_ends(roads: RoadMap, lines: Lines, handicap_m: Array) -> Covered:
    """The routes between pairs of ends whose lengths come nearest to those stated."""
    count = len(lines.length_m)
    longest_m = WINDING * distance_m(lines.point[::2], lines.point[1::2]) + FURTHEST_M
    miss_m, best, tries = np.full(count, np.inf), np.full(count, -1), []
    open_lines = np.arange(count)
    for number, habits in enumerate(_BETWEEN):
        ends = lines.take(open_lines)
        traces = Traces(ends.first, ends.point, np.full(len(ends.point), np.nan))
        matched = match(roads, traces, FURTHEST_M / REACH, habits, handicap_m)
        start, end = matched.end_fixes()
        covered = _covered(matched, start, end, open_lines[start // 2])
        route_m = covered.metres(roads, count)
        misses_m = np.abs(route_m - lines.length_m)
        misses_m[np.isnan(lines.length_m) & (route_m <= longest_m)] = 0
        is_better = (route_m > 0) & (misses_m < miss_m - _slack_m(lines.length_m, 0.002) / 2)
        miss_m[is_better], best[is_better] = misses_m[is_better], number
        tries.append(covered)
        open_lines = np.flatnonzero((route_m > 0) & (miss_m > _slack_m(lines.length_m, 0.002)))
    best[miss_m > _slack_m(lines.length_m, 0.1)] = -1
    return Covered.join(each.take(best[each.line] == at) for at, each in enumerate(tries))


def _slack_m(length_m: Array, share: float) -> Array:
    """By how much a route may miss a stated length: a share of it, and what its ends are off."""
    return share * np.nan_to_num(length_m) + FURTHEST_M


def _along_lines(roads: RoadMap, lines: Lines, handicap_m: Array) -> tuple[Covered, Array]:
    count = len(lines.length_m)
    traces, step_m = _sampled(lines)
    line, steps = owners(traces.first), np.diff(traces.first) - 1
    matched = _match_without_shift(roads, traces, handicap_m)
    start, end = _fitting_stretches(roads, matched, step_m[line], (steps * step_m)[line])
    fitting = np.bincount(line[start], end - start, count)

    # Where a line leaves the map, the last roads stay near it for some steps.
    doubtful = np.flatnonzero((fitting < WHOLE * steps)[line])
    away = doubtful[nearest_links(roads, traces.point[doubtful], ON_THE_MAP_M) < 0]
    departures = np.bincount(line[away[np.diff(away, prepend=-2) > 1]], minlength=count)
    steps_away = np.bincount(line[away], minlength=count)
    on_the_map = steps - steps_away - departures * ON_THE_MAP_M / STEP_M
    verdict = np.select(
        [
            fitting >= WHOLE * steps,
            (fitting > 0) & (fitting >= ENOUGH * on_the_map),
            on_the_map < 0,
        ],
        [Verdict.MATCHED, Verdict.PARTLY, Verdict.OFF_THE_MAP],
        Verdict.NO_ROAD,
    )
    taken = verdict[line[start]] <= Verdict.PARTLY
    start, end = start[taken], end[taken]
    covered = _without_hooks(
        roads, _covered(matched, start, end, np.arange(len(start))), traces.point, start, end
    )
    return covered._replace(line=line[start][covered.line]), verdict


def _without_hooks(
    roads: RoadMap, covered: Covered, point: Array, start: Array, end: Array
) -> Covered:
    """Drop the bit of a crossing road onto which a stretch's end has strayed.

    `covered.line` counts the stretches, which run from the points `start` to the points `end`.
    """
    stretch, link, share = covered
    opens, closes = np.diff(stretch, prepend=-1) != 0, np.diff(stretch, append=-1) != 0
    on_link = np.where(opens, roads.first_point[link + 1] - 2, roads.first_point[link])
    on_line = np.where(opens, start[stretch], end[stretch] - 1)
    turn = _heading(roads.point, on_link) * _heading(point, on_line).conj()
    is_short = share * roads.length_m[link] <= FURTHEST_M
    return covered.take(~((opens != closes) & is_short & (np.abs(np.angle(turn)) > _ACROSS)))


def _heading(point: Array, at: Array) -> Array:
    """From some points to the next, as east + i * north."""
    east, north = (point[at + 1] - point[at]).T
    return east * np.cos(np.radians(point[at, 1])) + 1j * north


def _match_without_shift(roads: RoadMap, traces: Traces, handicap_m: Array) -> Matched:
    """Match, move the points by their neighbours' mean error, and match again.

    A line from another map is off by much the same for a long way. Left so, it would stray onto
    every ramp and service road that runs for a while on that side.
    """
    error = _errors(
        roads, traces.point, first_try := match(roads, traces, NOISE_M, _ALONG, handicap_m)
    )
    at, line = np.arange(len(error)), owners(traces.first)
    start = np.maximum(at - _SHIFT_STEPS, traces.first[line])
    end = np.minimum(at + _SHIFT_STEPS + 1, traces.first[line + 1])
    total = np.cumsum(np.vstack([(0, 0, 0), np.column_stack([error, first_try.part >= 0])]), axis=0)
    near = total[end] - total[start]
    moved = traces._replace(point=traces.point - near[:, :2] / np.maximum(near[:, 2:], 1))
    matched = match(roads, moved, NOISE_M, _ALONG, handicap_m)
    on_road = traces.point - (_errors(roads, traces.point, matched))
    return matched._replace(off_m=distance_m(traces.point, on_road))


def _errors(roads: RoadMap, point: Array, matched: Matched) -> Array:
    """From each point's place on the road to the point, in degrees; 0 if it has no place."""
    error, placed = np.zeros_like(point), np.flatnonzero(matched.part >= 0)
    link, share = matched.link[matched.part[placed]], matched.share[placed]
    error[placed] = point[placed] - points_on(roads.first_point, roads.point, link, share)
    return error


def _sampled(lines: Lines) -> tuple[Traces, Array]:
    """Points at even steps along each line, and the length of each line's steps."""
    along_m = np.append(0, np.cumsum(segment_lengths_m(lines.point) + 1e-6))[: len(lines.point)]
    start_m, end_m = along_m[lines.first[:-1]], along_m[lines.first[1:] - 1]
    steps = np.clip((end_m - start_m) // STEP_M, 2, MOST_STEPS).astype(np.int64)
    step_m, first = (end_m - start_m) / steps, offsets(steps + 1)
    line = owners(first)
    wanted_m = np.minimum(start_m[line] + step_m[line] * ranges(0 * steps, steps + 1), end_m[line])
    point = np.empty((len(line), 2))
    for axis in (0, 1) if len(line) else ():
        point[:, axis] = np.interp(wanted_m, along_m, lines.point[:, axis])
    return Traces(first, point, np.full(len(line), np.nan)), step_m


def _fitting_stretches(
    roads: RoadMap, matched: Matched, step_m: Array, line_m: Array
) -> tuple[Array, Array]:
    """The first and last points of the stretches whose route keeps close and is about as long.

    `step_m` and `line_m` are those of each point's line.
    """
    close = np.flatnonzero((matched.part >= 0) & (matched.off_m <= FURTHEST_M))
    opens = np.diff(matched.matching_of(close), prepend=-1) != 0
    opens[1:] |= np.diff(close) > STRAY_STEPS
    stretch = np.cumsum(opens) - 1
    start, end = close[opens], close[np.roll(opens, -1)]
    off_m = np.bincount(stretch, matched.off_m[close]) / np.bincount(stretch)
    drawn_m = (end - start) * step_m[start]
    route_m = matched.along_m(roads.length_m, end) - matched.along_m(roads.length_m, start)
    fits = (
        (drawn_m >= np.minimum(SHORTEST_STRETCH_M, ENOUGH * line_m[start]))
        & (off_m <= FURTHEST_MEAN_M)
        & (route_m > 0.5 * drawn_m)
        & (route_m < 1.2 * drawn_m + FURTHEST_M)
    )
    return start[fits], end[fits]


def _covered(matched: Matched, start: Array, end: Array, line: Array) -> Covered:
    pieces = matched.between(start, end)
    covered = Covered(line[owners(pieces.first)], matched.link[pieces.part], pieces.share)
    return covered.take(covered.share > 0)
