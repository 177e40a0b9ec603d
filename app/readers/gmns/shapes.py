"""Where a GMNS network lies, and the shape of each link."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets, owners, ranges
from app.geo.distance import distance_m
from app.readers.gmns.folder import Folder, look_up, positions
from app.readers.tables import Table
from app.readers.units import on_earth, unproject

_LON_LAT = ("4326", "epsg:4326", "wgs84", "wgs 84")
_AT_NODE_M = 1.0


class Lines(NamedTuple):
    first: Array  # int64 (lines + 1)
    point: Array  # float64 (points, 2)

    def take(self, line: Array, backward: Array) -> "Lines":
        """The chosen lines, each reversed where `backward` is true."""
        counts = np.diff(self.first)[line]
        at = ranges(self.first[line], counts)
        mirror = np.repeat(self.first[line] + self.first[line + 1] - 1, counts)
        at = np.where(np.repeat(backward, counts), mirror - at, at)
        return Lines(offsets(counts), self.point[at])


def node_points(nodes: Table, crs: str | None) -> Array | None:
    """Each node's longitude and latitude, or None if the place on Earth is unknown."""
    if not any(nodes.texts("x_coord") + nodes.texts("y_coord")):
        return None
    position = np.column_stack([nodes.numbers("x_coord"), nodes.numbers("y_coord")])
    if not position.any() or (crs is None and not on_earth(position).all()):
        return None
    point = _lon_lat(position, crs)
    advice = "give the right system with --crs, and x as the longitude or easting"
    nodes.reject(~on_earth(point), "x_coord", f"with its y_coord lies outside {crs}; {advice}")
    return point


def link_lines(folder: Folder, links: Table, start: Array, end: Array, crs: str | None) -> Lines:
    """Each link's line from the point `start`, through its geometry if it has any, to `end`."""
    shape = _shapes(folder, links)
    shape = Lines(shape.first, _lon_lat(shape.point, crs))
    owner = owners(shape.first)
    outside = np.bincount(owner[~on_earth(shape.point)], minlength=len(links)) > 0
    links.reject(outside, "link_id", "has a geometry in other coordinates than the nodes'")
    flagged = links.numbers("dir_flag", required=False) == -1
    shape = shape.take(np.arange(len(links)), _drawn_backward(shape, start, end, flagged))
    return _tied_to_nodes(shape, start, end)


def _lon_lat(position: Array, crs: str | None) -> Array:
    return position if crs is None or crs.lower() in _LON_LAT else unproject(position, crs)


def _shapes(folder: Folder, links: Table) -> Lines:
    """A link's own geometry, or else its row of the geometry table, or else no points."""
    import shapely

    shapes = _parse_wkt(links)
    shared = folder.optional("geometry", ["geometry_id", "geometry"])
    if shared is not None and len(shared) and "geometry_id" in links:
        row = look_up(links.ids("geometry_id", required=False), positions(shared, "geometry_id"))
        borrowed = shapely.is_missing(shapes) & (row >= 0)
        shapes[borrowed] = _parse_wkt(shared)[row[borrowed]]
    return Lines(offsets(shapely.get_num_coordinates(shapes)), shapely.get_coordinates(shapes))


def _parse_wkt(table: Table) -> Array:
    import shapely

    texts = np.array([text or None for text in table.texts("geometry")], object)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    shapes[shapely.get_dimensions(shapes) != 1] = None
    unusable = texts.astype(bool) & shapely.is_missing(shapes)
    table.skip(unusable, "", f"geometries in {table.name} that are not WKT lines; drawn straight")
    return shapes


def _drawn_backward(shape: Lines, start: Array, end: Array, flagged: Array) -> Array:
    """Which end of the shape lies at which node decides; `dir_flag` settles a near tie."""
    drawn = np.flatnonzero(np.diff(shape.first))
    first, last = shape.point[shape.first[drawn]], shape.point[shape.first[drawn + 1] - 1]
    forward_m = distance_m(first, start[drawn]) + distance_m(last, end[drawn])
    backward_m = distance_m(last, start[drawn]) + distance_m(first, end[drawn])
    backward = flagged.copy()
    tie = np.abs(forward_m - backward_m) < _AT_NODE_M
    backward[drawn] = np.where(tie, flagged[drawn], backward_m < forward_m)
    return backward


def _tied_to_nodes(shape: Lines, start: Array, end: Array) -> Lines:
    """Put the nodes at both ends, in place of the shape's own ends where those lie on them."""
    counts = np.diff(shape.first)
    drawn = np.flatnonzero(counts)
    keep = np.ones(len(shape.point), bool)
    for at, node in ((shape.first[drawn], start), (shape.first[drawn + 1] - 1, end)):
        keep[at] &= distance_m(shape.point[at], node[drawn]) >= _AT_NODE_M
    inner = np.bincount(np.repeat(np.arange(len(counts)), counts)[keep], minlength=len(counts))
    first = offsets(inner + 2)
    point = np.empty((first[-1], 2))
    point[first[:-1]], point[first[1:] - 1] = start, end
    point[ranges(first[:-1] + 1, inner)] = shape.point[keep]
    return Lines(first, point)
