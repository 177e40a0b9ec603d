"""What is at a point: the nearest address and the nearest street."""

import math
from dataclasses import replace

import numpy as np
import shapely

from app.arrays import Array, ranges
from app.geo.distance import METRES_PER_DEGREE
from app.geo.places.categories import ADDRESS, STREET
from app.geo.places.nearby import nearest
from app.geo.places.search import search
from app.geo.records import Place, Point
from app.service.places import apart_m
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
    found += sorted(ways, key=lambda street: apart_m(point, street))[:1]
    return sorted(found, key=lambda place: max(apart_m(point, place), _AT_THE_DOOR_M))


def _beside(snapshot: Snapshot, point: Point, streets: Array, within_m: float) -> list[Place]:
    """The street of the nearest named link, moved to its nearest point."""
    links, strokes = snapshot.roads.links, snapshot.roads.strokes
    scale = np.array([max(math.cos(math.radians(point.lat)), 1e-6), 1]) * METRES_PER_DEGREE
    low, high = point - within_m / scale, point + within_m / scale
    link = strokes.link[((strokes.bounds[:, :2] <= high) & (strokes.bounds[:, 2:] >= low)).all(1)]
    link = link[links.name.first[link + 1] > links.name.first[link]]
    if not len(link):
        return []
    counts = links.first_point[link + 1] - links.first_point[link]
    offset_m = (links.point[ranges(links.first_point[link], counts)] - point) * scale
    lines = shapely.linestrings(offset_m, indices=np.repeat(np.arange(len(link)), counts))
    ways = shapely.shortest_line(lines, shapely.Point(0, 0))
    best = shapely.length(ways).argmin()
    if ways[best].length > within_m:
        return []
    lon, lat = (ways[best].coords[0] / scale + point).tolist()
    name = links.name[link[best]]
    matches = search(snapshot.places, name, limit=_NAMESAKES, near=point, admitted=streets)
    return [replace(m.place, lon=lon, lat=lat) for m in matches if m.place.name == name][:1]
