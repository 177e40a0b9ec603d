"""The three questions: leave at, arrive by, and which way is most likely to make it."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from app import work
from app.arrays import Array
from app.errors import TooMuchWork
from app.routing.cost.walk import Drive
from app.routing.promise import Promise
from app.routing.solver import Solution, best_route, rough_route
from app.routing.trip import (
    DEFAULT,
    LOGNORMAL_SEEKS_BELOW_Z,
    LONGER_THAN_BOUND,
    Evaluator,
    Trip,
)
from app.traffic.quantiles import HIGHEST_Z, LOWEST_Z
from app.traffic.records import DAY_S

MOST_ROUNDS = 8
CAUTIOUS_Z = 2.0  # from here up, an abrupt jam can inflate a quantile enough to change the route
SURE_SHARE = 0.75  # of a secant's slope that the next second is taken to add to the arrival
EARLIEST_S = 2 * DAY_S  # a departure is sought up to this long before the one that the drive needs


def leave_at(
    trip: Trip, promise: Promise, departure: float, exact: bool = False
) -> Solution | None:
    best = best_route(trip, departure, promise.z(departure), exact)
    if best and (rival := _overrated_route(trip, promise, best.drive)):
        return Solution(rival)
    if best and promise.calibration and not trip.router.is_covered_by(promise.calibration):
        return Solution(best.drive)  # one z served the search, but each route gets its own
    if best and best.optimal and promise.budget_s(best.drive) < promise.quantile_s(best.drive):
        return Solution(best.drive)  # the proof was of the quantile before it was made FIFO
    return best


def _overrated_route(trip: Trip, promise: Promise, best: Drive) -> Drive | None:
    """A route that the search passed over for a high quantile which its FIFO budget lowers."""
    departure, z = best.departure, best.preferences.z
    can_be_abrupt = trip.router.has_steep_links or trip.can_wait
    if z < CAUTIOUS_Z or trip.preferences.discrete or not can_be_abrupt:
        return None
    quick = trip.search(departure, LOGNORMAL_SEEKS_BELOW_Z, DEFAULT).drive
    if quick is None or quick.key() == best.key():
        return None
    rival = trip.drive(quick.moves, departure, z)
    if rival.cost_s() == math.inf:
        return None
    rival_s, best_s = (promise.budget_s(drive) + drive.money_s() for drive in (rival, best))
    return rival if rival_s < best_s else None


def arrive_by(
    trip: Trip, promise: Promise, deadline: float, exact: bool = False
) -> Solution | None:
    """Alternate forward searches with solving for the departure, and keep the best route seen."""

    def cost_s(drive: Drive) -> float:
        return deadline - drive.departure + drive.money_s()

    latest, probe, seen = None, None, set()
    route = _first_route(trip, promise, deadline)
    for _ in range(MOST_ROUNDS):
        if route is None or route.key() in seen:
            break
        seen.add(route.key())
        guess = deadline - promise.quantile_s(route)
        timed = latest_departure(trip, promise, route.moves, deadline, guess)
        if timed and (latest is None or cost_s(timed) <= cost_s(latest)):
            latest = timed
        elif probe is not None:
            break
        departure = route.departure
        if latest is not None:
            # A route that must slip through before a closure, or that waits for one, says nothing
            # of leaving just after.
            is_early = deadline - latest.departure - promise.quantile_s(latest) > 1
            departure = latest.departure + (is_early or latest.wait_s > 0)
        probe = leave_at(trip, promise, departure, exact)
        route = probe and probe.drive
    else:  # each route gained only a little on the last, as among many closures
        if latest is not None:
            latest = min([latest, *_by_halving(trip, promise, latest, deadline)], key=cost_s)
    if latest is None:
        return None
    if probe and probe.drive.key() == latest.key() and trip.is_timeless:
        return probe._replace(drive=latest)
    return Solution(latest)


def _by_halving(trip: Trip, promise: Promise, known: Drive, deadline: float) -> Iterator[Drive]:
    """Ever later drives that are in time, after one that is known to be."""
    in_time, too_late = math.floor(known.departure), math.ceil(deadline)
    while too_late - in_time > 1:
        middle = (in_time + too_late) // 2
        try:
            found = leave_at(trip, promise, float(middle))
        except TooMuchWork:  # the known drive will do, unless it is the deadline that has passed
            work.checkpoint()
            return
        if found and middle + promise.budget_s(found.drive) <= deadline:
            in_time = middle
            yield found.drive
        else:
            too_late = middle


def _first_route(trip: Trip, promise: Promise, deadline: float) -> Drive | None:
    """Any good route. If the way is closed by then, an earlier one."""
    lead_s = 900.0
    while lead_s <= EARLIEST_S:
        z = promise.z(deadline - lead_s)
        least_s = trip.least_time_s(deadline - lead_s, z)
        if least_s < math.inf:
            departure = math.floor(deadline - least_s * LONGER_THAN_BOUND - (lead_s - 900.0))
            if drive := rough_route(trip, float(departure), z):
                return drive
        if not trip.can_wait and not trip.preferences.avoids_tolls:
            break
        lead_s *= 3
    return None


def latest_departure(
    trip: Evaluator, promise: Promise, moves: Array, deadline: float, guess: float
) -> Drive | None:
    """A route at the last whole second that is in time, or finer where a second costs more."""
    drives: dict[float, Drive] = {}

    def lateness_s(budget_of: Callable[[Drive], float], departure: float) -> float:
        drive = drives[departure] = trip.drive(moves, departure, promise.z(departure))
        if trip.preferences.avoids_tolls and drive.toll > 0:
            return math.inf
        return (departure - deadline) + budget_of(drive)

    def waits(departure: float) -> bool:
        return drives[departure].wait_s > 0

    earliest = min(guess, deadline) - max(EARLIEST_S, deadline - guess)
    # The plain quantile is much quicker than the FIFO budget, and seldom differs.
    for budget_of in (promise.quantile_s, promise.budget_s):
        late_s = partial(lateness_s, budget_of)
        found = _last_in_time(late_s, guess, earliest, deadline + 1, 1.0, waits)
        if found and found[1] < -1:
            found = _last_in_time(late_s, found[0], found[0], found[0] + 1, 0.001, waits)
        if found is None:
            return None
        guess, drive = found[0], drives[found[0]]
        if promise.budget_s(drive) == budget_of(drive):
            break
    return drive


def _last_in_time(
    lateness_s: Callable[[float], float],
    guess: float,
    first: float,
    end: float,
    tick: float,
    waits: Callable[[float], bool],
) -> tuple[float, float] | None:
    """A multiple of `tick` that is late by at most 0 and by more than -1 s, or else the last one
    in time, with its lateness.

    Steps follow the secant while that closes in, and bisect otherwise: the plain fixed-point
    iteration swings for ever where congestion builds fast. A departure that `waits` on the way may
    arrive no earlier than much later ones, so from there the search goes on to the last.
    """
    low, high = math.floor(first / tick + 0.5) - 1, math.floor(end / tick + 0.5)
    found, before, slope, steps = None, None, 1.0, 0
    while high - low > 1:
        at = min(max(math.floor(guess / tick), low + 1), high - 1)
        late_s = lateness_s(at * tick)
        if before and math.isfinite(late_s - before[1]):
            slope = max((late_s - before[1]) / (at * tick - before[0]), 0.01)
        if late_s <= 1e-6:
            low, found = at, (at * tick, late_s)
            if late_s > -SURE_SHARE * min(slope, 1.0) and not waits(at * tick):
                break
        else:
            high = at
        before, steps = (at * tick, late_s), steps + 1
        guess = at * tick - late_s / slope
        if late_s == math.inf and found is None:
            guess = at * tick - 60.0 * 2**steps
        elif found and (late_s == math.inf or (steps > 4 and steps % 2)):
            guess = (low + high) / 2 * tick
    return found


def likeliest(
    trip: Trip, promise: Promise, departure: float, deadline: float, exact: bool = False
) -> Solution | None:
    """A route is the likeliest if none has a smaller budget at its own probability."""
    best, best_z, z = None, -math.inf, promise.z(departure)
    for _ in range(MOST_ROUNDS):
        found = best_route(trip, departure, z, exact)
        if found is None:
            break
        found_z = found.drive.z_score(deadline - departure)
        wanted_z = min(max(found_z, LOWEST_Z), HIGHEST_Z)
        if best and found_z < best_z:
            break
        if abs(wanted_z - z) < 1e-9:
            return Solution(found.drive, found.optimal and wanted_z == found_z)
        best, best_z, z = Solution(found.drive), found_z, wanted_z
    return best
