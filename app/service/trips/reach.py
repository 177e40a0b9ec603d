"""What is reached within a budget, as GeoJSON."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from app import work
from app.arrays import Array, owners
from app.geo.distance import METRES_PER_DEGREE
from app.geo.lines import trace_each
from app.geo.outline import outline
from app.geo.records import Point
from app.network.graph import LEAVES, REACHED
from app.routing.reach import Reached, reach
from app.service.state.snapshot import Roads, Snapshot
from app.service.trips.answers import guess_warnings
from app.service.trips.closed_streets import off_closed_street
from app.service.trips.locations import locate
from app.service.trips.queries import ReachQuery
from app.service.trips.snapping import on_mainland, on_public_roads
from app.service.trips.solving import instant_of, preferences_of, promise_of, trip_between

QUICK_BUDGET_S = 300  # a reach with more takes its turn among the dear requests
MOST_LINKS_IN_FULL = 15_000  # about 1.5 MB
SIMPLIFIED_M = 10.0
SIMPLIFIED = (
    "So many roads are reached that their lines are simplified. Ask with detail=full for all."
)


def find_reach(snapshot: Snapshot, query: ReachQuery) -> dict[str, Any]:
    """Two features: an outline to draw, and the roads themselves."""
    if query.budget_s > QUICK_BUDGET_S:
        work.take_turn()
    departure, avoid = instant_of(snapshot, query.depart_at, "depart_at"), query.avoided
    origin = on_mainland(snapshot, locate(snapshot, query.origin, "origin", avoid), LEAVES, avoid)
    origin = off_closed_street(snapshot, origin, LEAVES, (departure, departure), avoid)
    promise, stop = promise_of(snapshot, query), on_public_roads(snapshot, origin.stop)
    with trip_between(snapshot, [stop], preferences_of(query), avoid) as trip:
        reached, samples = reach(trip, promise, departure, query.budget_s)

    work.checkpoint()
    is_full = query.detail == "full" or len(reached.link) <= MOST_LINKS_IN_FULL
    shared = {"budget_s": query.budget_s, "on_time": query.on_time}
    area = roads = None
    if origin.point is not None:
        points, line_of = trace_each(snapshot.roads.links, *reached)
        area = _area(snapshot.roads, origin.point, points, line_of)
        if query.detail != "area":
            if not is_full:
                points, line_of = _simplified(snapshot.roads, reached)
            roads = {"type": "MultiLineString", "coordinates": _lines(points, line_of)}
    features = [_feature(area, kind="area", **shared)]
    warnings = guess_warnings(promise, samples)
    if query.detail != "area":
        ids = snapshot.roads.links.id.take(reached.link[reached.end == 1])
        features.append(_feature(roads, kind="roads", **shared, links=ids))
        warnings += [] if is_full or origin.point is None else [SIMPLIFIED]
    work.checkpoint()
    return {
        "type": "FeatureCollection",
        "features": features,
        "origin": origin.as_json(),
        "depart_at": snapshot.calendar.format(departure),
        "warnings": warnings,
        "traffic_version": snapshot.traffic_version,
    }


def _feature(geometry: dict[str, Any] | None, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _area(roads: Roads, origin: Point, points: Array, line_of: Array) -> dict[str, Any]:
    """Roads that no car can get to make no holes."""
    link_of = owners(roads.links.first_point)
    is_open = roads.graph.mainland[link_of] & REACHED != 0
    work.checkpoint()
    inside = np.concatenate([[[origin, origin]], _segments(points, line_of)])
    area = outline(inside, _segments(roads.links.point[is_open], link_of[is_open]))
    work.checkpoint()
    rings = [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(area)]
    return {"type": "Polygon", "coordinates": rings}


def _segments(points: Array, line_of: Array) -> Array:
    at = np.flatnonzero(line_of[:-1] == line_of[1:])
    return np.stack([points[at], points[at + 1]], axis=1)


def _simplified(roads: Roads, reached: Reached) -> tuple[Array, Array]:
    """Each two-way street once, in long lines with few points."""
    is_whole = np.zeros(len(roads.links.tail), bool)
    is_whole[reached.link[reached.end - reached.start == 1]] = True
    other = roads.junctions.next_alike[reached.link]
    is_drawn = ~is_whole[other] | (is_whole[reached.link] & (reached.link <= other))
    points, line_of = trace_each(roads.links, *(column[is_drawn] for column in reached))
    joined = shapely.line_merge(
        shapely.multilinestrings(shapely.linestrings(points, indices=line_of))
    )
    work.checkpoint()
    lines = shapely.simplify(joined, SIMPLIFIED_M / METRES_PER_DEGREE, preserve_topology=False)
    points, line_of = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return points.round(5), line_of


def _lines(points: Array, line_of: Array) -> list[list[list[float]]]:
    first = np.flatnonzero(np.diff(line_of, prepend=-1, append=-1)).tolist()
    return [points[start:end].tolist() for start, end in work.each(list(pairwise(first)))]
