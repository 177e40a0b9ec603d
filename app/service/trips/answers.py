"""Routes as the JSON that the API, the command line and the Python API all give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from app import work
from app.arrays import Array
from app.geo.lines import trace
from app.network.ids import texts_at
from app.routing.bounds.cache import ROAD_KINDS
from app.routing.cost.walk import Drive
from app.routing.directions import steps
from app.routing.promise import Promise
from app.routing.records import SAME_LINK, Stretches
from app.service.state.snapshot import Snapshot
from app.service.trips.closures import Closure
from app.service.trips.queries import EvaluateQuery, PlanQuery, Query
from app.service.trips.snapping import Located
from app.traffic.probabilities import LEAST_ON_TIME, MOST_ON_TIME

QUANTILES = {str(on_time): on_time for on_time in (0.1, 0.5, 0.9, 0.95, 0.99)}
DIGITS = 3
GUESS = "These times are a guess from the map, not checked against real trips here."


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


class Notice(NamedTuple):
    """A warning for the traveller, and the closures that it names."""

    text: str
    closures: tuple[Closure, ...] = ()


@dataclass(frozen=True, slots=True)
class Plan:
    routes: list[Offer]
    locations: list[Located]  # the origin, the via points and the destination
    promise: Promise
    optimal: bool = False
    gap_s: float | None = None
    labels: int = 0
    notices: tuple[Notice, ...] = ()

    def noting(self, *notices: Notice) -> "Plan":
        return replace(self, notices=self.notices + notices) if notices else self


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
    closures = dict.fromkeys(each for notice in plan.notices for each in notice.closures)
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
        "warnings": [*(notice.text for notice in plan.notices), *warnings(snapshot, query)],
        "closures": [closure.as_json(snapshot.calendar) for closure in closures],
        "traffic_version": snapshot.traffic_version,
    }


def warnings(snapshot: Snapshot, query: Query) -> list[str]:
    """Those that hold for any answer to a query."""
    found = []
    is_unasked = query.distribution == "discrete" and query.correlation is None
    if is_unasked and snapshot.router.has_correlation:
        found.append("The discrete model ignores correlation, so its budgets may be too short.")
    return found


def guess_warnings(promise: Promise, drives: Sequence[Drive]) -> list[str]:
    """For an answer that has no `evidence`: a warning if its drives mostly rest on the guess."""
    bases = [promise.basis(drive) for drive in drives if drive.mean_s > 0]
    return [GUESS] if 2 * bases.count("guess") > len(bases) else []


def line_of(snapshot: Snapshot, drive: Drive) -> Array:
    """The points of a route, as lon, lat. One that stays put has two."""
    columns = (drive.moves[name].copy() for name in ("link", "start", "end"))
    return _drawn(drive, trace(snapshot.roads.links, *columns)[0])


def _drawn(drive: Drive, line: Array) -> Array:
    return line[:2] if _stays_put(drive) else line


def _stays_put(drive: Drive) -> bool:
    return drive.distance_m == 0 and not len(drive.driven_links())


def money_cost(query: Query, drive: Drive) -> float:
    return drive.toll + query.prices.cost_per_km * drive.distance_m / 1000


def _quantiles_json(promise: Promise, route: Offer) -> dict[str, float]:
    """Keeping the budget FIFO may have lowered it, and the lower quantiles stay below it."""
    drive, share, found = route.drive, promise.calibrated_share(route.drive), {}
    for name, on_time in QUANTILES.items():
        quantile_s = drive.quantile(promise.z(drive.departure, on_time, share))
        is_lowered = on_time <= route.on_time and route.budget_s < quantile_s
        found[name] = round(route.budget_s if is_lowered else quantile_s, DIGITS)
    return found


def _legs_json(snapshot: Snapshot, promise: Promise, route: Offer) -> list[dict[str, Any]]:
    """The arrival at each via point and at the destination, timed from the trip's departure."""
    parts = route.drive.to_each_stop()[:-1]
    on_time = min(max(route.on_time, LEAST_ON_TIME), MOST_ON_TIME)
    offers = [route]
    for part in reversed(parts):
        budget_s = min(promise.quantile_s(part, on_time), offers[-1].budget_s)
        offers.append(replace(route, drive=part, budget_s=budget_s))
    legs, before_m = [], 0.0
    for offer in reversed(offers):
        work.checkpoint()
        legs.append(
            {
                "arrive_by": snapshot.calendar.format(offer.arrival),
                "budget_s": round(offer.budget_s, DIGITS),
                "mean_s": round(offer.drive.mean_s, DIGITS),
                "quantiles_s": _quantiles_json(promise, offer),
                "distance_m": round(max(offer.drive.distance_m - before_m, 0.0), DIGITS),
            }
        )
        before_m = offer.drive.distance_m
    return legs


def _uses(snapshot: Snapshot, links: Array, toll: float) -> list[str]:
    """The kinds of road on a route, by the rule of `avoid`."""
    bits = reduce(or_, set(snapshot.router.bounds.road_kinds.take(links).tobytes()), 0)
    return [
        kind for kind, bit in ROAD_KINDS.items() if (kind == "tolls" and toll > 0) or bits & bit
    ]


def _steps_json(
    snapshot: Snapshot, drive: Drive, path: Stretches, traced: tuple[Array, Array]
) -> list[dict[str, Any]]:
    """The time spent at a via point belongs to the step that arrives there."""
    roads, stops_s = snapshot.roads, drive.costs.stops_s.tolist()
    found = steps(snapshot.info, roads.links, snapshot.streets, path, traced)
    for step in found[:-1] if stops_s else ():
        if step["type"] == "arrive":
            step["mean_s"] += stops_s[step["leg"] + 1]
    for step in found if _stays_put(drive) else ():
        step["geometry_range"] = [min(at, 1) for at in step["geometry_range"]]
    return found


def _route_json(
    snapshot: Snapshot, query: PlanQuery | EvaluateQuery, promise: Promise, route: Offer
) -> dict[str, Any]:
    roads, drive, calendar = snapshot.roads, route.drive, snapshot.calendar
    path, money = drive.path(), money_cost(query, drive)
    money_s = 3600 * money / query.value_of_time if query.value_of_time else 0.0
    geometry, traced = None, trace(roads.links, path.link, path.start, path.end)
    if snapshot.info.geographic:
        geometry = {"type": "LineString", "coordinates": _drawn(drive, traced[0])}
    is_driven = path.end > path.start
    driven = path.link[is_driven]
    if path.leg[-1]:  # a link that via points cut is listed once
        passes = np.cumsum(drive.moves["turn"] != SAME_LINK)
        driven = driven[np.unique(passes[is_driven], return_index=True)[1]]
    legs = _legs_json(snapshot, promise, route)
    return {
        "depart_at": calendar.format(drive.departure),
        "arrive_by": legs[-1]["arrive_by"],
        "on_time": round(route.on_time, 6),
        "budget_s": legs[-1]["budget_s"],
        "mean_s": legs[-1]["mean_s"],
        "sd_s": round(math.sqrt(drive.variance), DIGITS),
        "quantiles_s": dict(legs[-1]["quantiles_s"]),
        "deadline_chance": round(route.deadline_chance, 6),
        "wait_s": round(drive.wait_s, DIGITS),
        "distance_m": round(drive.distance_m, DIGITS),
        "toll": round(drive.toll, 4),
        "money_cost": round(money, 4),
        "generalised_cost_s": round(route.budget_s + money_s, DIGITS),
        "uses": _uses(snapshot, driven, drive.toll),
        "legs": legs,
        "links": texts_at(roads.links.id, driven),
        "geometry": geometry,
        "steps": _steps_json(snapshot, drive, path, traced) if query.steps else [],
        "evidence": {
            "observed_share": round(drive.observed_share, DIGITS),
            "live_share": round(drive.live_share, DIGITS),
            "calibrated": promise.is_calibrated(drive),
            "basis": promise.basis(drive),
        },
    }
