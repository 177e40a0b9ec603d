"""Lines and polygons from ways and multipolygons, also where a clipped file lacks parts of them."""

import numpy as np
import shapely
from shapely import Geometry

from app.arrays import Array
from app.readers.osm.elements import Extract, Relation, Way


def is_closed(way: Way) -> bool:
    return len(way.node) > 3 and way.node[0] == way.node[-1]


def lines_of(ways: list[Way]) -> list[Geometry]:
    """The parts of the ways that the file holds."""
    return [shapely.linestrings(part.point) for way in ways for part in way.unbroken_parts()]


def polygon_of(element: Way | Relation, extract: Extract) -> Geometry:
    """What a closed way or a multipolygon encloses; empty if too little of it is in the file."""
    if isinstance(element, Way):
        return _filled(element.known_points()) if is_closed(element) else shapely.Polygon()
    outer, inner = (
        _enclosed([extract.ways[way] for way in ways if way in extract.ways])
        for ways in (element.member_ids("w", "outer", ""), element.member_ids("w", "inner"))
    )
    # Largest first, so that an island in a lake on an island comes out right.
    rings = [(ring, shapely.union) for ring in outer] + [(r, shapely.difference) for r in inner]
    shape = shapely.Polygon()
    for ring, combine in sorted(rings, key=lambda pair: -pair[0].area):
        shape = combine(shape, ring)
    return shape


def point_of(element: Way | Relation, extract: Extract) -> tuple[float, float] | None:
    """A point inside an area or on a line, as lon, lat."""
    shape = polygon_of(element, extract)
    if not shape.is_empty:
        inside = shape.point_on_surface()
        return inside.x, inside.y
    if isinstance(element, Way) and len(points := element.known_points()):
        lon, lat = points[len(points) // 2].tolist()
        return lon, lat
    return None


def _filled(ring: Array) -> Geometry:
    if len(ring) < 3:
        return shapely.Polygon()
    polygon = shapely.polygons(np.concatenate((ring, ring[:1])))
    # A zero buffer drops the stray lines that mending a crossed outline leaves.
    return polygon if polygon.is_valid else shapely.make_valid(polygon).buffer(0)


def _enclosed(ways: list[Way]) -> list[Geometry]:
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines_of(ways))))
    rings = [shapely.get_coordinates(line) for line in merged if line.is_closed]
    rings += _bridge_gaps([shapely.get_coordinates(line) for line in merged if not line.is_closed])
    return [_filled(ring) for ring in rings]


def _bridge_gaps(chains: list[Array]) -> list[Array]:
    """Join loose ends to the nearest others, so that two clipped banks make one river."""
    rings = []
    while chains:
        ring = chains.pop()
        while chains:
            ends = np.array([(chain[0], chain[-1]) for chain in chains])
            gaps = np.linalg.norm(ends - ring[-1], axis=2)
            if np.linalg.norm(ring[0] - ring[-1]) <= gaps.min():
                break
            nearest, is_reversed = divmod(int(gaps.argmin()), 2)
            ring = np.concatenate((ring, chains.pop(nearest)[:: -1 if is_reversed else 1]))
        rings.append(ring)
    return rings
