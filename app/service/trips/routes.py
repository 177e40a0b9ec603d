"""When to leave and which way to go, and the same answer for a caller's own route."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter, time
from typing import Any

import numpy as np

from app import work
from app.errors import InvalidInput, NoRoute
from app.routing import questions
from app.routing.alternatives import alternatives
from app.routing.cost.walk import Drive
from app.routing.promise import Promise
from app.routing.trip import Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Notice, Offer, Plan, plan_json
from app.service.trips.given_routes import given_route
from app.service.trips.hindrances import (
    clear_of_closed_streets,
    detours,
    unknown_sailings,
    waiting,
    why_barred,
    why_no_route,
)
from app.service.trips.queries import EvaluateQuery, PlanQuery, RouteQuery
from app.service.trips.snapping import Located, with_heading
from app.service.trips.solving import (
    Question,
    Times,
    evaluator_of,
    locate_all,
    preferences_of,
    promise_of,
    solve,
)

LATE_S = 60
LONG_HOLD_UP_S = 300  # a closure that costs this much makes it worth starting or stopping otherwise
FEW_VIAS, FEW_LINKS = 5, 2000  # a request with more takes its turn among the dear ones


def find_routes(snapshot: Snapshot, query: RouteQuery, *, arrays: bool = False) -> dict[str, Any]:
    started = perf_counter()
    return plan_json(snapshot, query, plan_trip(snapshot, query), started, arrays)


def plan_trip(snapshot: Snapshot, query: RouteQuery) -> Plan:
    """The routes for a traveller, with every warning. Its NoRoute gives the cause."""
    is_unusual = query.distribution == "discrete" or query.correlation not in (None, "chain", "0")
    if query.exact or is_unusual or len(query.via) > (FEW_VIAS if query.on_time >= 0.5 else 0):
        work.take_turn()
    question = Question.of(snapshot, query, Times.of(snapshot, query))
    locations = locate_all(snapshot, query)
    try:
        if query.heading is None:
            plan = _plan(snapshot, locations, query, question)
        else:
            plan = _plan_from_heading(snapshot, locations, query, question, query.heading)
    except NoRoute:
        raise why_no_route(snapshot, locations, question) from None
    best = plan.routes[0]
    return plan.noting(
        *detours(snapshot, plan, question),
        *notices_of(snapshot, question.times, best),
    )


def plan_between(
    snapshot: Snapshot, locations: list[Located], query: PlanQuery, *, explains: bool = False
) -> Plan:
    """The routes of `plan_trip` through two or more snapped points, without most warnings.

    Its NoRoute gives the cause only with `explains`, since that takes more searches.
    """
    question = Question.of(snapshot, query, Times.of(snapshot, query))
    try:
        return _plan(snapshot, locations, query, question)
    except NoRoute as error:
        raise why_no_route(snapshot, locations, question) if explains else error from None


def offer_of(times: Times, promise: Promise, drive: Drive) -> Offer:
    if times.departure is None or times.deadline is None:
        return Offer(drive, promise.on_time, promise.budget_s(drive), promise.on_time)
    budget_s = times.deadline - times.departure
    chance = promise.chance(drive, budget_s)
    return Offer(drive, chance, budget_s, chance)


def notices_of(snapshot: Snapshot, times: Times, route: Offer) -> list[Notice]:
    """The warnings that follow from a route alone."""
    found = []
    if times.departure is None and route.drive.departure + LATE_S < time() < route.arrival:
        found.append(Notice("The time to leave has already passed."))
    return [*found, *waiting(snapshot, route.drive), *unknown_sailings(snapshot, route.drive)]


def _plan_from_heading(
    snapshot: Snapshot,
    locations: list[Located],
    query: PlanQuery,
    question: Question,
    heading: float,
) -> Plan:
    """The car drives on the way that it points, unless that way is barred."""
    if not snapshot.info.geographic:
        raise InvalidInput("heading: this network has no map, so its roads have no direction.")
    origin = with_heading(snapshot, locations[0], heading, question.avoid)
    if origin is None:
        notice = Notice("No road at the origin runs in the direction of the heading.")
        return _plan(snapshot, locations, query, question).noting(notice)
    onward = None
    with suppress(NoRoute):
        onward = _plan(snapshot, [origin, *locations[1:]], query, question)
        if _lost_s(question, onward) < LONG_HOLD_UP_S:
            return onward
    free = _plan(snapshot, locations, query, question)
    if onward and _lost_s(question, onward) - _lost_s(question, free) < LONG_HOLD_UP_S:
        return onward
    return free.noting(
        Notice("There is no way on ahead, so the route does not follow the heading.")
    )


def _plan(
    snapshot: Snapshot, locations: list[Located], query: PlanQuery, question: Question
) -> Plan:
    locations, notices = clear_of_closed_streets(snapshot, locations, question)
    plan = _search(snapshot, locations, query, question).noting(*notices)
    if _lost_s(question, plan) >= LONG_HOLD_UP_S:
        drive = plan.routes[0].drive
        moved, more = clear_of_closed_streets(snapshot, plan.locations, question, held_up=drive)
        with suppress(NoRoute):
            other = more and _search(snapshot, moved, query, question)
            if other and _lost_s(question, other) < _lost_s(question, plan) - LATE_S:
                return other.noting(*notices, *more)
    return plan


def _lost_s(question: Question, plan: Plan) -> float:
    """The time that closures cost: by waiting, or by arriving early to pass before one."""
    route, (departure, deadline) = plan.routes[0], question.times
    return route.drive.wait_s + (deadline - route.arrival if deadline and departure is None else 0)


def _search(
    snapshot: Snapshot, locations: list[Located], query: PlanQuery, question: Question
) -> Plan:
    times, promise, preferences, avoid = question

    def answer(trip: Trip) -> Plan | None:
        best = times.best(trip, promise, query.exact)
        if best is None:
            return None
        routes = [offer_of(times, promise, best.drive)]
        if query.alternatives:
            routes += _alternatives(trip, promise, times, routes[0], query.alternatives)
        return Plan(routes, locations, promise, best.optimal, best.gap_s, trip.labels)

    lost_s = partial(_lost_s, question)
    plan, found_locations = solve(snapshot, locations, preferences, avoid, answer, lost_s)
    return plan if found_locations is locations else replace(plan, locations=found_locations)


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
            routes.append(replace(offer_of(times, promise, timed), deadline_chance=chance))
    return routes


def evaluate(snapshot: Snapshot, query: EvaluateQuery) -> dict[str, Any]:
    started, roads = perf_counter(), snapshot.roads
    if len(query.links) > FEW_LINKS or len(query.via) > FEW_VIAS:
        work.take_turn()
    moves, locations = given_route(snapshot, query)
    times, promise = Times.of(snapshot, query), promise_of(snapshot, query)
    evaluator = evaluator_of(snapshot, preferences_of(query))
    if any(query.stop_s):
        evaluator.stops_s = np.array([0.0, *query.stop_s])
    drive: Drive | None = None
    if times.departure is not None:
        drive = evaluator.drive(moves, times.departure, promise.z(times.departure))
    elif times.deadline is not None:
        guess = (
            times.deadline - float(roads.links.free_time_s[moves["link"]].sum()) - sum(query.stop_s)
        )
        drive = questions.latest_departure(evaluator, promise, moves, times.deadline, guess)
    if drive is None or drive.mean_s == math.inf:
        raise why_barred(snapshot, moves, query, times)
    route = offer_of(times, promise, drive)
    plan = Plan([route], locations, promise).noting(*notices_of(snapshot, times, route))
    return plan_json(snapshot, query, plan, started)
