"""Roads and areas as they appear in a view: projected, cut to its frame and simplified."""

from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Array, ranges
from app.geo.areas import KINDS, Areas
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
    lines = shapely.linestrings(point, indices=np.repeat(np.cumsum(~goes_on) - 1, counts))
    parts, line = _cut(lines, view)
    return _paths(parts, feature[~goes_on][line], closed=False)


def area_lines(areas: Areas, kind: str, view: View) -> Paths:
    """Rivers or walkways."""
    parts, feature = _cut(_visible_shapes(areas, kind, view), view)
    return _paths(parts, feature, closed=False)


def area_rings(areas: Areas, kind: str, view: View) -> tuple[Paths, Array]:
    """The rings of water or parks, and whether each is a hole. Outer rings run clockwise."""
    parts, feature = _cut(_visible_shapes(areas, kind, view), view)
    parts = shapely.orient_polygons(shapely.transform(parts, np.rint))
    rings, part = shapely.get_rings(parts, return_index=True)
    is_hole = np.diff(part, prepend=-1) == 0
    # Rounding can flatten a ring, and then its holes go with it.
    sound = shapely.area(shapely.polygons(rings)) > 0
    sound &= sound[~is_hole][np.cumsum(~is_hole) - 1]
    return _paths(rings[sound], feature[part[sound]], closed=True), is_hole[sound]


def _visible_shapes(areas: Areas, kind: str, view: View) -> Array:
    """The projected shapes of one kind that are large enough to see."""
    across = (areas.bounds[:, 2:] - areas.bounds[:, :2]).max(axis=1)
    large = across >= _SMALLEST_AREA_PX * view.degrees_per_px
    rows = np.flatnonzero(view.meets(areas.bounds) & large & (areas.kind == KINDS.index(kind)))
    return shapely.transform(areas.shapes(rows), view.project)


def _cut(shapes: Array, view: View) -> tuple[Array, Array]:
    """The simplified parts of shapes that lie in the frame, and the shape that each came from."""
    bounds, frame = shapely.bounds(shapes), view.frame
    crosses = ((bounds[:, :2] < frame[:2]) | (bounds[:, 2:] > frame[2:])).any(axis=1)
    shapes = shapes.copy()
    shapes[crosses] = shapely.clip_by_rect(shapes[crosses], *frame)
    shapes = shapely.simplify(shapes, _TOLERANCE_PX * view.units_per_px, preserve_topology=False)
    return shapely.get_parts(shapes, return_index=True)


def _paths(parts: Array, feature: Array, *, closed: bool) -> Paths:
    order = np.argsort(feature, kind="stable")
    exact, part = shapely.get_coordinates(parts[order], return_index=True)
    point = np.rint(exact).astype(np.int64)
    kept = np.ones(len(point), bool)
    # Of equal points in a row, keep the last. A ring's very last is its first again.
    is_last = np.diff(part, append=-1) != 0
    kept[:-1] = np.diff(point, axis=0).any(axis=1)
    kept[is_last] = not closed
    size = np.bincount(part[kept], minlength=len(parts))
    long_enough = size >= (3 if closed else 2)
    return Paths(point[kept & long_enough[part]], size[long_enough], feature[order][long_enough])
