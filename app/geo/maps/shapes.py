"""Roads and areas as they appear in a view: projected, cut to its frame and simplified."""

from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Array, offsets, ranges
from app.geo.areas import KINDS, Areas
from app.geo.maps.cutting import cut_lines
from app.geo.maps.strokes import Strokes
from app.geo.maps.view import View
from app.network.records import Links

_TOLERANCE_PX = 0.25
_SMALLEST_AREA_PX = 2  # across


class Paths(NamedTuple):
    """Lines, rings or single points, in whole units. A feature may have several, or none."""

    point: Array  # int64 (points, 2); a ring does not repeat its first point
    size: Array  # int64 (paths)
    feature: Array  # int64 (paths), never falling

    @classmethod
    def of_points(cls, point: Array) -> "Paths":
        count = len(point)
        return cls(np.rint(point).astype(np.int64), np.ones(count, np.int64), np.arange(count))

    def each(self) -> list[Array]:
        return np.split(self.point, np.cumsum(self.size))[:-1]


def visible_rows(strokes: Strokes, view: View) -> Array:
    """The rows of the links that are drawn at a view's zoom and may reach into it."""
    return np.flatnonzero(view.meets(strokes.bounds) & (strokes.first_zoom <= view.zoom))


def road_paths(links: Links, strokes: Strokes, rows: Array, feature: Array, view: View) -> Paths:
    """The lines of some rows of the strokes. Those that go on within a feature become one."""
    link = strokes.link[rows]
    goes_on = np.zeros(len(rows), bool)
    goes_on[1:] = (np.diff(rows) == 1) & (np.diff(strokes.stroke[rows]) == 0)
    goes_on[1:] &= np.diff(feature) == 0
    start = links.first_point[link] + goes_on
    counts = links.first_point[link + 1] - start
    point = view.project(links.point[ranges(start, counts)])
    first = offsets(counts)[np.append(~goes_on, True)]
    return _line_paths(first, point, feature[~goes_on], view)


def area_lines(areas: Areas, kind: str, view: View) -> Paths:
    """Rivers or walkways."""
    lines, feature = shapely.get_parts(_visible_shapes(areas, kind, view), return_index=True)
    first = offsets(shapely.get_num_coordinates(lines))
    return _line_paths(first, shapely.get_coordinates(lines), feature, view)


def area_rings(areas: Areas, kind: str, view: View) -> tuple[Paths, Array]:
    """The rings of water or parks, and whether each is a hole. Outer rings run clockwise."""
    shapes = shapely.clip_by_rect(_visible_shapes(areas, kind, view), *view.frame)
    shapes = shapely.simplify(shapes, _TOLERANCE_PX * view.units_per_px, preserve_topology=False)
    parts, feature = shapely.get_parts(shapely.transform(shapes, np.rint), return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    is_hole = np.diff(part, prepend=-1) == 0
    # Rounding can flatten a ring, and then its holes go with it.
    sound = shapely.area(shapely.polygons(rings)) > 0
    sound &= sound[~is_hole][np.cumsum(~is_hole) - 1]
    point, ring = shapely.get_coordinates(rings[sound], return_index=True)
    moves_on = np.flatnonzero(np.diff(point, axis=0).any(axis=1) & (np.diff(ring) == 0))
    size = np.bincount(ring[moves_on])
    return Paths(point[moves_on].astype(np.int64), size, feature[part[sound]]), is_hole[sound]


def _visible_shapes(areas: Areas, kind: str, view: View) -> Array:
    """The projected shapes of one kind that are large enough to see."""
    across = (areas.bounds[:, 2:] - areas.bounds[:, :2]).max(axis=1)
    large = across >= _SMALLEST_AREA_PX * view.degrees_per_px
    rows = np.flatnonzero(view.meets(areas.bounds) & large & (areas.kind == KINDS.index(kind)))
    return shapely.transform(areas.shapes(rows), view.project)


def _line_paths(first: Array, point: Array, feature: Array, view: View) -> Paths:
    frame, tolerance = np.array(view.frame, float), _TOLERANCE_PX * view.units_per_px
    point, size, line = cut_lines(first, point, frame, tolerance)
    order = np.argsort(feature[line], kind="stable")
    return Paths(
        point[ranges(offsets(size)[order], size[order])], size[order], feature[line][order]
    )
