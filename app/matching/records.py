"""What the matcher takes and gives."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets, owners, ranges
from app.geo.grid import LinkGrid
from app.network.graph import Graph
from app.network.records import Links

NOISE_M = 15.0  # of a fix in a city, along each axis, where nothing else is known
LONGEST_GAP_S = 180.0
NO_HANDICAP = np.empty(0, np.float32)


class RoadMap(NamedTuple):
    """The arrays of a network that matching reads. Nothing is copied or computed to make it."""

    graph: Graph
    grid: LinkGrid
    first_point: Array
    point: Array
    length_m: Array
    free_time_s: Array
    road_class: Array
    flags: Array

    @classmethod
    def of(cls, links: Links, graph: Graph, grid: LinkGrid) -> "RoadMap":
        return cls(graph, grid, *(getattr(links, name) for name in cls._fields[2:]))


class Traces(NamedTuple):
    """The fixes of some traces, each trace in the order driven."""

    first: Array  # int64 (traces + 1)
    point: Array  # float64 (fixes, 2): lon, lat
    time: Array  # float64: instants that never fall within a trace; NaN if it has no times


class Habits(NamedTuple):
    """What is assumed of the driver. Every field is a float.

    A route costs `per_metre` times its length plus `per_second` times its free-flow time, but at
    least its length. So costs are in metres, and the straight line is a lower bound on them.
    """

    per_metre: float = 0.6
    per_second: float = 7.0
    per_turn_second: float = 8.0  # for the delays of its turns
    detour_m: float = 2000.0  # the most that a route adds to 1.5 times the line between two fixes
    longest_gap_s: float = LONGEST_GAP_S  # a longer silence ends a matching


class Matched(NamedTuple):
    """Matchings: the routes that were driven, one for each unbroken stretch of a trace.

    A matching is a run of parts, and a part is one visit to a link. A matching begins at its first
    fix and ends at its last, so it may cover only some of its first and last links.
    """

    first: Array  # int64 (matchings + 1): into the parts
    link: Array  # int32 (parts)
    turn: Array  # int32 (parts): the graph's turn onto the link; -1 for a matching's first part
    part: Array  # int64 (fixes): where each fix lies; -1 if it is wild or off the map
    share: Array  # float64 (fixes): of that link's length, from its tail
    off_m: Array  # float64 (fixes): from the fix to that link

    def matching_of(self, fix: Array) -> Array:
        """The matching that each of some placed fixes belongs to."""
        return owners(self.first)[self.part[fix]]

    def end_fixes(self) -> tuple[Array, Array]:
        """The first and the last fix of each matching."""
        placed = np.flatnonzero(self.part >= 0)
        bounds = np.searchsorted(self.part[placed], self.first)
        return placed[bounds[:-1]], placed[bounds[1:] - 1]

    def covered(self) -> tuple[Array, Array]:
        """The shares of its link at which each part starts and ends."""
        start, end = np.zeros(len(self.link)), np.ones(len(self.link))
        first_fix, last_fix = self.end_fixes()
        start[self.first[:-1]], end[self.first[1:] - 1] = self.share[[first_fix, last_fix]]
        return start, end

    def along_m(self, length_m: Array, fix: Array) -> Array:
        """A milometer's reading at some placed fixes. Only differences within a matching count."""
        part_m, part = length_m[self.link], self.part[fix]
        return np.cumsum(part_m)[part] - (1 - self.share[fix]) * part_m[part]

    def between(self, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """The routes between pairs of placed fixes, each pair of one matching.

        Returns where each route begins in the other two: its parts, and the share of each driven.
        """
        counts = self.part[end] - self.part[start] + 1
        first = offsets(counts)
        share = np.ones(first[-1])
        share[first[1:] - 1] = self.share[end]
        share[first[:-1]] -= self.share[start]
        return first, ranges(self.part[start], counts), share
