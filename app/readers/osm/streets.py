"""Streets as places: one for each cluster of ways that share a name."""

from collections import defaultdict

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.arrays import Array
from app.geo.distance import METRES_PER_DEGREE
from app.geo.records import Place
from app.network.names import first_of, items_of
from app.readers.osm.elements import Extract, Way
from app.readers.osm.names import other_names
from app.readers.osm.tags import HIGHWAYS

_STREETS = {*HIGHWAYS, "pedestrian", "footway", "cycleway", "path", "steps", "track", "busway"}
# A street goes on across a square, a roundabout or a railway of up to this width.
_GAP_M = 250


def is_street(way: Way) -> bool:
    return way.tags.get("highway") in _STREETS and bool(way.tags.get("name"))


def read_streets(extract: Extract) -> list[Place]:
    """Each street lies at the middle of its most central way, and has the id of its oldest."""
    ways = [p for way in extract.ways.values() if is_street(way) for p in way.unbroken_parts()]
    if not ways:
        return []
    owner = np.repeat(np.arange(len(ways)), [len(way.node) for way in ways])
    point = np.concatenate([way.point for way in ways])
    lines = shapely.linestrings(point, indices=owner)
    middles = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    members = defaultdict(list)
    for index, cluster in enumerate(_clusters(ways, point, owner).tolist()):
        members[cluster].append(index)
    streets = (_street([ways[i] for i in each], middles[each]) for each in members.values())
    return list({street.id: street for street in streets}.values())


def _clusters(ways: list[Way], point: Array, owner: Array) -> Array:
    """A label for each way, shared with the ways of the same name nearby."""
    numbers: dict[str, int] = {}
    name = np.array([numbers.setdefault(first_of(way.tags["name"]), len(numbers)) for way in ways])
    # Each name gets a copy of the Earth to itself, so that one query serves them all.
    x = point[:, 0] * np.cos(np.radians(np.median(point[:, 1]))) + 1000 * name[owner]
    lines = shapely.linestrings(x, point[:, 1], indices=owner)
    pairs = shapely.STRtree(lines).query(lines, "dwithin", _GAP_M / METRES_PER_DEGREE)
    near = coo_array((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(len(ways), len(ways)))
    return connected_components(near, directed=False)[1]


def _street(ways: list[Way], middles: Array) -> Place:
    off_centre = np.abs(middles - middles.mean(axis=0)).sum(axis=1)
    is_path = [way.tags["highway"] not in HIGHWAYS for way in ways]
    central = np.lexsort((off_centre, is_path))[0]
    lon, lat = middles[central].tolist()
    tag = f"highway:{ways[central].tags['highway']}"
    name = first_of(ways[0].tags["name"])
    others = (each for w in ways for each in (*items_of(w.tags["name"])[1:], *other_names(w.tags)))
    names = tuple(dict.fromkeys(others))
    oldest = min(way.id for way in ways)
    return Place(
        f"s{oldest}", name, "street", lon, lat, street=name, other_names=names, osm_tag=tag
    )
