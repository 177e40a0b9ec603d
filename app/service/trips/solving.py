"""What the routing use cases share: a query's terms, its times, and its stops."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple, TypeVar

import numpy as np

from app import work
from app.arrays import Array
from app.errors import InvalidInput, NoRoute, RpssError, TooMuchWork
from app.routing import questions
from app.routing.promise import Promise
from app.routing.records import CHAIN, NO_STOPS, CorrelationModel, Preferences, Stop
from app.routing.solver import Solution
from app.routing.trip import FULL_SEARCHES, Evaluator, Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import locate
from app.service.trips.queries import BetweenQuery, Moment, Query, TimedQuery
from app.service.trips.snapping import Located
from app.service.trips.stops import attempts
from app.traffic.records import DAY_S

LONG_WAIT_S = 1800

Result = TypeVar("Result")


class Times(NamedTuple):
    """At least one is given."""

    departure: float | None
    deadline: float | None

    @classmethod
    def of(cls, snapshot: Snapshot, query: TimedQuery) -> "Times":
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


class Question(NamedTuple):
    """A query's choices, as the router takes them."""

    times: Times
    promise: Promise
    preferences: Preferences
    avoid: frozenset[str]

    @classmethod
    def of(cls, snapshot: Snapshot, query: Query, times: Times) -> "Question":
        asks_for_chance = times.departure is not None and times.deadline is not None
        preferences = preferences_of(query, money_steers=not asks_for_chance)
        return cls(times, promise_of(snapshot, query), preferences, query.avoided)


def instant_of(snapshot: Snapshot, moment: Moment, field: str, after: float | None = None) -> float:
    """None is now. A time of day is its next occurrence, from now or from `after`."""
    calendar = snapshot.calendar
    if isinstance(moment, datetime):
        return calendar.instant(moment, field)
    now = float(math.ceil(time.time()))
    if moment is None:
        return now
    after = now - 60 if after is None else after
    today = datetime.combine(calendar.local(after).date(), moment)
    # Today's may be one that a clock change skips or repeats. That matters only if it is still due.
    first, second = (today.replace(tzinfo=calendar.zone, fold=fold).timestamp() for fold in (0, 1))
    if second < after:
        return calendar.instant(today + timedelta(days=1), field)
    return second if first < after else calendar.instant(today, field)


def promise_of(snapshot: Snapshot, query: Query) -> Promise:
    """The calibration was measured under the default model, and says nothing of the others."""
    is_default = query.distribution == "lognormal" and query.correlation in (None, "chain")
    if snapshot.calibration is None or not is_default:
        return Promise(query.on_time)
    return Promise(query.on_time, snapshot.calibration, snapshot.freshness)


def preferences_of(query: Query, *, money_steers: bool = True) -> Preferences:
    discrete = query.distribution == "discrete"
    correlation = query.correlation or ("0" if discrete else "chain")
    value_of_time, cost_per_km = query.prices
    s_per_money = 3600 / value_of_time if value_of_time and money_steers else 0.0
    return Preferences(
        z=0.0,
        lognormal=query.distribution != "normal",
        discrete=discrete,
        correlation=CHAIN if correlation == "chain" else CorrelationModel(False, int(correlation)),
        s_per_money=s_per_money,
        s_per_m=s_per_money * cost_per_km / 1000,
        avoids_tolls="tolls" in query.avoided,
    )


def locate_all(snapshot: Snapshot, query: BetweenQuery) -> list[Located]:
    """The origin, the via points with their stops, and the destination."""
    avoid = query.avoided
    found = [locate(snapshot, query.origin, "origin", avoid)]
    for index, text in enumerate(query.via):
        work.checkpoint()
        try:
            via = locate(snapshot, text, "via", avoid, found[-1].point)
        except RpssError as error:
            error.extra |= {"field": "via", "index": index}
            raise
        found.append(replace(via, stop_s=query.stop_s[index]) if query.stop_s else via)
    return [*found, locate(snapshot, query.destination, "destination", avoid, found[-1].point)]


def evaluator_of(snapshot: Snapshot, preferences: Preferences) -> Evaluator:
    """For driving given routes, which needs no memory for searches."""
    return Evaluator(snapshot.router, snapshot.conditions, snapshot.calendar, preferences)


@contextmanager
def trip_between(
    snapshot: Snapshot,
    stops: list[Stop],
    preferences: Preferences,
    avoid: frozenset[str] = frozenset(),
    stops_s: Array = NO_STOPS,
) -> Iterator[Trip]:
    router = snapshot.router
    with router.scratch() as scratch:
        yield Trip(
            router,
            snapshot.conditions,
            snapshot.calendar,
            preferences,
            scratch,
            snapshot.live_extent,
            stops,
            avoid,
            stops_s=stops_s,
        )


def check_work(snapshot: Snapshot, labels: int) -> None:
    if labels > FULL_SEARCHES * snapshot.router.most_labels:
        raise TooMuchWork("These routes together pass the work limit. Ask for them in parts.")


def solve(
    snapshot: Snapshot,
    locations: list[Located],
    preferences: Preferences,
    avoid: frozenset[str],
    question: Callable[[Trip], Result | None],
    lost_s: Callable[[Result], float] = lambda _: 0.0,
) -> tuple[Result, list[Located]]:
    """Answer a question about a trip, and tell where its points ended up.

    `lost_s` gives the time that closures cost an answer. One that loses long is as good as none, so
    the next of the `attempts` is tried, such as a private road to a stop.

    Its NoRoute gives no cause, since finding one takes more searches: see `why_no_route`.
    """
    spent_s = [location.stop_s for location in locations[:-1]]
    stops_s = np.array(spent_s, float) if any(spent_s) else NO_STOPS
    held_up = []
    for stops, used in attempts(snapshot, locations, avoid):
        with trip_between(snapshot, stops, preferences, avoid, stops_s) as trip:
            result = question(trip)
        if result is not None and lost_s(result) < LONG_WAIT_S:
            return result, used
        if result is not None:
            held_up.append((result, used))
    if held_up:
        return held_up[0]
    raise NoRoute("There is no route.")
