"""Budgets between many origins and destinations."""

from typing import Any

from app.errors import NoRoute
from app.routing.solver import Solution
from app.routing.trip import Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import DIGITS, warnings
from app.service.trips.locations import locate
from app.service.trips.queries import MatrixQuery
from app.service.trips.snapping import Located
from app.service.trips.solving import Times, check_work, preferences_of, promise_of, solve

TABLES = ("budgets_s", "means_s", "distances_m")


def find_matrix(snapshot: Snapshot, query: MatrixQuery) -> dict[str, Any]:
    """Each cell is what a route query gives, or null where there is no route."""
    times, promise = Times.of(snapshot, query), promise_of(snapshot, query)
    preferences, avoid = preferences_of(query), query.avoided
    origins, destinations = (
        [locate(snapshot, text, f"{field}.{at}", avoid) for at, text in enumerate(texts)]
        for field, texts in (("origins", query.origins), ("destinations", query.destinations))
    )

    labels = 0

    def question(trip: Trip) -> Solution | None:
        nonlocal labels
        check_work(snapshot, labels)
        best = times.best(trip, promise)
        labels += trip.labels
        return best

    def cell(*ends: Located) -> list[float | None]:
        try:
            best, _ = solve(snapshot, list(ends), preferences, avoid, question)
        except NoRoute:
            return [None] * len(TABLES)
        values = promise.budget_s(best.drive), best.drive.mean_s, best.drive.distance_m
        return [round(value, DIGITS) for value in values]

    cells = [[cell(origin, destination) for destination in destinations] for origin in origins]
    return {
        **{name: [[each[at] for each in row] for row in cells] for at, name in enumerate(TABLES)},
        "on_time": query.on_time,
        "origins": [place.as_json() for place in origins],
        "destinations": [place.as_json() for place in destinations],
        "warnings": warnings(snapshot, query),
        "traffic_version": snapshot.traffic_version,
    }
