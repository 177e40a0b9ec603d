"""Coordinates on the roads, as OSRM's waypoints."""

from typing import Any

import numpy as np

from app.api.compat.osrm.options import Options
from app.errors import InvalidInput, OffNetwork
from app.geo.distance import segment_lengths_m
from app.geo.grid import Nearest
from app.geo.records import Point
from app.network.records import Links
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import SNAP_LIMIT_M, Located, locate


def snap_all(snapshot: Snapshot, points: list[Point], options: Options) -> list[Located]:
    """Each coordinate on the roads, within its radius."""
    if not snapshot.info.geographic:
        raise InvalidInput("This network has no map. Use /v1/route with node:ID.")
    found = []
    for at, radius_m in enumerate(options.radiuses_m(len(points))):
        found.append(locate(snapshot, points[at], f"Coordinate {at}", options.avoid()))
        if found[-1].snap_distance_m > radius_m:
            raise OffNetwork(f"No road lies within {radius_m:g} m of coordinate {at}.")
    return found


def locations(snapshot: Snapshot, points: list[Point], options: Options) -> list[str]:
    """The points as our own queries take them, once each is known to be near a road."""
    for at, radius_m in enumerate(options.radiuses_m(len(points))):
        nearest_roads(snapshot, points, at, radius_m, options, 1)
    return [f"{lat:.7f},{lon:.7f}" for lon, lat in points]


def nearest_roads(
    snapshot: Snapshot, points: list[Point], at: int, radius_m: float, options: Options, count: int
) -> list[Nearest]:
    """From 1 to `count` different stretches of road near one of the points, the nearest first."""
    if not snapshot.info.geographic:
        raise InvalidInput("This network has no map. Use /v1/route with node:ID.")
    roads, within_m = snapshot.roads, min(radius_m, SNAP_LIMIT_M)
    handicap_m = snapshot.router.snapping_handicap(options.avoid(), 0, False)
    found: list[Nearest] = []
    while nearest := roads.grid.nearest(roads.links, points[at], within_m, handicap_m):
        found.append(nearest)
        if len(found) == count:
            break
        handicap_m = handicap_m.copy() if len(found) == 1 else handicap_m
        handicap_m[[nearest.link, *roads.junctions.alike(nearest.link)]] = np.inf
    if not found:
        raise OffNetwork(f"No road lies within {within_m:g} m of coordinate {at}, read as lon,lat.")
    return sorted(found, key=lambda each: each.distance_m)


def waypoint(name: str, lon: float, lat: float, snap_distance_m: float) -> dict[str, Any]:
    """Takes the members of a location in our own answers."""
    location = [round(lon, 6), round(lat, 6)]
    return {"name": name, "location": location, "distance": round(snap_distance_m, 1), "hint": ""}


def road_waypoint(links: Links, nearest: Nearest) -> dict[str, Any]:
    """With the OpenStreetMap nodes before and after it."""
    at = point_before(links, nearest.link, nearest.share)
    found = waypoint(links.name[nearest.link], *nearest.point, nearest.distance_m)
    return found | {"nodes": links.point_osm_node[at : at + 2].tolist()}


def point_before(links: Links, link: int, share: float) -> int:
    """The position in `links.point` of the start of the segment that holds a share of a link."""
    first = int(links.first_point[link])
    along_m = np.cumsum(segment_lengths_m(links.point[first : links.first_point[link + 1]]))
    return first + int(np.searchsorted(along_m[:-1], share * along_m[-1], side="right"))
