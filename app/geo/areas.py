"""Water, parks and pedestrian streets as parallel arrays."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Array, offsets
from app.geo.records import Area

KINDS = ("park", "water", "river", "walkway")  # a river is water that is mapped as a line


class Areas(NamedTuple):
    kind: Array  # uint8: a position in KINDS
    bounds: Array  # float64 (areas, 4): west, south, east, north
    first_byte: Array  # int64 (areas + 1)
    wkb: Array  # uint8

    @classmethod
    def of(cls, areas: Iterable[Area] = ()) -> "Areas":
        rows = list(areas)
        shapes = [area.wkb for area in rows]
        parsed = shapely.from_wkb(np.array(shapes, object))
        kind = np.array([KINDS.index(area.kind) for area in rows], np.uint8)
        is_line = shapely.get_dimensions(parsed) == 1
        kind[is_line & (kind == KINDS.index("water"))] = KINDS.index("river")
        return cls(
            kind,
            shapely.bounds(parsed),
            offsets([len(shape) for shape in shapes]),
            np.frombuffer(bytearray().join(shapes), np.uint8),
        )

    def shapes(self, rows: Array) -> Array:
        spans = zip(self.first_byte[rows], self.first_byte[rows + 1], strict=True)
        return shapely.from_wkb(np.array([self.wkb[a:b].tobytes() for a, b in spans], object))
