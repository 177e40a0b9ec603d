"""Putting a point on the roads, where a person can start or stop.

`snap` takes the nearest road, but passes over those that have no doors: a motorway, a tunnel or a
ferry. The other public functions move a point that turns out to be of no use where it is.
"""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.arrays import Array
from app.errors import OffNetwork
from app.geo.distance import metres_per_degree
from app.geo.grid import Bearing, Nearest
from app.geo.lines import direction_at, point_at
from app.geo.places.nearby import nearest as nearest_places
from app.geo.records import Point
from app.network.graph import LEAVES, REACHED
from app.network.records import TUNNEL, RoadClass
from app.routing.records import SPOT, Stop
from app.routing.router import Router
from app.service.state.snapshot import Snapshot

SNAP_LIMIT_M = 2000.0
# A point on a road that is cut off or closed moves at most this far to a better one.
RESNAP_LIMIT_M = 1000.0
AT_NODE_M = 0.5
# A motorway or a tunnel counts as this much further away, unless the point is plainly on it.
NO_DOORS_M = 150.0
# Plainly on it means this near its middle. A car with a bearing is on some road, so it gets more.
IN_TUNNEL_M, ON_MOTORWAY_M, UNDER_WAY_M = 3.0, 15.0, 25.0
IN_GARAGE_M = 0.05  # service tunnels run under whole blocks, so a point must lie on the very line
AT_ADDRESS_M, OVER_GARAGE_M = 10.0, 25.0  # a place this near a point can explain it
# A heading picks a road that runs within so many degrees of it, and so much further away at most.
HEADING_TRIES = ((45.0, 25.0), (90.0, AT_NODE_M))

Side = Literal["curb", "opposite"]


class Approach(NamedTuple):
    """What a caller requires of the way that a trip meets a point."""

    radius_m: float = SNAP_LIMIT_M
    bearing: Bearing | None = None
    side: Side | None = None  # where the point lies, on a two-way street
    may_turn_round: bool = True


class Target(NamedTuple):
    """A point to snap, with all that is needed to snap it again."""

    point: Point
    approach: Approach = Approach()
    place: str | None = None  # its name, if the point is that of a building or another place


@dataclass(frozen=True, slots=True)
class Located:
    stop: Stop
    name: str
    point: Point | None  # on the road; None on a network without coordinates
    snap_distance_m: float = 0.0
    target: Target | None = None  # None for a node or a link that was named, which never moves
    stop_s: float = 0.0  # the time spent here

    def as_json(self) -> dict[str, Any]:
        point = self.point
        lon, lat = (round(point.lon, 7), round(point.lat, 7)) if point else (None, None)
        distance_m = round(self.snap_distance_m, 1)
        return {"name": self.name, "lat": lat, "lon": lon, "snap_distance_m": distance_m}


def snap(snapshot: Snapshot, target: Target, field: str, avoid: frozenset[str]) -> Located:
    """Raises OffNetwork, naming `field`, if no road within the radius will do."""
    (point, approach, place), radius_m = target, min(target.approach.radius_m, SNAP_LIMIT_M)
    if found := _snap(snapshot, target, avoid, radius_m):
        return found
    usable = "road that is not avoided" if avoid else "road"
    radius = f"{radius_m / 1000:g} km" if radius_m >= 1000 else f"{radius_m:g} m"
    detail = f"{field}: no {usable} lies within {radius} of {place or f'{point.lat},{point.lon}'}"
    detail += " and runs on that bearing." if approach.bearing else "."
    swapped = Target(Point(point.lat, point.lon))
    if abs(point.lon) <= 90 and _snap(snapshot, swapped, avoid, SNAP_LIMIT_M):
        detail += f" Are lat and lon swapped? Try {point.lon},{point.lat}."
    raise OffNetwork(detail, field=field)


def nearest_roads(
    snapshot: Snapshot, point: Point, approach: Approach, avoid: frozenset[str], count: int
) -> list[Nearest]:
    """Up to `count` different stretches of road, the nearest first, with or without doors."""
    roads, within_m = snapshot.roads, min(approach.radius_m, SNAP_LIMIT_M)
    handicap_m = _tables(snapshot).handicap_m(snapshot.router, _Roads.ON_LAND, avoid, 0)
    found: list[Nearest] = []
    while nearest := roads.grid.nearest(roads.links, point, within_m, handicap_m, approach.bearing):
        found.append(nearest)
        if len(found) == count:
            break
        handicap_m = handicap_m.copy() if len(found) == 1 else handicap_m
        handicap_m[[nearest.link, *roads.junctions.alike(nearest.link)]] = np.inf
    return sorted(found, key=lambda each: each.distance_m)


def with_heading(
    snapshot: Snapshot, found: Located, degrees: float, avoid: frozenset[str]
) -> Located | None:
    """An origin on the road that the car points along. None if no road near it runs that way."""
    for tolerance, further_m in HEADING_TRIES:
        bearing = Bearing(degrees, tolerance)
        if found.target is None:
            if stop := _on_bearing(snapshot, found.stop, bearing):
                return replace(found, stop=stop)
            continue
        approach = Approach(found.snap_distance_m + further_m, bearing)
        target = found.target._replace(approach=approach)
        if directed := _snap(snapshot, target, avoid, approach.radius_m):
            return directed
    return None


def on_mainland(snapshot: Snapshot, found: Located, bits: int, avoid: frozenset[str]) -> Located:
    """A point on the nearest road that has these bits of `Graph.mainland`, if its own has not."""
    mainland = snapshot.roads.graph.mainland
    if found.target is None or all(
        (mainland[spots["link"]] & bit).any() for bit, spots in ways_of(found.stop, bits)
    ):
        return found
    within_m = max(RESNAP_LIMIT_M, found.snap_distance_m + AT_NODE_M)
    moved = _snap(
        snapshot, found.target, avoid, min(within_m, found.target.approach.radius_m), bits
    )
    return replace(moved, stop_s=found.stop_s) if moved else found


def on_public_roads(
    snapshot: Snapshot, stop: Stop, before: Stop | None = None, after: Stop | None = None
) -> Stop:
    """A stop without the private roads that merely meet its junction, which are no short cuts.

    They stay where the stop `before` or `after` lies on them, or where there is no other road.
    """
    if stop.node < 0:
        return stop
    tables = _tables(snapshot)

    def kept(spots: Array, other: Array | None) -> Array:
        is_public = ~tables.is_local[spots["link"]]
        if is_public.all() or not is_public.any():
            return spots
        if other is not None and tables.is_local[other["link"]].all():
            is_public |= np.isin(tables.area[spots["link"]], tables.area[other["link"]])
        return spots if is_public.all() else spots[is_public]

    arriving = kept(stop.arriving, before and before.leaving)
    leaving = kept(stop.leaving, after and after.arriving)
    if arriving is stop.arriving and leaving is stop.leaving:
        return stop
    return stop._replace(arriving=arriving, leaving=leaving)


def node_stop(snapshot: Snapshot, node: int) -> Stop:
    junctions = snapshot.roads.junctions
    arriving = np.array([(link, 1.0) for link in junctions.entering(node)], SPOT)
    return Stop(arriving, np.array([(link, 0.0) for link in junctions.leaving(node)], SPOT), node)


def link_stop(snapshot: Snapshot, link: int, share: float, others: list[int]) -> Stop:
    """A stop on a link, and at the same place on `others` that have its shape."""
    backward = snapshot.roads.junctions.backward
    # Rounded, so that one point has the same shares whichever direction it was found on.
    share, mirrored = round(share, 12), round(1 - share, 12)
    own = backward.item(link)
    spots = [(each, share if backward.item(each) == own else mirrored) for each in others]
    stop = np.array([(link, share), *spots], SPOT)
    return Stop(stop, stop)


def links_of(stop: Stop) -> list[int]:
    return [*stop.arriving["link"].tolist(), *stop.leaving["link"].tolist()]


def ways_of(stop: Stop, bits: int) -> list[tuple[int, Array]]:
    """A stop's ways out, its ways in or both, each with its bit of `Graph.mainland`."""
    ways = ((LEAVES, stop.leaving), (REACHED, stop.arriving))
    return [(bit, spots) for bit, spots in ways if bit & bits]


class _Roads(Enum):
    """Which roads a point may be put on."""

    ALL = "any, ferries too"
    ON_LAND = "any but ferries"
    WITH_DOORS = "any but ferries, with motorways and tunnels as a last resort"


class _Tables:
    """What snapping knows of each link. The larger tables are made when first needed."""

    def __init__(self, router: Router) -> None:
        links = self._links = router.links
        self.is_local = router.graph.local_links()
        self.is_ferry = links.road_class == RoadClass.FERRY
        self.is_tunnel = links.flags & TUNNEL != 0
        self.is_doorless = self.is_ferry | self.is_tunnel | (links.road_class == RoadClass.MOTORWAY)
        self._handicaps_m: dict[tuple[_Roads, frozenset[str], int], Array] = {}

    def handicap_m(self, router: Router, roads: _Roads, avoid: frozenset[str], bits: int) -> Array:
        """How much further away each link counts; infinite if it is of no use."""
        if (roads, avoid, bits) not in self._handicaps_m:
            handicap_m = self.is_doorless * np.float32(NO_DOORS_M * (roads is _Roads.WITH_DOORS))
            handicap_m[router.bounds.blocked(avoid) | (router.graph.mainland & bits != bits)] = (
                np.inf
            )
            if roads is not _Roads.ALL:
                handicap_m[self.is_ferry] = np.inf
            self._handicaps_m[roads, avoid, bits] = handicap_m
        return self._handicaps_m[roads, avoid, bits]

    @cached_property
    def area(self) -> Array:
        """A number that local links share if local links join them; -1 for the others."""
        tail, head = self._links.tail, self._links.head
        nodes, local = int(max(tail.max(), head.max())) + 1, np.flatnonzero(self.is_local)
        joins = coo_array((np.ones(len(local), bool), (tail[local], head[local])), (nodes, nodes))
        return np.where(self.is_local, connected_components(joins, directed=False)[1][tail], -1)


_TABLES: WeakKeyDictionary[Router, _Tables] = WeakKeyDictionary()


def _tables(snapshot: Snapshot) -> _Tables:
    """They last as long as the model does, whatever traffic updates come."""
    if (tables := _TABLES.get(snapshot.router)) is None:
        tables = _TABLES[snapshot.router] = _Tables(snapshot.router)
    return tables


def _snap(
    snapshot: Snapshot, target: Target, avoid: frozenset[str], within_m: float, bits: int = 0
) -> Located | None:
    links, grid, tables = snapshot.roads.links, snapshot.roads.grid, _tables(snapshot)

    def nearest_of(roads: _Roads) -> Nearest | None:
        handicap_m = tables.handicap_m(snapshot.router, roads, avoid, bits)
        return grid.nearest(links, target.point, within_m, handicap_m, target.approach.bearing)

    nearest = nearest_of(_Roads.ALL if target.place is None else _Roads.WITH_DOORS)
    if nearest and target.place is None and tables.is_doorless[nearest.link]:
        door = nearest_of(_Roads.WITH_DOORS)
        nearest = nearest if _is_plainly_on(snapshot, target, nearest, door) else door
    if nearest is None:
        return None
    stop, point = _stop_at(snapshot, target, nearest)
    if not target.approach.may_turn_round:
        stop = stop._replace(may_turn_round=False)
    name = target.place or links.name[nearest.link] or links.ref[nearest.link]
    return Located(stop, name, point, nearest.distance_m, target)


def _is_plainly_on(snapshot: Snapshot, target: Target, road: Nearest, door: Nearest | None) -> bool:
    """Whether a point is on a road with no doors, and not beside or above it."""
    tables, is_under_way = _tables(snapshot), target.approach.bearing is not None
    is_clearly_nearer = door is None or door.distance_m > 2 * road.distance_m + AT_NODE_M
    if tables.is_tunnel[road.link] and is_under_way:
        return is_clearly_nearer and road.distance_m <= UNDER_WAY_M
    if tables.is_tunnel[road.link]:
        is_garage = snapshot.roads.links.road_class[road.link] == RoadClass.SERVICE
        is_on_it = road.distance_m <= (IN_GARAGE_M if is_garage else IN_TUNNEL_M)
        near_m = OVER_GARAGE_M if is_garage else min(AT_NODE_M + 10 * road.distance_m, AT_ADDRESS_M)
        return is_clearly_nearer and is_on_it and not _has_place(snapshot, target.point, near_m)
    if is_under_way:
        return road.distance_m <= UNDER_WAY_M
    return is_clearly_nearer and road.distance_m <= ON_MOTORWAY_M and not tables.is_ferry[road.link]


def _has_place(snapshot: Snapshot, point: Point, within_m: float) -> bool:
    """Whether a house or another known place lies near a point."""
    found = nearest_places(snapshot.places.table, point, limit=3, within_m=within_m)
    return any(place.category != "street" for place in found)


def _stop_at(snapshot: Snapshot, target: Target, nearest: Nearest) -> tuple[Stop, Point]:
    links, junctions, approach = snapshot.roads.links, snapshot.roads.junctions, target.approach
    link, share, point, distance_m = nearest
    length_m, has_side = float(links.length_m[link]), approach.side and distance_m > AT_NODE_M
    if min(share, 1 - share) * length_m <= AT_NODE_M and abs(share - 0.5) > 0.4:
        stop = node_stop(snapshot, int((links.tail if share < 0.5 else links.head)[link]))
        is_tunnel = _tables(snapshot).is_tunnel
        if distance_m > AT_NODE_M and not is_tunnel[link] and is_tunnel[links_of(stop)].any():
            # A house over the mouth of a tunnel is on the street, a step before the mouth.
            step = min(2 * AT_NODE_M / max(length_m, AT_NODE_M), 0.5)
            share = step if share < 0.5 else 1 - step
            point = point_at(links, link, share)
        elif not has_side and (directed := _on_bearing(snapshot, stop, approach.bearing)):
            return directed, point
    others = junctions.alike(link)
    if approach.bearing is None and has_side:
        (east, north), off = direction_at(links, link, share), np.subtract(target.point, point)
        off_east, off_north = off * metres_per_degree(point.lat)
        is_at_curb = (east * off_north > north * off_east) == snapshot.info.drives_on_left
        if is_at_curb != (approach.side == "curb") and (opposite := junctions.opposite(link)):
            return link_stop(snapshot, opposite[0], 1 - share, opposite[1:]), point
    elif approach.bearing is None:
        return link_stop(snapshot, link, share, others), point
    onward = [other for other in others if junctions.backward[other] == junctions.backward[link]]
    return link_stop(snapshot, link, share, onward), point


def _on_bearing(snapshot: Snapshot, stop: Stop, bearing: Bearing | None) -> Stop | None:
    """A stop with only the ways that run on a bearing. None if there are none."""
    if bearing is None:
        return stop
    links = snapshot.roads.links
    arriving, leaving = (
        spots[np.array([bearing.fits(*direction_at(links, *s)) for s in spots.tolist()], bool)]
        for spots in (stop.arriving, stop.leaving)
    )
    if len(arriving) and len(leaving):
        return Stop(arriving, leaving, stop.node)
    spots = leaving if len(leaving) else arriving
    return Stop(spots, spots) if len(spots) else None
