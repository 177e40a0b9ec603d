"""Cutting traces at their stops, and trips at their ends.

A step leads from a fix to the next, and has the first one's position in the arrays. A span is a
run of steps, given by its first and its last fix.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets, ranges
from app.geo.distance import distance_m
from app.jit import kernel
from app.matching.candidates import between_m, nearest_links
from app.matching.records import LONGEST_GAP_S, RoadMap, Traces
from app.network.records import BRIDGE, TUNNEL, RoadClass

STANDING_M = 50.0  # fixes this near to one another are in one place
# Longer than a red light, and than a queue takes to move up by `STANDING_M`.
STOP_S = 180.0
# Nobody parks on a motorway, on a bridge or in a tunnel, so there a far longer halt is still a jam.
STOP_ON_THROUGH_ROAD_S = 1800.0
_ON_THE_ROAD_M = 25.0
_NO_PARKING = (RoadClass.MOTORWAY, RoadClass.FERRY)


class Spans(NamedTuple):
    start: Array  # int64: a fix
    end: Array  # int64: a fix that is not before it

    @classmethod
    def of(cls, steps: Array) -> "Spans":
        """The runs of true steps."""
        edges = np.diff(steps.astype(np.int8), prepend=0, append=0)
        return cls(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0))

    def take(self, which: Array) -> "Spans":
        return Spans(self.start[which], self.end[which])

    def steps(self, fixes: int) -> Array:
        """Whether each step lies in one of the spans."""
        inside = np.zeros(fixes, bool)
        inside[ranges(self.start, self.end - self.start)] = True
        return inside

    def fixes(self) -> tuple[Array, Array]:
        """The fixes of all spans in one array, and where each span's begin in it."""
        counts = self.end - self.start + 1
        return ranges(self.start, counts), offsets(counts)


def find_stints(roads: RoadMap, traces: Traces) -> Spans:
    """The spans between stops and gaps. A wait at a light or in a jam is part of its stint."""
    moving = np.diff(traces.time, append=np.inf) <= LONGEST_GAP_S
    moving[traces.first[1:] - 1] = False
    halts = Spans(*_find_halts(*traces))
    link = nearest_links(roads, traces.point[halts.fixes()[0]], _ON_THE_ROAD_M)
    no_parking = np.isin(roads.road_class[link], _NO_PARKING)
    no_parking |= roads.flags[link] & (BRIDGE | TUNNEL) != 0
    votes = np.diff(offsets(np.where(no_parking & (link >= 0), 1, -1))[halts.fixes()[1]])
    is_brief = traces.time[halts.end] - traces.time[halts.start] < STOP_ON_THROUGH_ROAD_S
    stops = halts.take(~((votes > 0) & is_brief))
    return Spans.of(moving & ~stops.steps(len(moving)))


def cut_ends(point: Array, trips: Spans, *, after_returns: bool) -> Spans:
    """Each trip without the standing at its ends. One that went nowhere shrinks to a single fix.

    It starts at the last fix before it leaves the place where it began or, `after_returns`, before
    it leaves it for good. It ends at the first fix from which it stays where it ended.
    """
    fix, first = trips.fixes()
    if not len(fix):
        return trips
    start, end = (np.repeat(each, np.diff(first)) for each in trips)
    at_start, at_end = (distance_m(point[fix], point[each]) <= STANDING_M for each in (start, end))
    if after_returns:
        new_start = np.maximum.reduceat(np.where(at_start, fix, start), first[:-1])
    else:
        new_start = np.minimum.reduceat(np.where(at_start, end, fix - 1), first[:-1])
    new_end = np.maximum.reduceat(np.where(at_end, start, fix + 1), first[:-1])
    return Spans(new_start, np.maximum(new_start, new_end))


@kernel
def _find_halts(first: Array, point: Array, time: Array) -> tuple[Array, Array]:
    """The spans that stay near their first fix for `STOP_S`, but for single stray fixes."""
    start, end, count = np.empty(len(time), np.int64), np.empty(len(time), np.int64), 0
    for trace in range(len(first) - 1):
        at = first[trace]
        while at < first[trace + 1]:
            last = at
            for fix in range(at + 1, first[trace + 1]):
                if between_m(point, at, fix) <= STANDING_M:
                    last = fix
                elif fix > last + 1 or last == at:
                    break
            if time[last] - time[at] >= STOP_S:
                start[count], end[count] = at, last
                count += 1
                at = last
            else:
                at += 1
    return start[:count], end[:count]
