"""Pictures of a route or of places."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from app.geo.maps.picture import Ground, Overlay, Pin, draw_map
from app.geo.records import Place, Point
from app.service.state.snapshot import Snapshot
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes


def picture(snapshot: Snapshot, overlay: Overlay, size_px: tuple[int, int]) -> bytes:
    roads = snapshot.roads
    ground = Ground(roads.links, roads.strokes, snapshot.areas, snapshot.info.attribution)
    return draw_map(ground, overlay, size_px)


def route_overlay(snapshot: Snapshot, query: RouteQuery) -> Overlay:
    answer = find_routes(snapshot, query)
    stops = [answer["origin"], *answer["via"], answer["destination"]]
    marks = ["A", *map(str, range(1, len(stops) - 1)), "B"]
    return Overlay(
        [np.array(route["geometry"]["coordinates"]) for route in answer["routes"]],
        [Pin(Point(s["lon"], s["lat"]), m, s["name"]) for s, m in zip(stops, marks, strict=True)],
        _caption(answer["routes"][0]),
    )


def places_overlay(places: list[Place]) -> Overlay:
    pins = [Pin(place.point, str(number), place.name) for number, place in enumerate(places, 1)]
    return Overlay([], pins, "" if places else "No place fits")


def _caption(route: dict[str, Any]) -> str:
    """Every figure is rounded to the safe side."""
    leave = datetime.fromisoformat(route["depart_at"])
    arrive = datetime.fromisoformat(route["arrive_by"]) + timedelta(seconds=59.999)
    percent = math.floor(round(1000 * route["on_time"], 6)) / 10
    return f"Leave by {leave:%H:%M} to arrive by {arrive:%H:%M}, {percent:g}% of the time"
