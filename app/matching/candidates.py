"""The links that a fix may lie on, and what each would cost: the model's emissions.

Costs are negative log-likelihoods, scaled to metres of route: see `DETOUR_SCALE_M`.
"""

import math

import numpy as np

from app.arrays import Array
from app.geo.distance import METRES_PER_DEGREE
from app.geo.grid import cells_around, entries_of, project
from app.geo.lines import line_length, segment_length
from app.jit import inlined, lean_kernel
from app.matching.records import NO_HANDICAP, RoadMap
from app.matching.workspace import Workspace, workspace
from app.network.records import RoadClass

DETOUR_SCALE_M = 50.0  # a route that costs this much more is e times less likely
REACH = 4.5  # times a fix's noise: no link further away is a candidate
_CONNECTOR = int(RoadClass.CONNECTOR)


@inlined
def emission_m(off_m: float, noise_m: float) -> float:
    """The cost of a fix that lies `off_m` from the vehicle, if its error is Gaussian."""
    return 0.5 * DETOUR_SCALE_M * (off_m / noise_m) ** 2


@inlined
def narrowing_at(lat: float) -> float:
    """The length of a degree of longitude, in degrees of latitude."""
    return max(math.cos(math.radians(lat)), 0.01)


@inlined
def flat_m(east: float, north: float, narrowing: float) -> float:
    """The length of a short step that is given in degrees."""
    return METRES_PER_DEGREE * math.sqrt((east * narrowing) ** 2 + north**2)


@inlined
def between_m(point: Array, one: int, other: int) -> float:
    """The distance between two points that are near each other."""
    east, north = point[other, 0] - point[one, 0], point[other, 1] - point[one, 1]
    return flat_m(east, north, narrowing_at(point[one, 1]))


@lean_kernel
def nearest_on_link(
    first_point: Array, point: Array, link: int, at: tuple[float, float, float], within_m: float
) -> tuple[float, float, float, float]:
    """The distance from `at` (lon, lat, narrowing) to a link, and the share, lon and lat there.

    The distance is infinite if it is more than `within_m`.
    """
    lon, lat, narrowing = at
    first, last = first_point[link], first_point[link + 1] - 1
    segment, along, off_m = first, 0.0, math.inf
    for each in range(first, last):
        part, apart_m = project(point, each, lon, lat, narrowing)
        if apart_m < off_m:
            segment, along, off_m = each, part, apart_m
    if off_m > within_m:
        return math.inf, 0.0, lon, lat
    before = line_length(point, first, segment, narrowing)
    whole = before + line_length(point, segment, last, narrowing)
    before += along * segment_length(point, segment, narrowing)
    lon = point[segment, 0] + along * (point[segment + 1, 0] - point[segment, 0])
    lat = point[segment, 1] + along * (point[segment + 1, 1] - point[segment, 1])
    return off_m, min(before / max(whole, 1e-300), 1.0), lon, lat


@lean_kernel
def find_candidates(
    roads: RoadMap, space: Workspace, lon: float, lat: float, noise_m: float, handicap_m: Array
) -> None:
    """Begin a new step: fill `space.nearby` and `space.candidate` for a fix."""
    tally, grid = space.tally[0], roads.grid
    tally.step += 1
    tally.nearby = 0
    narrowing, reach_m = narrowing_at(lat), REACH * noise_m
    south, north, west, east = cells_around(lon, lat, narrowing, reach_m)
    for row in range(south, north + 1):
        start, end = entries_of(grid, row, west, east)
        for each in grid.link[start:end]:
            link = int(each)
            found = space.candidate[link]
            if found.step == tally.step:
                continue
            off_m, found.share, found.lon, found.lat = nearest_on_link(
                roads.first_point, roads.point, link, (lon, lat, narrowing), reach_m
            )
            found.step, found.cost_m = tally.step, math.inf
            if off_m <= reach_m and roads.road_class[link] != _CONNECTOR:
                off_m += handicap_m[link] if len(handicap_m) else 0.0
                found.cost_m = emission_m(off_m, noise_m)
                space.nearby[tally.nearby] = link
                tally.nearby += 1


def nearest_links(roads: RoadMap, point: Array, within_m: float) -> Array:
    """The nearest link to each point, or -1 if there is none that near."""
    link = np.full(len(point), -1, np.int32)
    point = np.require(point, np.float64, ["C", "W"])
    with workspace(roads) as space:
        _find_nearest(roads, space, point, within_m / REACH, NO_HANDICAP, link)
    return link


@lean_kernel
def _find_nearest(
    roads: RoadMap, space: Workspace, point: Array, noise_m: float, handicap_m: Array, link: Array
) -> None:
    for at in range(len(point)):
        find_candidates(roads, space, point[at, 0], point[at, 1], noise_m, handicap_m)
        best_m = math.inf
        for near in space.nearby[: space.tally[0].nearby]:
            if space.candidate[near].cost_m < best_m:
                link[at], best_m = near, space.candidate[near].cost_m
