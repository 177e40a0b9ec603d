"""Finding the link nearest to a point."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, distinct, ranges
from app.geo.distance import METRES_PER_DEGREE
from app.geo.lines import line_length, segment_length
from app.geo.records import Point
from app.jit import brief, inlined, lean_kernel
from app.network.records import Links

CELL = 0.0015  # degrees
COLUMNS = math.ceil(360 / CELL) + 1
FIRST_RADIUS_M = 30.0


class Nearest(NamedTuple):
    link: int
    share: float  # of the link's length, from its tail
    point: Point
    distance_m: float


class Bearing(NamedTuple):
    """The directions that lie within `tolerance` of one, in degrees clockwise from north."""

    degrees: float
    tolerance: float

    def cone(self) -> tuple[float, float, float]:
        """The direction as a unit step east and north, and the least cosine of an angle to it."""
        angle, half = math.radians(self.degrees), math.radians(min(self.tolerance + 0.5, 180.0))
        return math.sin(angle), math.cos(angle), math.cos(half) - 1e-12

    def fits(self, east: float, north: float) -> bool:
        """Whether a step runs this way, to the nearest degree."""
        along_east, along_north, least = self.cone()
        return east * along_east + north * along_north >= least * math.hypot(east, north)


_ANY_WAY = (0.0, 0.0, -1.0)


class LinkGrid(NamedTuple):
    """The links that pass through each cell of a grid over the Earth. Empty cells cost nothing."""

    cell: Array  # int64, sorted: row * COLUMNS + column
    link: Array  # int32

    @classmethod
    def of(cls, links: Links) -> "LinkGrid":
        count = len(links.tail)
        owner = np.repeat(np.arange(count), np.diff(links.first_point))
        at = np.flatnonzero(owner[:-1] == owner[1:])
        start = (links.point[at] + (180, 90)) / CELL
        span = (links.point[at + 1] + (180, 90)) / CELL - start
        # Cut each segment into pieces so short that their corners name every cell they touch.
        cuts = np.minimum(np.abs(span).max(axis=1).astype(np.int64) + 1, 2000)
        segment = np.repeat(np.arange(len(at)), cuts)
        step = (span / cuts[:, None])[segment]
        first = start[segment] + step * ranges(np.zeros_like(cuts), cuts)[:, None]
        ends = first.astype(np.int64), (first + step).astype(np.int64)
        link = owner[at][segment]
        corners = [
            distinct((rows[:, 1] * COLUMNS + columns[:, 0]) * count + link)
            for rows in ends
            for columns in ends
        ]
        cell, link = np.divmod(distinct(np.concatenate(corners)), count)
        return cls(cell, link.astype(np.int32))

    def nearest(
        self,
        links: Links,
        point: Point,
        within_m: float,
        handicap_m: Array,
        bearing: Bearing | None = None,
    ) -> Nearest | None:
        """The nearest link, when each counts as `handicap_m` (float32) further than it is.

        With a `bearing`, only those segments of a link count that run that way.
        """
        cone = bearing.cone() if bearing else _ANY_WAY
        link, share, lon, lat, distance_m = _nearest(
            self, links.first_point, links.point, handicap_m, *point, within_m, cone
        )
        return None if link < 0 else Nearest(link, share, Point(lon, lat), distance_m)


@lean_kernel
@brief
def _nearest(
    grid: LinkGrid,
    first_point: Array,
    point: Array,
    handicap_m: Array,
    lon: float,
    lat: float,
    within_m: float,
    cone: tuple[float, float, float],
) -> tuple[int, float, float, float, float]:
    narrowing = max(math.cos(math.radians(lat)), 0.01)
    link, segment, along, distance_m, best_m = -1, 0, 0.0, 0.0, math.inf
    radius_m = 0.0
    while radius_m < min(best_m, within_m):
        radius_m = min(max(4.0 * radius_m, FIRST_RADIUS_M), best_m, within_m)
        south, north, west, east = cells_around(lon, lat, narrowing, radius_m)
        for row in range(south, north + 1):
            start, end = entries_of(grid, row, west, east)
            for near in grid.link[start:end]:
                for each in range(first_point[near], first_point[near + 1] - 1):
                    part, apart_m = project(point, each, lon, lat, narrowing)
                    is_nearer = apart_m <= within_m and apart_m + handicap_m[near] < best_m
                    if is_nearer and _runs_within(point, each, narrowing, cone):
                        link, segment, along, distance_m = near, each, part, apart_m
                        best_m = apart_m + handicap_m[near]
    if link < 0:
        return -1, 0.0, lon, lat, 0.0
    first, last = first_point[link], first_point[link + 1] - 1
    narrowing = math.cos(math.radians(point[first, 1]))
    before = line_length(point, first, segment, narrowing)
    before += along * segment_length(point, segment, narrowing)
    share = min(before / max(line_length(point, first, last, narrowing), 1e-300), 1.0)
    lon = point[segment, 0] + along * (point[segment + 1, 0] - point[segment, 0])
    lat = point[segment, 1] + along * (point[segment + 1, 1] - point[segment, 1])
    return link, share, lon, lat, distance_m


@inlined
def _runs_within(point: Array, at: int, narrowing: float, cone: tuple[float, float, float]) -> bool:
    east, north = (point[at + 1, 0] - point[at, 0]) * narrowing, point[at + 1, 1] - point[at, 1]
    return east * cone[0] + north * cone[1] >= cone[2] * segment_length(point, at, narrowing)


@inlined
def cells_around(
    lon: float, lat: float, narrowing: float, radius_m: float
) -> tuple[int, int, int, int]:
    """The first and the last row, and then column, of the cells within a radius of a point."""
    radius = radius_m / METRES_PER_DEGREE
    south, north = _cell_index(lat + 90 - radius), _cell_index(lat + 90 + radius)
    width = radius / narrowing
    return south, north, _cell_index(lon + 180 - width), _cell_index(lon + 180 + width)


@inlined
def entries_of(grid: LinkGrid, row: int, west: int, east: int) -> tuple[int, int]:
    """The slice of `grid.link` for some cells of one row. It has a link once for each cell."""
    first = last = _first_not_below(grid.cell, row * COLUMNS + west)
    while last < len(grid.cell) and grid.cell[last] <= row * COLUMNS + east:
        last += 1
    return first, last


@inlined
def _cell_index(degrees: float) -> int:
    return max(int(degrees / CELL), 0)


@inlined
def _first_not_below(values: Array, value: int) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low


@inlined
def project(point: Array, at: int, lon: float, lat: float, narrowing: float) -> tuple[float, float]:
    """The share of a segment at which it is nearest to a point, and the distance there."""
    x, y = (lon - point[at, 0]) * narrowing, lat - point[at, 1]
    east, north = (point[at + 1, 0] - point[at, 0]) * narrowing, point[at + 1, 1] - point[at, 1]
    part = min(max((x * east + y * north) / max(east * east + north * north, 1e-300), 0.0), 1.0)
    return part, METRES_PER_DEGREE * math.sqrt((x - part * east) ** 2 + (y - part * north) ** 2)
