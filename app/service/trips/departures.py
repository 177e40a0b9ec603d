"""One trip at each departure in a window."""

from typing import Any

import numpy as np

from app import work
from app.errors import InvalidInput, NoRoute
from app.routing.cost.walk import Drive
from app.routing.questions import leave_at
from app.routing.trip import Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import DIGITS, arrival_of, guess_warnings, money_cost, warnings
from app.service.trips.hindrances import clear_of_closed_streets, unknown_sailings, why_no_route
from app.service.trips.queries import MOST_DEPARTURES, DeparturesQuery
from app.service.trips.solving import (
    Question,
    Times,
    check_work,
    instant_of,
    locate_all,
    solve,
)

DEFAULT_WINDOW_S = 7200


def find_departures(snapshot: Snapshot, query: DeparturesQuery) -> dict[str, Any]:
    """A departure with no route, as during a closure, is left out."""
    instants = _instants(snapshot, query)
    work.take_turn()
    question = Question.of(snapshot, query, Times(instants[0], None))
    promise, later_s = question.promise, instants[-1] - instants[0]
    locations = locate_all(snapshot, query)
    locations, notices = clear_of_closed_streets(snapshot, locations, question, later_s=later_s)

    def at_each(trip: Trip) -> list[Drive] | None:
        found = []
        for instant in work.each(instants):
            check_work(snapshot, trip.labels)
            found.append(leave_at(trip, promise, instant))
        return [best.drive for best in found if best] or None

    try:
        drives, locations = solve(snapshot, locations, question.preferences, query.avoided, at_each)
    except NoRoute:
        raise why_no_route(snapshot, locations, question) from None
    notices += unknown_sailings(snapshot, *drives)
    notes = [notice.text for notice in notices] + guess_warnings(promise, drives)
    rows = []
    for drive in drives:
        budget_s = promise.budget_s(drive)
        rows.append(
            {
                "depart_at": snapshot.calendar.format(drive.departure),
                "arrive_by": snapshot.calendar.format(arrival_of(drive.departure, budget_s)),
                "budget_s": round(budget_s, DIGITS),
                "mean_s": round(drive.mean_s, DIGITS),
                "sd_s": round(drive.variance**0.5, DIGITS),
                "distance_m": round(drive.distance_m, DIGITS),
                "money_cost": round(money_cost(query, drive), 4),
            }
        )
    return {
        "departures": rows,
        "on_time": query.on_time,
        "origin": locations[0].as_json(),
        "destination": locations[-1].as_json(),
        "warnings": notes + warnings(snapshot, query),
        "traffic_version": snapshot.traffic_version,
    }


def _instants(snapshot: Snapshot, query: DeparturesQuery) -> list[float]:
    start = instant_of(snapshot, query.start, "start")
    end = start + DEFAULT_WINDOW_S
    if query.end is not None:
        end = instant_of(snapshot, query.end, "end", after=start)
    if end < start:
        raise InvalidInput("end: give a time that is not before start.")
    count = int((end - start) // query.step_s) + 1
    if count > MOST_DEPARTURES:
        raise InvalidInput(
            f"The window holds {count:,} departures, and the limit is {MOST_DEPARTURES}. "
            "Shorten it, or raise step_s."
        )
    return (start + query.step_s * np.arange(count)).tolist()
