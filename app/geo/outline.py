"""The area around some roads, with holes where other roads are nearer."""

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from app.arrays import Array, ranges
from app.geo.distance import metres_per_degree

# The work is done on a grid with this many cells across.
CELLS_ACROSS, LEAST_CELL_M = 240, 15.0
# In cells: the margin around a road, and half of the widest gap between roads that is filled.
MARGIN, HALF_GAP = 1.5, 15
LEAST_HOLE_CELLS = 9


def outline(inside: Array, roads: Array) -> shapely.Polygon:
    """One polygon in lon, lat, wound as GeoJSON asks.

    Both arguments are segments, as arrays (segments, 2, 2) of lon, lat. Those `inside` must be
    connected, and the area covers them. It keeps clear of the rest of the `roads`.
    """
    corner, scale = inside.min(axis=(0, 1)), metres_per_degree(inside[0, 0, 1])
    size_m = np.ptp(inside, axis=(0, 1)) * scale
    cell_m = max(float(size_m.max()) / CELLS_ACROSS, LEAST_CELL_M)
    border = HALF_GAP + 2
    per_degree, shape = scale / cell_m, (size_m / cell_m).astype(int) + 2 * border + 1
    corner = corner - border / per_degree

    to_inside = distance_transform_edt(~_drawn((inside - corner) * per_degree, shape))
    is_filled = distance_transform_edt(to_inside <= HALF_GAP) > HALF_GAP - MARGIN
    is_outside = _drawn((roads - corner) * per_degree, shape) & (to_inside > MARGIN)
    if is_outside.any():
        is_filled &= to_inside < distance_transform_edt(~is_outside)
    area = _polygon(is_filled | (to_inside <= MARGIN))
    return shapely.geometry.polygon.orient(
        shapely.transform(area, lambda cells: (cells / per_degree + corner).round(6))
    )


def _drawn(segments: Array, shape: Array) -> Array:
    """The cells of a grid that segments pass through."""
    start, end = segments[:, 0], segments[:, 1]
    is_near = ((np.maximum(start, end) >= 0) & (np.minimum(start, end) < shape)).all(axis=1)
    start, span = start[is_near], (end - start)[is_near]
    steps = np.abs(span).max(axis=1).astype(np.int64) + 1
    segment = np.repeat(np.arange(len(steps)), steps + 1)
    share = ranges(np.zeros_like(steps), steps + 1) / steps[segment]
    cells = np.floor(start[segment] + share[:, None] * span[segment]).astype(np.int64)
    drawn = np.zeros(shape, bool)
    drawn[tuple(cells[((cells >= 0) & (cells < shape)).all(axis=1)].T)] = True
    return drawn


def _polygon(is_in: Array) -> shapely.Polygon:
    """The largest patch of cells, with its steps smoothed and without its tiny holes."""
    column, row = np.nonzero(np.diff(is_in, prepend=False, append=False))
    runs = shapely.box(column[::2], row[::2], column[::2] + 1, row[1::2])
    patches = shapely.get_parts(shapely.union_all(runs))
    patch = patches[np.argmax(shapely.area(patches))]
    holes = [ring for ring in patch.interiors if shapely.Polygon(ring).area >= LEAST_HOLE_CELLS]
    return shapely.Polygon(patch.exterior, holes).simplify(0.75).buffer(0.25, quad_segs=2)
