"""From what a traveller types to a stop on the network."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.errors import AmbiguousPlace, InvalidInput, NotFound, OffNetwork
from app.geo.grid import Nearest
from app.geo.lines import trace
from app.geo.records import Point
from app.routing.records import SPOT, Stop
from app.service.maps.places import place_by_id, resolve_place
from app.service.state.snapshot import Snapshot

SNAP_LIMIT_M = 2000.0
# A point on a road that the rest of the trip cannot reach moves at most this far to a better one.
RESNAP_LIMIT_M = 1000.0
AT_NODE_M = 0.5

_DEGREES = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*°?"
_WITH_MINUTES = re.compile(
    r"""(\d{1,3})°\s*([0-5]?\d(?:\.\d+)?)['′’]\s*(?:([0-5]?\d(?:\.\d+)?)["″”])?"""
)
_COORDINATES = re.compile(
    rf"[\s(\[]*{_DEGREES}\s*([NS]?)(?:\s*[,;]|\s(?=\S*\.))\s*{_DEGREES}\s*([EW]?)[\s)\]]*",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class AtNode:
    position: int  # in the network's arrays


Location = str | Point | AtNode  # text is what a traveller types


@dataclass(frozen=True, slots=True)
class Located:
    stop: Stop
    name: str
    point: Point | None  # on the road; None on a network without coordinates
    snap_distance_m: float = 0.0
    asked: Point | None = None  # if the road was found by snapping
    is_building: bool = False

    def as_json(self) -> dict[str, Any]:
        lon, lat = (round(x, 7) for x in self.point) if self.point else (None, None)
        distance_m = round(self.snap_distance_m, 1)
        return {"name": self.name, "lat": lat, "lon": lon, "snap_distance_m": distance_m}


def locate(
    snapshot: Snapshot,
    location: Location,
    field: str,
    avoid: frozenset[str] = frozenset(),
    near: Point | None = None,
) -> Located:
    """`field` names the location in errors. `near` settles a phrase such as "nearest hotel"."""
    if isinstance(location, AtNode):
        return at_node(snapshot, location.position)
    if isinstance(location, Point):
        return _snap(snapshot, location, "", False, field, avoid)
    text = location.strip()
    try:
        if text.startswith("node:"):
            return _named_node(snapshot, text.removeprefix("node:"))
        if text.startswith("link:"):
            return _named_link(snapshot, text.removeprefix("link:"), field)
        if not snapshot.info.geographic:
            raise InvalidInput(f"{field}: this network has no map. Give node:ID or link:ID@0.5.")
        if point := coordinates(text, field):
            return _snap(snapshot, point, "", False, field, avoid)
        if text.startswith("place:"):
            place = place_by_id(snapshot, text.removeprefix("place:"))
        else:
            place = resolve_place(snapshot, text, near)
        return _snap(snapshot, place.point, place.name, True, field, avoid)
    except (NotFound, AmbiguousPlace) as error:
        raise type(error)(f"{field}: {error.detail}", **error.extra, field=field) from None


def point_of(snapshot: Snapshot, text: str, field: str) -> Point:
    """Where a location is. It need not be near a road."""
    text = text.strip()
    if text.startswith(("node:", "link:")):
        return locate(snapshot, text, field).point or Point(0.0, 0.0)
    if text.startswith("place:"):
        return place_by_id(snapshot, text.removeprefix("place:")).point
    return coordinates(text, field) or resolve_place(snapshot, text).point


def on_mainland(snapshot: Snapshot, found: Located, bits: int, avoid: frozenset[str]) -> Located:
    """A snapped point again, on the nearest road that has these bits of `Graph.mainland`."""
    if found.asked is None:
        return found
    handicap = snapshot.router.snapping_handicap(avoid, bits, found.is_building)
    within_m = max(RESNAP_LIMIT_M, found.snap_distance_m + AT_NODE_M)
    nearest = snapshot.roads.grid.nearest(snapshot.roads.links, found.asked, within_m, handicap)
    if nearest is None:
        return found
    name = found.name if found.is_building else ""
    return _snapped(snapshot, nearest, found.asked, name, found.is_building)


def node_stop(snapshot: Snapshot, node: int) -> Stop:
    junctions = snapshot.roads.junctions
    arriving = np.array([(link, 1.0) for link in junctions.entering(node)], SPOT)
    return Stop(arriving, np.array([(link, 0.0) for link in junctions.leaving(node)], SPOT), node)


def at_node(snapshot: Snapshot, node: int) -> Located:
    nodes = snapshot.roads.nodes
    point = Point(*nodes.point[node].tolist()) if snapshot.info.geographic else None
    return Located(node_stop(snapshot, node), nodes.name[node] or f"node:{nodes.id[node]}", point)


def _named_node(snapshot: Snapshot, id: str) -> Located:
    node = int(snapshot.roads.node_ids.find([id.strip()])[0])
    if node < 0:
        hint = " Only junctions and dead ends are nodes." if snapshot.info.source == "osm" else ""
        raise NotFound(f"no node has the id {id!r}.{hint}")
    return at_node(snapshot, node)


def _named_link(snapshot: Snapshot, text: str, field: str) -> Located:
    roads = snapshot.roads
    id, _, position = text.rpartition("@")
    whole, link = roads.link_ids.find([text, id]).tolist()
    if link < 0:
        link, position = whole, "0.5"
    if link < 0:
        raise NotFound(f"no link has the id {id or text!r}.")
    try:
        share = float(position)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise InvalidInput(f"{field}: after the @, give a share of the link from 0 to 1.")
    point = None
    if snapshot.info.geographic:
        shares = np.array([share])
        point = Point(
            *trace(roads.links, np.array([link], np.int32), shares, shares)[0][0].tolist()
        )
    stop = _link_stop(snapshot, link, share, roads.junctions.opposite(link))
    return Located(stop, roads.links.name[link] or f"link:{text}", point)


def _link_stop(snapshot: Snapshot, link: int, share: float, others: list[int]) -> Stop:
    backward = snapshot.roads.junctions.backward
    # Rounded, so that one point has the same shares whichever direction it was found on.
    share, mirrored = round(share, 12), round(1 - share, 12)
    spots = [(each, share if backward[each] == backward[link] else mirrored) for each in others]
    stop = np.array([(link, share), *spots], SPOT)
    return Stop(stop, stop)


def _snap(
    snapshot: Snapshot,
    point: Point,
    name: str,
    is_building: bool,
    field: str,
    avoid: frozenset[str],
) -> Located:
    roads = snapshot.roads
    handicap = snapshot.router.snapping_handicap(avoid, 0, is_building)
    nearest = roads.grid.nearest(roads.links, point, SNAP_LIMIT_M, handicap)
    if nearest is not None:
        return _snapped(snapshot, nearest, point, name, is_building)
    usable = "road that is not avoided" if avoid else "road"
    detail = f"{field}: no {usable} lies within {SNAP_LIMIT_M / 1000:g} km of "
    detail += f"{name or f'{point.lat},{point.lon}'}."
    swapped = Point(point.lat, point.lon)
    if abs(swapped.lat) <= 90 and roads.grid.nearest(roads.links, swapped, SNAP_LIMIT_M, handicap):
        detail += f" Are lat and lon swapped? Try {swapped.lat},{swapped.lon}."
    raise OffNetwork(detail, field=field)


def _snapped(
    snapshot: Snapshot, nearest: Nearest, asked: Point, name: str, is_building: bool
) -> Located:
    links, (link, share, point, distance_m) = snapshot.roads.links, nearest
    if min(share, 1 - share) * links.length_m[link] <= AT_NODE_M and abs(share - 0.5) > 0.4:
        stop = node_stop(snapshot, int((links.tail if share < 0.5 else links.head)[link]))
    else:
        stop = _link_stop(snapshot, link, share, snapshot.roads.junctions.alike(link))
    name = name or links.name[link] or links.ref[link]
    return Located(stop, name, point, distance_m, asked, is_building)


def coordinates(text: str, field: str) -> Point | None:
    """The point in `lat,lon` as people paste it, or None if the text is something else."""
    found = _COORDINATES.fullmatch(_WITH_MINUTES.sub(_as_decimal, text.replace("−", "-")))
    if found is None:
        return None
    lat, lon = float(found[1]), float(found[3])
    lat, lon = -lat if found[2].upper() == "S" else lat, -lon if found[4].upper() == "W" else lon
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InvalidInput(f"{field}: give lat,lon, from -90 to 90 and from -180 to 180.")
    return Point(lon, lat)


def _as_decimal(angle: re.Match[str]) -> str:
    degrees, minutes, seconds = (float(part or 0) for part in angle.groups())
    return f"{degrees + minutes / 60 + seconds / 3600:.9f}"
