"""Comparing a trip with the one that nothing hinders, to get round a hindrance or to name it."""

import math
from itertools import pairwise

import numpy as np

from app.arrays import Array
from app.errors import NoRoute
from app.geo.distance import distance_m
from app.routing.cost.entry import LATE_Z
from app.routing.cost.walk import Drive
from app.routing.solver import Solution
from app.routing.trip import Trip
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Notice, Plan
from app.service.trips.closed_streets import off_closed_street
from app.service.trips.closures import (
    Period,
    can_close,
    closed_links,
    closures_met,
    closures_on,
    in_words,
)
from app.service.trips.queries import Query
from app.service.trips.snapping import Located, links_of
from app.service.trips.solving import Question, Times, evaluator_of, preferences_of, solve
from app.service.trips.stops import may_join, needs
from app.traffic.incidents import LONGEST_WAIT_S

# A closure is too far away to matter if the straight way past it is this many times the route.
FAR_OFF = 1.5
CLEARING_S = 60.0  # to drive off the street of a stop


def clear_of_closed_streets(
    snapshot: Snapshot,
    locations: list[Located],
    question: Question,
    *,
    later_s: float = 0.0,
    held_up: Drive | None = None,
) -> tuple[list[Located], list[Notice]]:
    """Move each point whose street is closed when the car gets there to an open corner.

    The trip may also leave up to `later_s` later. Given a drive that was `held_up`, its times count
    too, and so do streets that lie behind a timed ban.
    """
    suspects = [
        at
        for at, each in enumerate(locations)
        if each.target and (held_up or can_close(snapshot, links_of(each.stop)))
    ]
    free = suspects and _unhindered(snapshot, locations, question, obeys_timed_bans=False)
    if not free:
        return locations, []
    periods = np.array([_times_at_stops(drive) for drive in (free, held_up or free)])
    moved, notices, bits = list(locations), [], needs(len(locations))
    for at in suspects:
        found, others = moved[at], moved[max(at - 1, 0) : at] + moved[at + 1 : at + 2]
        period = periods[:, at, 0].min(), periods[:, at, 1].max() + found.stop_s + later_s
        moved[at] = off_closed_street(
            snapshot, found, bits[at], period, question.avoid, others, or_behind=bool(held_up)
        )
        if moved[at] is not found:
            closures = closures_on(snapshot, links_of(found.stop), period)
            closures = closures or closures_met(snapshot, free)
            does = "starts" if at == 0 else "ends" if at == len(moved) - 1 else "stops"
            text = (
                f"The route {does} at the nearest open corner, {moved[at].snap_distance_m:.0f} m "
                f"from {_name(locations, at)}. {in_words(closures, snapshot.calendar)}."
            )
            notices.append(Notice(text, tuple(closures)))
    return moved, notices


def waiting(snapshot: Snapshot, drive: Drive) -> list[Notice]:
    """What a drive waits for, if it does."""
    if drive.wait_s < 1:
        return []
    closures = closures_met(snapshot, drive)
    text = f"The route waits about {np.ceil(drive.wait_s / 60):.0f} min for a closure to end."
    if closures:
        text += f" {in_words(closures, snapshot.calendar)}."
    return [Notice(text, tuple(closures))]


def unknown_sailings(snapshot: Snapshot, *drives: Drive) -> list[Notice]:
    """A warning if any drive takes a ferry whose interval the map does not give."""
    unknown = snapshot.router.ferries_without_interval
    if not unknown or all(unknown.isdisjoint(each.driven_links().tolist()) for each in drives):
        return []
    text = "The map does not say how often the ferry sails, so the wait for it is not counted."
    return [Notice(text)]


def detours(snapshot: Snapshot, plan: Plan, question: Question) -> list[Notice]:
    """The closures, not yet named, that make a plan go another way than usual or leave earlier."""
    locations, drive = plan.locations, plan.routes[0].drive
    if not _has_closure_near(snapshot, locations, question, drive):
        return []
    free = _unhindered(snapshot, locations, question)
    named = {closure for notice in plan.notices for closure in notice.closures}
    closures = [each for each in closures_met(snapshot, free) if each not in named] if free else []
    if free is None or not closures:
        return []
    if free.key() != drive.key():
        waited_for = closures_met(snapshot, drive)
        closures = [each for each in closures if each not in waited_for]
        effect = "the route goes another way"
    elif drive.wait_s < 1 and drive.departure < free.departure:
        effect = "the trip leaves early enough to pass before it closes"
    else:
        return []
    text = f"{in_words(closures, snapshot.calendar)}, so {effect}."
    return [Notice(text, tuple(closures))] if closures else []


def why_no_route(snapshot: Snapshot, locations: list[Located], question: Question) -> NoRoute:
    """The error for a trip that has no route: closures, `avoid`, a bearing, or the map itself."""
    detail = f"There is no route from {_name(locations, 0)} to {_name(locations, -1)}"
    can_wait = len(snapshot.conditions.incidents.period) or snapshot.router.bans
    if can_wait and (free := _unhindered(snapshot, locations, question, obeys_timed_bans=False)):
        return _because_of_closures(snapshot, detail, free)
    preferences = question.preferences._replace(avoids_tolls=False)
    any_road = question._replace(avoid=frozenset(), preferences=preferences)
    if question.avoid and _unhindered(snapshot, locations, any_road, obeys_timed_bans=False):
        return NoRoute(f"{detail} that avoids {' and '.join(sorted(question.avoid))}.")
    for at, (one, other) in enumerate(pairwise(locations)):
        if len(locations) > 2 and not may_join(snapshot, one.stop, other.stop):
            ends = f"{_name(locations, at)} to {_name(locations, at + 1)}"
            return NoRoute(f"{detail}: the roads are not connected from {ends}.")
    approaches = [each.target.approach for each in locations if each.target]
    if any(each.bearing or each.side or not each.may_turn_round for each in approaches):
        return NoRoute(f"{detail}: the roads are not connected in the directions asked for.")
    return NoRoute(f"{detail}: the roads are not connected, by any turns that are allowed.")


def why_barred(snapshot: Snapshot, moves: Array, query: Query, times: Times) -> NoRoute:
    """The error for a given route that cannot be driven."""
    evaluator = evaluator_of(snapshot.usual, preferences_of(query)._replace(discrete=False))
    evaluator.obeys_timed_bans = False
    free = evaluator.drive(moves, times.departure or times.deadline or 0.0, 0.0)
    if free.mean_s == math.inf or not closures_met(snapshot, free):
        return NoRoute("These links take too long to be timed. Give them in parts.")
    return _because_of_closures(snapshot, "These links cannot be driven then", free)


def _because_of_closures(snapshot: Snapshot, detail: str, free: Drive) -> NoRoute:
    met = closures_met(snapshot, free)
    lasting = [each for each in met if each.end - free.departure > LONGEST_WAIT_S] or met
    cause = in_words(lasting, snapshot.calendar) or "the roads are closed"
    closures = [each.as_json(snapshot.calendar) for each in lasting]
    return NoRoute(f"{detail} because of closures: {cause}.", closures=closures)


def _unhindered(
    snapshot: Snapshot, locations: list[Located], question: Question, obeys_timed_bans: bool = True
) -> Drive | None:
    """The best drive in usual traffic, with no incidents."""
    departure, deadline = question.times
    times = Times(departure, deadline if departure is None else None)

    def best(trip: Trip) -> Solution | None:
        trip.obeys_timed_bans = obeys_timed_bans
        return times.best(trip, question.promise)

    preferences = question.preferences._replace(discrete=False)
    try:
        return solve(snapshot.usual, locations, preferences, question.avoid, best)[0].drive
    except NoRoute:
        return None


def _times_at_stops(drive: Drive) -> list[Period]:
    """For each point of a trip, from when the car is expected there to when it surely has been."""
    after_s = [(0.0, 0.0), *((leg.mean_s, leg.quantile(LATE_Z)) for leg in drive.to_each_stop())]
    return [(drive.departure + a, drive.departure + max(a, b) + CLEARING_S) for a, b in after_s]


def _has_closure_near(
    snapshot: Snapshot, locations: list[Located], question: Question, drive: Drive
) -> bool:
    """False where no closure can have changed a drive, which saves a second search."""
    if not len(snapshot.conditions.incidents.period):
        return False
    end = max(drive.departure + 2 * drive.quantile(LATE_Z), question.times.deadline or 0.0)
    closed = closed_links(snapshot, (drive.departure - drive.mean_s, end))
    origin, destination = locations[0].point, locations[-1].point
    if not len(closed) or origin is None or destination is None:
        return len(closed) > 0
    points = snapshot.roads.nodes.point[snapshot.roads.links.tail[closed]]
    past_m = distance_m(points, np.array([[origin], [destination]])).sum(axis=0)
    past_m -= 2 * snapshot.roads.links.length_m[closed]
    return bool(past_m.min() <= FAR_OFF * drive.distance_m)


def _name(locations: list[Located], at: int) -> str:
    at %= len(locations)
    role = {0: "the origin", len(locations) - 1: "the destination"}.get(at, f"via point {at}")
    return locations[at].name or role
