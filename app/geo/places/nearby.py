"""The places nearest to a point."""

import numpy as np

from app.arrays import Array
from app.geo.distance import EARTH_RADIUS_M, METRES_PER_DEGREE, distance_m
from app.geo.places.table import PlaceTable
from app.geo.records import Place, Point

ANYWHERE_M = np.pi * EARTH_RADIUS_M
_FIRST_RADIUS_M = 200.0


def nearest(
    table: PlaceTable,
    point: Point,
    *,
    limit: int,
    admitted: Array | None = None,
    within_m: float = ANYWHERE_M,
) -> list[Place]:
    """Nearest first. `admitted` says for each place whether it may be given."""
    radius_m = min(_FIRST_RADIUS_M, within_m)
    while True:
        reach = radius_m / METRES_PER_DEGREE
        rows = table.between(point.lat - reach, point.lat + reach)
        if admitted is not None:
            rows = rows[admitted[rows]]
        distance = distance_m(table.points(rows), np.array(point))
        inside = np.flatnonzero(distance <= radius_m)
        if len(inside) >= limit or radius_m >= within_m:
            best = inside[np.argsort(distance[inside], kind="stable")[:limit]]
            return [table.place(row) for row in rows[best]]
        radius_m = min(4 * radius_m, within_m)
