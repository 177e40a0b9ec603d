"""Points and lines, to and from WKB."""

from collections.abc import Sequence

import numpy as np
import shapely

from app.arrays import Array, owners
from app.store.bulk import Values


def points_as_wkb(point: Array) -> Values:
    return lambda rows: shapely.to_wkb(shapely.points(point[rows]))


def lines_as_wkb(first_point: Array, point: Array) -> Values:
    def chunk(rows: slice) -> Array:
        first = first_point[rows.start : rows.stop + 1]
        line = owners(first)
        return shapely.to_wkb(shapely.linestrings(point[first[0] : first[-1]], indices=line))

    return chunk


def coordinates(wkb: Sequence[bytes]) -> Array:
    """The points of all the shapes, one after another."""
    return shapely.get_coordinates(shapely.from_wkb(np.array(wkb, object)))
