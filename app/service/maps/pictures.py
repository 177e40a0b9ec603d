"""Pictures of a route or of places."""

import math

from app import work
from app.geo.maps.picture import Ground, Overlay, Pin, draw_map
from app.geo.records import Place
from app.routing.promise import Promise
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Offer, line_of
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import plan_trip
from app.traffic.calendar import Calendar


def picture(snapshot: Snapshot, overlay: Overlay, size_px: tuple[int, int]) -> bytes:
    work.take_turn()
    roads = snapshot.roads
    ground = Ground(roads.links, roads.strokes, snapshot.areas, snapshot.info.attribution)
    return draw_map(ground, overlay, size_px)


def route_overlay(snapshot: Snapshot, query: RouteQuery) -> Overlay:
    plan = plan_trip(snapshot, query)
    marks = ["A", *map(str, range(1, len(plan.locations) - 1)), "B"]
    stops = zip(plan.locations, marks, strict=True)
    return Overlay(
        [line_of(snapshot, route.drive) for route in plan.routes],
        [Pin(stop.point, mark, stop.name) for stop, mark in stops if stop.point],
        _caption(snapshot.calendar, plan.routes[0], plan.promise),
    )


def places_overlay(places: list[Place]) -> Overlay:
    pins = [Pin(place.point, str(number), place.name) for number, place in enumerate(places, 1)]
    return Overlay([], pins, "" if places else "No place fits")


def _caption(calendar: Calendar, route: Offer, promise: Promise) -> str:
    """Every figure is rounded to the safe side."""
    leave, arrive = calendar.local(route.drive.departure), calendar.local(route.arrival + 59)
    percent = math.floor(round(1000 * route.on_time, 3)) / 10
    caption = f"Leave by {leave:%H:%M} to arrive by {arrive:%H:%M}, {percent:g}% of the time"
    return f"{caption} (a guess)" if promise.basis(route.drive) == "guess" else caption
