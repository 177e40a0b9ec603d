"""What is reached within a budget, as GeoJSON."""

from typing import Any

import numpy as np

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.geo.lines import trace_each
from app.network.graph import LEAVES
from app.routing.reach import reach
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import locate
from app.service.trips.queries import ReachQuery
from app.service.trips.snapping import on_mainland
from app.service.trips.solving import instant_of, preferences_of, promise_of, trip_between

OUTLINE_CELLS = 120  # across the area
OUTLINE_TIGHTNESS = 0.06  # GEOS's ratio: 1 is the convex hull
LEAST_MARGIN_M = 25.0


def find_reach(snapshot: Snapshot, query: ReachQuery) -> dict[str, Any]:
    """Two features: an outline to draw, and the roads themselves."""
    departure, avoid = instant_of(snapshot, query.depart_at, "depart_at"), query.avoided
    origin = on_mainland(snapshot, locate(snapshot, query.origin, "origin", avoid), LEAVES, avoid)
    z = promise_of(snapshot, query).z(departure)
    with trip_between(snapshot, [origin.stop], preferences_of(query), avoid) as trip:
        reached = reach(trip, departure, z, query.budget_s)
    links = snapshot.roads.links
    outline = roads = None
    if origin.point is not None:
        lines = trace_each(links, *reached)
        outline = _outline(np.concatenate([[origin.point], *lines]))
        roads = {"type": "MultiLineString", "coordinates": [line.tolist() for line in lines]}
    shared = {"budget_s": query.budget_s, "on_time": query.on_time}
    whole = links.id.take(reached.link[reached.end == 1])
    return {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "geometry": outline, "properties": {"kind": "area", **shared}},
            {
                "type": "Feature",
                "geometry": roads,
                "properties": {"kind": "roads", **shared, "links": whole},
            },
        ],
        "origin": origin.as_json(),
        "depart_at": snapshot.calendar.format(departure),
        "traffic_version": snapshot.traffic_version,
    }


def _outline(points: Array) -> dict[str, Any]:
    import shapely  # slow to load, and routes do not need it

    scale = metres_per_degree(points[0, 1])
    metres = (points - points[0]) * scale
    cell_m = max(float(np.ptp(metres, axis=0).max()) / OUTLINE_CELLS, LEAST_MARGIN_M)
    cells = np.unique(np.round(metres / cell_m) @ (1, 1j)) * cell_m
    hull = shapely.concave_hull(
        shapely.multipoints(np.c_[cells.real, cells.imag]), OUTLINE_TIGHTNESS
    )
    area = hull.buffer(cell_m, quad_segs=3).simplify(cell_m / 8)
    ring = np.array(shapely.geometry.polygon.orient(area).exterior.coords) / scale + points[0]
    return {"type": "Polygon", "coordinates": [ring.round(6).tolist()]}
