"""Budgets between many origins and destinations."""

from collections.abc import Callable
from typing import Any

from app.errors import NoRoute
from app.routing.walk import Drive
from app.service.answers import DIGITS, warnings
from app.service.locations import Located, locate
from app.service.queries import MatrixQuery
from app.service.routes import Times
from app.service.snapshot import Snapshot
from app.service.trips import avoided, promise_of, solve, terms_of


def find_matrix(snapshot: Snapshot, query: MatrixQuery) -> dict[str, Any]:
    """Each cell is what a route query gives, or null where there is no route."""
    times, promise = Times.of(snapshot, query), promise_of(snapshot, query)
    terms, avoid = terms_of(query), avoided(query)
    origins, destinations = (
        [locate(snapshot, text, f"{field}.{at}", avoid) for at, text in enumerate(texts)]
        for field, texts in (("origins", query.origins), ("destinations", query.destinations))
    )

    def cell(*ends: Located) -> Drive | None:
        try:
            best, _ = solve(snapshot, list(ends), terms, avoid, lambda t: times.best(t, promise))
        except NoRoute:
            return None
        return best.drive._replace(
            moves=best.drive.moves[:0].copy(), labels=best.drive.labels[:0].copy()
        )

    drives = [[cell(origin, destination) for destination in destinations] for origin in origins]

    def table(value: Callable[[Drive], float]) -> list[list[float | None]]:
        return [[drive and round(value(drive), DIGITS) for drive in row] for row in drives]

    return {
        "budgets_s": table(promise.budget_s),
        "means_s": table(lambda drive: drive.mean_s),
        "distances_m": table(lambda drive: drive.distance_m),
        "on_time": query.on_time,
        "origins": [place.as_json() for place in origins],
        "destinations": [place.as_json() for place in destinations],
        "warnings": warnings(snapshot, query),
        "traffic_version": snapshot.traffic_version,
    }
