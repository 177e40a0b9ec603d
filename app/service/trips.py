"""What the routing use cases share: a query's terms, its times, and its stops."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from app.errors import NoRoute
from app.network.graph import LEAVES, REACHED
from app.routing.promise import Promise
from app.routing.records import CHAIN, Stop, Terms
from app.routing.trip import Trip
from app.service.locations import Located, locate, on_mainland
from app.service.queries import Moment, Query
from app.service.snapshot import Snapshot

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


def avoided(query: Query) -> frozenset[str]:
    return frozenset(getattr(query, "avoid", ()))


def promise_of(snapshot: Snapshot, query: Query) -> Promise:
    """The calibration was measured under the default model, and says nothing of the others."""
    is_default = query.distribution == "lognormal" and query.correlation in (None, "chain")
    if snapshot.calibration is None or not is_default:
        return Promise(query.on_time)
    return Promise(query.on_time, snapshot.calibration, snapshot.freshness)


def terms_of(query: Query, *, money_steers: bool = True) -> Terms:
    discrete = query.distribution == "discrete"
    correlation = query.correlation or ("0" if discrete else "chain")
    value_of_time = getattr(query, "value_of_time", None)
    s_per_money = 3600 / value_of_time if value_of_time and money_steers else 0.0
    return Terms(
        z=0.0,
        lognormal=query.distribution != "normal",
        discrete=discrete,
        memory=CHAIN if correlation == "chain" else int(correlation),
        s_per_money=s_per_money,
        s_per_m=s_per_money * getattr(query, "cost_per_km", 0.0) / 1000,
        avoids_tolls="tolls" in avoided(query),
    )


def locate_all(
    snapshot: Snapshot, origin: str, via: list[str], destination: str, avoid: frozenset[str]
) -> list[Located]:
    found = [locate(snapshot, origin, "origin", avoid)]
    for field, text in [*(("via", text) for text in via), ("destination", destination)]:
        found.append(locate(snapshot, text, field, avoid, found[-1].point))
    return found


@contextmanager
def trip_between(
    snapshot: Snapshot, stops: list[Stop], terms: Terms, avoid: frozenset[str] = frozenset()
) -> Iterator[Trip]:
    router = snapshot.router
    with router.memory() as memory:
        yield Trip(
            router,
            memory,
            snapshot.conditions,
            snapshot.news,
            snapshot.calendar,
            stops,
            terms,
            avoid,
        )


def solve(
    snapshot: Snapshot,
    places: list[Located],
    terms: Terms,
    avoid: frozenset[str],
    question: Callable[[Trip], Result | None],
) -> tuple[Result, list[Located]]:
    """Answer a question about a trip, and tell where its points ended up.

    A point that was snapped to a cut-off road, such as a gated car park, gets a second try on the
    nearest connected one.
    """
    for is_second_try in (False, True):
        if is_second_try:
            needs = [LEAVES, *[LEAVES | REACHED] * (len(places) - 2), REACHED]
            moved = [
                place
                if _mainland(snapshot, place.stop, bits)
                else on_mainland(snapshot, place, bits, avoid)
                for place, bits in zip(places, needs, strict=True)
            ]
            if all(new is old for new, old in zip(moved, places, strict=True)):
                break
            places = moved
        stops = _distinct([place.stop for place in places])
        if all(_may_join(snapshot, one, other) for one, other in pairwise(stops)):
            with trip_between(snapshot, stops, terms, avoid) as trip:
                if (result := question(trip)) is not None:
                    return result, places
    reasons = [f" that avoids {' and '.join(sorted(avoid))}"] if avoid else []
    if any(incident.speed_factor == 0 for incident in snapshot.incidents):
        reasons.append(" while the present closures last")
    ends = (
        place.name or default
        for place, default in ((places[0], "the origin"), (places[-1], "the destination"))
    )
    raise NoRoute("There is no route from {} to {}".format(*ends) + "".join(reasons) + ".")


def _distinct(stops: list[Stop]) -> list[Stop]:
    """Without stops at the node before them. Staying put becomes a drive of no length."""
    kept = [stops[0], *(stop for before, stop in pairwise(stops) if not stop.is_at(before))]
    if len(kept) > 1:
        return kept
    spot = (stops[0].leaving if len(stops[0].leaving) else stops[0].arriving)[:1]
    return [Stop(spot, spot)] * 2


def _mainland(snapshot: Snapshot, stop: Stop, bits: int) -> bool:
    mainland = snapshot.roads.graph.mainland
    ways = {LEAVES: stop.leaving, REACHED: stop.arriving}
    return all(
        any(mainland[link] & bit for link, _ in spots.tolist())
        for bit, spots in ways.items()
        if bit & bits
    )


def _may_join(snapshot: Snapshot, origin: Stop, destination: Stop) -> bool:
    """False where the islands alone show that there is no route, which saves a full search."""
    mainland = snapshot.roads.graph.mainland
    starts = {int(mainland[link]) for link, _ in origin.leaving.tolist()}
    ends = {int(mainland[link]) for link, _ in destination.arriving.tolist()}
    return any(not start & REACHED or end & REACHED for start in starts for end in ends)
