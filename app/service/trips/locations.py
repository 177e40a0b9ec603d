"""From what a traveller types to a stop on the network."""

import math
import re
from dataclasses import dataclass

from app.errors import AmbiguousPlace, InvalidInput, NotFound
from app.geo.lines import point_at
from app.geo.records import Point
from app.service.maps.places import place_by_id, resolve_place
from app.service.state.snapshot import Snapshot
from app.service.trips.snapping import Located, Target, link_stop, node_stop, snap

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
        return snap(snapshot, Target(location), field, avoid)
    text = location.strip()
    try:
        if text.startswith("node:"):
            return _named_node(snapshot, text.removeprefix("node:"))
        if text.startswith("link:"):
            return _named_link(snapshot, text.removeprefix("link:"), field)
        if not snapshot.info.geographic:
            raise InvalidInput(f"{field}: this network has no map. Give node:ID or link:ID@0.5.")
        if point := coordinates(text, field):
            return snap(snapshot, Target(point), field, avoid)
        if text.startswith("place:"):
            place = place_by_id(snapshot, text.removeprefix("place:"))
        else:
            place = resolve_place(snapshot, text, near)
        return snap(snapshot, Target(place.point, place=place.name), field, avoid)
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
    point = point_at(roads.links, link, share) if snapshot.info.geographic else None
    stop = link_stop(snapshot, link, share, roads.junctions.opposite(link))
    return Located(stop, roads.links.name[link] or f"link:{text}", point)


def coordinates(text: str, field: str) -> Point | None:
    """The point in `lat,lon` as people paste it, or None if the text is something else."""
    if not text.isascii():
        text = _WITH_MINUTES.sub(_as_decimal, text.replace("−", "-"))
    found = _COORDINATES.fullmatch(text)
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
