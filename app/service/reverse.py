"""What is at a point: the nearest address and the nearest street."""

from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.geo.distance import apart_m
from app.geo.places.categories import ADDRESS, STREET
from app.geo.places.nearby import nearest
from app.geo.places.search import search
from app.geo.records import Place, Point
from app.service.snapshot import Snapshot

REACH_M = 1000.0
_AT_THE_DOOR_M = 50  # an address this near says more than a nearer street
_NAMESAKES = 5


def reverse(snapshot: Snapshot, point: Point, within_m: float = REACH_M) -> list[Place]:
    """An address and a street, as far as there are any. The one to call the point by is first."""
    table = snapshot.places.table
    houses, streets = (table.among([kind])[table.category] for kind in (ADDRESS, STREET))
    found = nearest(table, point, limit=1, admitted=houses, within_m=within_m)
    # A street that cars may not use has no links, and is known only by its middle.
    ways = nearest(table, point, limit=1, admitted=streets, within_m=within_m)
    ways += _beside(snapshot, point, streets, min(within_m, REACH_M))
    found += sorted(ways, key=lambda street: apart_m(point, street.point))[:1]
    return sorted(found, key=lambda place: max(apart_m(point, place.point), _AT_THE_DOOR_M))


def _beside(snapshot: Snapshot, point: Point, streets: Array, within_m: float) -> list[Place]:
    """The street of the nearest named link, moved to its nearest point."""
    links = snapshot.roads.links
    is_named = links.name.first[1:] > links.name.first[:-1]
    handicap_m = np.where(is_named, np.float32(0), np.float32(np.inf))
    road = snapshot.roads.grid.nearest(links, point, within_m, handicap_m)
    if road is None:
        return []
    name, (lon, lat) = links.name[road.link], road.point
    matches = search(snapshot.places, name, limit=_NAMESAKES, near=point, admitted=streets)
    return [replace(m.place, lon=lon, lat=lat) for m in matches if m.place.name == name][:1]
