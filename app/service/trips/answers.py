"""Routes as the JSON that the API, the command line and the Python API all give."""

import math
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from app.arrays import Array
from app.geo.lines import trace
from app.routing.cost.walk import Drive
from app.routing.directions import steps
from app.routing.promise import Promise
from app.routing.records import SAME_LINK
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import Located
from app.service.trips.queries import EvaluateQuery, PlanQuery, Query

QUANTILES = (0.1, 0.5, 0.9, 0.95, 0.99)
DIGITS = 3


@dataclass(frozen=True, slots=True)
class Offer:
    """A drive, and what is promised of it."""

    drive: Drive
    on_time: float
    budget_s: float
    deadline_chance: float  # of making the first route's arrival from the first route's departure

    @property
    def arrival(self) -> float:
        return arrival_of(self.drive.departure, self.budget_s)


@dataclass(frozen=True, slots=True)
class Plan:
    routes: list[Offer]
    locations: list[Located]  # the origin, the via points and the destination
    promise: Promise
    optimal: bool = False
    gap_s: float | None = None
    labels: int = 0
    warnings: tuple[str, ...] = ()


def arrival_of(departure: float, budget_s: float) -> float:
    """To the next whole second."""
    return float(math.ceil(departure + budget_s - 1e-5))


def plan_json(
    snapshot: Snapshot,
    query: PlanQuery | EvaluateQuery,
    plan: Plan,
    started: float,
    arrays: bool = False,
) -> dict[str, Any]:
    """With `arrays`, coordinates stay NumPy arrays, which orjson writes much faster than lists."""
    elapsed_ms = round(1000 * (perf_counter() - started), 2)
    routes = [_route_json(snapshot, query, plan.promise, route) for route in plan.routes]
    for geometry in () if arrays else filter(None, (route["geometry"] for route in routes)):
        geometry["coordinates"] = geometry["coordinates"].tolist()
    origin, *via, destination = (location.as_json() for location in plan.locations)
    return {
        "routes": routes,
        "origin": origin,
        "via": via,
        "destination": destination,
        "search": {
            "optimal": plan.optimal,
            "gap_s": None if plan.gap_s is None else round(plan.gap_s, DIGITS),
            "labels": plan.labels,
            "elapsed_ms": elapsed_ms,
        },
        "warnings": [*plan.warnings, *warnings(snapshot, query)],
        "traffic_version": snapshot.traffic_version,
    }


def warnings(snapshot: Snapshot, query: Query) -> list[str]:
    """Those that hold for any answer to a query."""
    found = []
    is_unasked = query.distribution == "discrete" and query.correlation is None
    if is_unasked and snapshot.router.has_correlation:
        found.append("The discrete model ignores correlation, so its budgets may be too short.")
    return found


def line_of(snapshot: Snapshot, drive: Drive) -> Array:
    """The points of a route, as lon, lat."""
    columns = (drive.moves[name].copy() for name in ("link", "start", "end"))
    return trace(snapshot.roads.links, *columns)[0]


def money_cost(query: Query, drive: Drive) -> float:
    return drive.toll + query.prices.cost_per_km * drive.distance_m / 1000


def _quantile_s(promise: Promise, route: Offer, on_time: float) -> float:
    """Keeping the budget FIFO may have lowered it, and the lower quantiles stay below it."""
    quantile_s = promise.quantile_s(route.drive, on_time)
    return min(quantile_s, route.budget_s) if on_time <= route.on_time else quantile_s


def _route_json(
    snapshot: Snapshot, query: PlanQuery | EvaluateQuery, promise: Promise, route: Offer
) -> dict[str, Any]:
    roads, drive, calendar = snapshot.roads, route.drive, snapshot.calendar
    path, money = drive.path(), money_cost(query, drive)
    money_s = 3600 * money / query.value_of_time if query.value_of_time else 0.0
    geometry = None
    if snapshot.info.geographic:
        geometry = {"type": "LineString", "coordinates": line_of(snapshot, drive)}
    driven = path.end > path.start
    if path.leg[-1]:
        driven[1:] &= (drive.moves["turn"][1:] != SAME_LINK) | ~driven[:-1]
    return {
        "depart_at": calendar.format(drive.departure),
        "arrive_by": calendar.format(route.arrival),
        "on_time": round(route.on_time, 6),
        "budget_s": round(route.budget_s, DIGITS),
        "mean_s": round(drive.mean_s, DIGITS),
        "sd_s": round(math.sqrt(drive.variance), DIGITS),
        "quantiles_s": {str(p): round(_quantile_s(promise, route, p), DIGITS) for p in QUANTILES},
        "deadline_chance": round(route.deadline_chance, 6),
        "wait_s": round(drive.wait_s, DIGITS),
        "distance_m": round(drive.distance_m, DIGITS),
        "toll": round(drive.toll, 4),
        "money_cost": round(money, 4),
        "generalised_cost_s": round(route.budget_s + money_s, DIGITS),
        "links": roads.links.id.take(path.link[driven]),
        "geometry": geometry,
        "steps": (
            steps(snapshot.info, roads.links, roads.junctions, roads.graph, path)
            if query.steps
            else []
        ),
        "evidence": {
            "observed_share": round(drive.observed_share, DIGITS),
            "live_share": round(drive.live_share, DIGITS),
            "calibrated": promise.is_calibrated(drive),
        },
    }
