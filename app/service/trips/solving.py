"""What the routing use cases share: a query's terms, its times, and its stops."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import TypeVar

from app.errors import NoRoute, TooMuchWork
from app.routing.promise import Promise
from app.routing.records import CHAIN, CorrelationModel, Preferences, Stop
from app.routing.trip import FULL_SEARCHES, Evaluator, Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import Located, locate
from app.service.trips.queries import Moment, Query
from app.service.trips.snapping import attempts
from app.traffic.incidents import LONGEST_WAIT_S

Result = TypeVar("Result")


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
    instant = calendar.instant(today, field)
    return instant if instant >= after else calendar.instant(today + timedelta(days=1), field)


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


def locate_all(
    snapshot: Snapshot, origin: str, via: list[str], destination: str, avoid: frozenset[str]
) -> list[Located]:
    found = [locate(snapshot, origin, "origin", avoid)]
    for field, text in [*(("via", text) for text in via), ("destination", destination)]:
        found.append(locate(snapshot, text, field, avoid, found[-1].point))
    return found


def evaluator_of(snapshot: Snapshot, preferences: Preferences) -> Evaluator:
    """For driving given routes, which needs no memory for searches."""
    return Evaluator(snapshot.router, snapshot.conditions, snapshot.calendar, preferences)


@contextmanager
def trip_between(
    snapshot: Snapshot,
    stops: list[Stop],
    preferences: Preferences,
    avoid: frozenset[str] = frozenset(),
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
) -> tuple[Result, list[Located]]:
    """Answer a question about a trip, and tell where its points ended up."""
    for stops, used in attempts(snapshot, locations, avoid):
        with trip_between(snapshot, stops, preferences, avoid) as trip:
            if (result := question(trip)) is not None:
                return result, used
    origin, destination = locations[0].name or "the origin", locations[-1].name or "the destination"
    detail = f"There is no route from {origin} to {destination}"
    if avoid:
        detail += f" that avoids {' and '.join(sorted(avoid))}"
    period = snapshot.conditions.incidents.period
    if ((period["speed_factor"] == 0) & (period["end"] - period["start"] > LONGEST_WAIT_S)).any():
        detail += " while the present closures last"
    raise NoRoute(f"{detail}.")
