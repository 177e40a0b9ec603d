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
    """What is assumed of the driver and the trace. Every field is a float.

    A route costs `per_metre` times its length plus `per_second` times its free-flow time, but at
    least its length. So costs are in metres, and the straight line is a lower bound on them.
    """

    per_metre: float = 0.6
    per_second: float = 7.0
    per_turn_second: float = 8.0  # for the delays of its turns
    detour_m: float = 2000.0  # the most that a route adds to 1.5 times the line between two fixes
    longest_gap_s: float = LONGEST_GAP_S  # a longer silence ends a matching
    # A fix nearer than this times its noise to the last one used says nothing new about the route.
    # The model leaves it out, and it is put on the route afterwards.
    spacing: float = 2.0


class Pieces(NamedTuple):
    """Routes cut out of matchings."""

    first: Array  # int64 (routes + 1): into the other three
    part: Array
    start: Array  # the share of the part's link at which the route enters it
    end: Array

    @property
    def share(self) -> Array:
        return self.end - self.start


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

    def along_m(self, length_m: Array, fix: Array) -> Array:
        """A milometer's reading at some placed fixes. Only differences within a matching count."""
        part_m, part = length_m[self.link], self.part[fix]
        return np.cumsum(part_m)[part] - (1 - self.share[fix]) * part_m[part]

    def between(self, start: Array, end: Array) -> Pieces:
        """The routes between pairs of placed fixes, each pair of one matching."""
        counts = self.part[end] - self.part[start] + 1
        first = offsets(counts)
        from_share, to_share = np.zeros(first[-1]), np.ones(first[-1])
        from_share[first[:-1]], to_share[first[1:] - 1] = self.share[start], self.share[end]
        return Pieces(first, ranges(self.part[start], counts), from_share, to_share)

    def turn_delays_s(self, graph: Graph, pieces: Pieces) -> Array:
        """The delay of the turn onto each piece. A route's first piece has none."""
        delay_s, turned = np.zeros(len(pieces.part)), np.ones(len(pieces.part), bool)
        turned[pieces.first[:-1]] = False
        delay_s[turned] = graph.turn["delay_s"][self.turn[pieces.part[turned]]]
        return delay_s
