"""Coordinates on the roads, as OSRM's waypoints."""

from typing import Any

from app import work
from app.api.compat.osrm.options import Options
from app.errors import InvalidInput, OffNetwork
from app.geo.grid import Nearest
from app.geo.lines import point_before
from app.geo.records import Point
from app.network.records import Links
from app.service.state.snapshot import Snapshot
from app.service.trips.snapping import SNAP_LIMIT_M, Located, Target, nearest_roads, snap


def targets(snapshot: Snapshot, points: list[Point], options: Options) -> list[Target]:
    """The coordinates, each with what the options require of it."""
    if not snapshot.info.geographic:
        raise InvalidInput("This network has no map. Use /v1/route with node:ID.")
    return list(map(Target, points, options.approach_to_each(len(points))))


def snap_one(snapshot: Snapshot, target: Target, at: int, avoid: frozenset[str]) -> Located:
    """`at` is the coordinate's position, for the message of an OffNetwork."""
    work.checkpoint()
    try:
        return snap(snapshot, target, "", avoid)
    except OffNetwork:
        raise _no_segment(target, at) from None


def snap_all(snapshot: Snapshot, points: list[Point], options: Options) -> list[Located]:
    avoid, found = options.avoid(), targets(snapshot, points, options)
    return [snap_one(snapshot, target, at, avoid) for at, target in enumerate(found)]


def roads_near(snapshot: Snapshot, point: Point, options: Options, count: int) -> list[Nearest]:
    """From 1 to `count` different stretches of road, the nearest first."""
    (target,) = targets(snapshot, [point], options)
    if found := nearest_roads(snapshot, point, target.approach, options.avoid(), count):
        return found
    raise _no_segment(target, 0)


def _no_segment(target: Target, at: int) -> OffNetwork:
    road = "road on that bearing" if target.approach.bearing else "road"
    within_m = min(target.approach.radius_m, SNAP_LIMIT_M)
    return OffNetwork(f"No {road} lies within {within_m:g} m of coordinate {at}, read as lon,lat.")


def waypoint(name: str, lon: float, lat: float, snap_distance_m: float) -> dict[str, Any]:
    """Takes the members of a location in our own answers."""
    location = [round(lon, 6), round(lat, 6)]
    return {"name": name, "location": location, "distance": round(snap_distance_m, 1), "hint": ""}


def road_waypoint(links: Links, nearest: Nearest) -> dict[str, Any]:
    """With the OpenStreetMap nodes before and after it."""
    at = point_before(links, nearest.link, nearest.share)
    found = waypoint(links.name[nearest.link], *nearest.point, nearest.distance_m)
    return found | {"nodes": links.point_osm_node[at : at + 2].tolist()}
