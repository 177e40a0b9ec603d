"""When to leave and which way to go, and the same answer for a caller's own route."""

import math
from dataclasses import replace
from time import perf_counter, time
from typing import Any, NamedTuple

from app.errors import InvalidInput, NoRoute
from app.routing import questions
from app.routing.alternatives import alternatives
from app.routing.cost.walk import Drive, moves_along
from app.routing.promise import Promise
from app.routing.solver import Solution
from app.routing.trip import Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Offer, Plan, plan_json
from app.service.trips.locations import Located, at_node
from app.service.trips.queries import EvaluateQuery, MatrixQuery, PlanQuery, RouteQuery
from app.service.trips.solving import (
    evaluator_of,
    instant_of,
    locate_all,
    preferences_of,
    promise_of,
    solve,
)
from app.traffic.records import DAY_S

LATE_S = 60


class Times(NamedTuple):
    """At least one is given."""

    departure: float | None
    deadline: float | None

    @classmethod
    def of(cls, snapshot: Snapshot, query: PlanQuery | EvaluateQuery | MatrixQuery) -> "Times":
        if query.depart_at is None and query.arrive_by is not None:
            return cls(None, instant_of(snapshot, query.arrive_by, "arrive_by"))
        departure = instant_of(snapshot, query.depart_at, "depart_at")
        if query.arrive_by is None:
            return cls(departure, None)
        deadline = instant_of(snapshot, query.arrive_by, "arrive_by", after=departure)
        if not 0 < deadline - departure <= 7 * DAY_S:
            raise InvalidInput("arrive_by: give a time after depart_at, and within a week of it.")
        return cls(departure, deadline)

    def best(self, trip: Trip, promise: Promise, exact: bool = False) -> Solution | None:
        if self.departure is not None and self.deadline is not None:
            return questions.likeliest(trip, promise, self.departure, self.deadline, exact)
        if self.departure is not None:
            return questions.leave_at(trip, promise, self.departure, exact)
        assert self.deadline is not None
        return questions.arrive_by(trip, promise, self.deadline, exact)

    def route(self, promise: Promise, drive: Drive) -> Offer:
        if self.departure is None or self.deadline is None:
            return Offer(drive, promise.on_time, promise.budget_s(drive), promise.on_time)
        budget_s = self.deadline - self.departure
        chance = promise.chance(drive, budget_s)
        return Offer(drive, chance, budget_s, chance)


def find_routes(snapshot: Snapshot, query: RouteQuery, *, arrays: bool = False) -> dict[str, Any]:
    started = perf_counter()
    return plan_json(snapshot, query, plan_trip(snapshot, query), started, arrays)


def plan_trip(snapshot: Snapshot, query: RouteQuery) -> Plan:
    locations = locate_all(snapshot, query.origin, query.via, query.destination, query.avoided)
    return plan_between(snapshot, locations, query)


def plan_between(snapshot: Snapshot, locations: list[Located], query: PlanQuery) -> Plan:
    """The routes through two or more results of `locate`, in order. Raises NoRoute."""
    times, promise, avoid = Times.of(snapshot, query), promise_of(snapshot, query), query.avoided

    def question(trip: Trip) -> Plan | None:
        best = times.best(trip, promise, query.exact)
        if best is None:
            return None
        routes = [times.route(promise, best.drive)]
        if query.alternatives:
            routes += _alternatives(trip, promise, times, routes[0], query.alternatives)
        notes = _warnings(times, routes[0])
        return Plan(routes, locations, promise, best.optimal, best.gap_s, trip.labels, notes)

    asks_for_chance = times.departure is not None and times.deadline is not None
    preferences = preferences_of(query, money_steers=not asks_for_chance)
    plan, found_locations = solve(snapshot, locations, preferences, avoid, question)
    return plan if found_locations is locations else replace(plan, locations=found_locations)


def _warnings(times: Times, route: Offer) -> tuple[str, ...]:
    found = []
    if times.departure is None and route.drive.departure + LATE_S < time() < route.arrival:
        found.append("The time to leave has already passed.")
    if route.drive.wait_s >= 1:
        minutes = math.ceil(route.drive.wait_s / 60)
        found.append(f"The route waits about {minutes} min for a closure to end.")
    return tuple(found)


def _alternatives(
    trip: Trip, promise: Promise, times: Times, first: Offer, count: int
) -> list[Offer]:
    routes = []
    for drive in alternatives(trip, first.drive, count):
        chance = promise.chance(drive, (times.deadline or first.arrival) - drive.departure)
        timed: Drive | None = drive
        if times.departure is None and times.deadline is not None:
            guess = times.deadline - promise.budget_s(drive)
            timed = questions.latest_departure(trip, promise, drive.moves, times.deadline, guess)
        if timed is not None:
            routes.append(replace(times.route(promise, timed), deadline_chance=chance))
    return routes


def evaluate(snapshot: Snapshot, query: EvaluateQuery) -> dict[str, Any]:
    started, roads = perf_counter(), snapshot.roads
    links = roads.link_ids.find(query.links)
    if (links < 0).any():
        raise InvalidInput(f"links: no link has the id {query.links[int(links.argmin())]!r}.")
    moves = moves_along(roads.graph, links)
    if len(moves) < len(links):
        before, after = query.links[len(moves) - 1 : len(moves) + 1]
        meet = roads.links.head[links[len(moves) - 1]] == roads.links.tail[links[len(moves)]]
        cause = "that turn is not allowed" if meet else "they do not meet"
        raise InvalidInput(f"links: {after!r} cannot follow {before!r}, because {cause}.")

    times, promise = Times.of(snapshot, query), promise_of(snapshot, query)
    evaluator = evaluator_of(snapshot, preferences_of(query))
    drive: Drive | None = None
    if times.departure is not None:
        drive = evaluator.drive(moves, times.departure, promise.z(times.departure))
    elif times.deadline is not None:
        guess = times.deadline - float(roads.links.free_time_s[links].sum())
        drive = questions.latest_departure(evaluator, promise, moves, times.deadline, guess)
    if drive is None or drive.mean_s == math.inf:
        raise NoRoute("These links cannot be driven then: one is closed, or they take too long.")
    ends = [int(roads.links.tail[links[0]]), int(roads.links.head[links[-1]])]
    route, locations = times.route(promise, drive), [at_node(snapshot, node) for node in ends]
    plan = Plan([route], locations, promise, warnings=_warnings(times, route))
    return plan_json(snapshot, query, plan, started)
