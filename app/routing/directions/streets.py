"""What a driver sees of a link: where it heads, and what it is called."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.geo.distance import METRES_PER_DEGREE
from app.jit import inlined, lean_kernel
from app.network.graph import Graph
from app.network.junctions import Junctions
from app.network.records import RAMP, ROUNDABOUT, Links, RoadClass

# Bearings are taken over at least this distance, since the last metres often curl into a junction.
SIGHT_M = 12.0
UNKNOWN = -1
_SEMICOLON, _SPACE = b"; "


class Streets(NamedTuple):
    """The network's arrays that directions need, flat enough for a kernel."""

    tail: Array
    head: Array
    length_m: Array
    road_class: Array
    flags: Array
    bearings: Array  # see `link_bearings`
    first_name: Array
    names: Array
    first_ref: Array
    refs: Array
    first_out: Array
    out_link: Array
    first_in: Array
    in_link: Array
    first_turn: Array
    turn: Array
    signed_link: Array
    first_destination: Array
    first_destination_ref: Array

    @classmethod
    def of(cls, links: Links, junctions: Junctions, graph: Graph, bearings: Array) -> "Streets":
        return cls(
            links.tail,
            links.head,
            links.length_m,
            links.road_class,
            links.flags,
            bearings,
            links.name.first,
            links.name.utf8,
            links.ref.first,
            links.ref.utf8,
            junctions.first_out,
            junctions.out_link,
            junctions.first_in,
            junctions.in_link,
            graph.first_turn,
            graph.turn,
            links.signs.link,
            links.signs.destination.first,
            links.signs.destination_ref.first,
        )


def link_bearings(links: Links) -> Array:
    """The bearing of each link at its tail and at its head: int16 (links, 2)."""
    bearings = np.empty((len(links.tail), 2), np.int16)
    _fill_bearings(links.first_point, links.point, bearings)
    return bearings


@lean_kernel
def _fill_bearings(first_point: Array, point: Array, bearings: Array) -> None:
    for link in range(len(bearings)):
        first, last = first_point[link], first_point[link + 1] - 1
        narrowing = math.cos(math.radians(point[first, 1]))
        bearings[link, 0] = bearing(point, first, last, narrowing)
        bearings[link, 1] = reverse(bearing(point, last, first, narrowing))


@lean_kernel
def bearing(point: Array, start: int, end: int, narrowing: float) -> int:
    """Degrees clockwise from north, from one point of a line towards another; or UNKNOWN."""
    step = 1 if end > start else -1
    east = north = 0.0
    for at in range(start + step, end + step, step):
        east = _eastward(point[start, 0], point[at, 0]) * narrowing
        north = point[at, 1] - point[start, 1]
        if east * east + north * north >= (SIGHT_M / METRES_PER_DEGREE) ** 2:
            break
    return _bearing_of(east, north)


@lean_kernel
def bearing_along(point: Array, start: int, end: int, reach_m: float, narrowing: float) -> int:
    """From one point of a line to the spot `reach_m` further along it, or to `end` if nearer."""
    east = north = 0.0
    left = reach_m / METRES_PER_DEGREE
    for at in range(start, end):
        step_east = _eastward(point[at, 0], point[at + 1, 0]) * narrowing
        step_north = point[at + 1, 1] - point[at, 1]
        length = math.sqrt(step_east * step_east + step_north * step_north)
        if length >= left:
            return _bearing_of(east + step_east * left / length, north + step_north * left / length)
        east, north, left = east + step_east, north + step_north, left - length
    return _bearing_of(east, north)


@inlined
def _eastward(lon: float, to_lon: float) -> float:
    """Degrees east, by the short way round the Earth."""
    east = to_lon - lon
    return east if abs(east) <= 180.0 else east - math.copysign(360.0, east)


@inlined
def _bearing_of(east: float, north: float) -> int:
    if east == 0.0 and north == 0.0:
        return UNKNOWN
    return int(math.degrees(math.atan2(east, north)) + 360.5) % 360


@inlined
def leaving(streets: Streets, link: int) -> int:
    """The bearing at a link's tail."""
    return np.int64(streets.bearings[link, 0])  # type: ignore[return-value]


@inlined
def arriving(streets: Streets, link: int) -> int:
    """The bearing at a link's head."""
    return np.int64(streets.bearings[link, 1])  # type: ignore[return-value]


@inlined
def reverse(degrees: int) -> int:
    return UNKNOWN if degrees == UNKNOWN else (degrees + 180) % 360


@inlined
def angle_between(before: int, after: int) -> int:
    """From -180 to 179, positive to the right; 0 if either bearing is unknown."""
    return 0 if before == UNKNOWN or after == UNKNOWN else (after - before + 540) % 360 - 180


@inlined
def is_ramp(streets: Streets, link: int) -> bool:
    return streets.flags[link] & RAMP != 0


@inlined
def is_roundabout(streets: Streets, link: int) -> bool:
    return streets.flags[link] & ROUNDABOUT != 0


@inlined
def is_ferry(streets: Streets, link: int) -> bool:
    return streets.road_class[link] == RoadClass.FERRY.value


@inlined
def is_fast(streets: Streets, link: int) -> bool:
    """A motorway or trunk road, or one of their ramps."""
    return streets.road_class[link] <= RoadClass.TRUNK.value


@inlined
def is_motorway(streets: Streets, link: int) -> bool:
    return streets.road_class[link] == RoadClass.MOTORWAY.value and not is_ramp(streets, link)


@inlined
def is_driveway(streets: Streets, link: int) -> bool:
    return streets.road_class[link] >= RoadClass.SERVICE.value


@inlined
def sign_at(streets: Streets, link: int) -> int:
    """The row of the sign that a driver reads on turning onto a link, or -1."""
    low, high = 0, len(streets.signed_link)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if streets.signed_link[middle] < link else (low, middle)
    return low if low < len(streets.signed_link) and streets.signed_link[low] == link else -1


@inlined
def names_a_destination(streets: Streets, sign: int) -> bool:
    places, roads = streets.first_destination, streets.first_destination_ref
    return places[sign + 1] > places[sign] or roads[sign + 1] > roads[sign]


@inlined
def has_name(streets: Streets, link: int) -> bool:
    return streets.first_name[link + 1] > streets.first_name[link]


@inlined
def is_labelled(streets: Streets, link: int) -> bool:
    return has_name(streets, link) or streets.first_ref[link + 1] > streets.first_ref[link]


@inlined
def same_road(streets: Streets, link: int, other: int) -> bool:
    """Streets go by their names, and fast or nameless roads by their numbers."""
    named = has_name(streets, link) and has_name(streets, other)
    if named and _share_an_item(streets.first_name, streets.names, link, other):
        return True
    by_number = not named or (is_fast(streets, link) and is_fast(streets, other))
    return by_number and _share_an_item(streets.first_ref, streets.refs, link, other)


@inlined
def same_label(streets: Streets, link: int, other: int) -> bool:
    """Whether two links have one name or, if neither has any, one number."""
    if has_name(streets, link) or has_name(streets, other):
        return _share_an_item(streets.first_name, streets.names, link, other)
    return _share_an_item(streets.first_ref, streets.refs, link, other)


@lean_kernel
def _share_an_item(first: Array, utf8: Array, link: int, other: int) -> bool:
    """Whether two texts such as "A 1;E 80" and "E80" have an item in common, spaces apart."""
    end, other_end = first[link + 1], first[other + 1]
    start = first[link]
    if _are_equal(utf8, start, end, first[other], other_end):  # as most neighbours are
        return end > start
    while start < end:
        key, start = _item_key(utf8, start, end)
        other_start = first[other]
        while other_start < other_end:
            other_key, other_start = _item_key(utf8, other_start, other_end)
            if key == other_key:
                return True
    return False


@inlined
def _are_equal(utf8: Array, start: int, end: int, other_start: int, other_end: int) -> bool:
    if end - start != other_end - other_start:
        return False
    while start < end and utf8[start] == utf8[other_start]:
        start, other_start = start + 1, other_start + 1
    return start == end


@inlined
def _item_key(utf8: Array, at: int, end: int) -> tuple[int, int]:
    """A hash of the item that starts at `at`, and where the next one starts."""
    key = 0
    while at < end and utf8[at] != _SEMICOLON:
        if utf8[at] != _SPACE:
            key = key * 1_000_003 + int(utf8[at])
        at += 1
    return key, at + 1
