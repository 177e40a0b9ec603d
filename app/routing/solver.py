"""The best route for one departure: by the default search, or as a proof."""

import math
from typing import NamedTuple

import numpy as np

from app.errors import TooMuchWork
from app.routing.cost.walk import Drive
from app.routing.search.dominance import NEVER, PARETO, Dominance
from app.routing.trip import DEFAULT, DISCRETE, ROUGH, SearchResult, Strategy, Trip
from app.traffic.quantiles import log_variance

# Trying every route can end only on a small network or a short trip, so larger ones get a short go.
SMALL_NETWORK_STATES, SHORT_GO_LABELS = 2000, 20_000
# The widest unproven search lowers its bounds a little, in case the default's were too high.
WIDE_WEIGHT = 0.97
PATIENT = DEFAULT._replace(most_labels=SHORT_GO_LABELS, keeps_all_arrivals=True)


class Solution(NamedTuple):
    drive: Drive
    optimal: bool = False
    gap_s: float | None = None  # the most by which a better route could beat it, where known


def best_route(trip: Trip, departure: float, z: float, exact: bool = False) -> Solution | None:
    """The route with the least budget at `z`, money included. None means that there is no route.

    At the work cap it is the best that was found, with its `gap_s`. If the cap comes before any
    route, this raises TooMuchWork. It is `optimal` only where a search with true lower bounds and a
    sound dominance rule ran to its end: see the proof in docs/search.md.
    """
    if trip.preferences.discrete:
        return _best_discrete(trip, departure, z)
    result = _search_past_traps(trip, departure, z, DEFAULT)
    drive = result.drive
    if drive is None and result.was_capped:
        drive = rough_route(trip, departure, z)
    if drive is None:
        return None
    if len(trip.stops) > 2 and not result.was_capped:
        # The best way to a via point may be a bad way on, as where it needs a banned turn.
        drive = trip.search(departure, z, PATIENT, _just_under(drive)).drive or drive
    if exact:
        return _prove(trip, drive)
    return _branch_and_bound(trip, drive, SHORT_GO_LABELS) if result.was_capped else Solution(drive)


def rough_route(trip: Trip, departure: float, z: float) -> Drive | None:
    """Any good route, quickly. None means that there is none."""
    with trip.by_moments():
        result = _search_past_traps(trip, departure, z, ROUGH)
    if result.drive is None and result.was_capped:
        raise TooMuchWork(
            f"The search passed the work limit of {trip.router.room:,} labels before it found a "
            "route. Ask for the trip in parts."
        )
    return result.drive


def _search_past_traps(trip: Trip, departure: float, z: float, strategy: Strategy) -> SearchResult:
    """The quickest ways to a via point may have no way on. Then the slower ones are tried too."""
    result = trip.search(departure, z, strategy)
    if result.drive is None and not result.was_capped and len(trip.stops) > 2:
        result = trip.search(departure, z, strategy._replace(tries_every_way=True))
        if result.drive is None and not result.was_capped:
            # The same link may have a way on after another link, where a ban spans several.
            return result._replace(drive=trip.search(departure, z, PATIENT).drive)
    return result


def _best_discrete(trip: Trip, departure: float, z: float) -> Solution | None:
    """The best route under lognormal sums is nearly right, and its cost prunes the true search."""
    with trip.by_moments():
        first = best_route(trip, departure, z)
    if first is None:
        return None
    drive = trip.drive(first.drive.moves, departure, z)
    result = trip.search(departure, z, DISCRETE, _just_under(drive))
    drive = result.drive or drive
    return Solution(drive, gap_s=_gap_s(drive, result.least_left) if result.was_capped else None)


def _prove(trip: Trip, drive: Drive) -> Solution:
    """Each stage may lower the cost to beat. Only proven rules can call a route optimal."""
    departure, z = drive.departure, drive.preferences.z
    pareto, is_valid = _pareto_rule(trip, z)
    floor = 0.0
    if is_valid:
        # Dominance is proven among routes that may loop, so it counts if the best does not.
        strategy = _proof(trip, z, pareto._replace(allows_loops=True))
        result = trip.search(departure, z, strategy, _just_under(drive))
        floor = min(result.least_left, (result.drive or drive).cost_s())
        if result.drive is None or not result.drive.loops():
            drive = result.drive or drive
            if not result.was_capped:
                return Solution(drive, True, 0.0)
    wide = trip.search(departure, z, Strategy(pareto, WIDE_WEIGHT), _just_under(drive))
    is_small = len(trip.router.graph.state_link) <= SMALL_NETWORK_STATES
    best = _branch_and_bound(trip, wide.drive or drive, None if is_small else SHORT_GO_LABELS)
    return best._replace(gap_s=min(best.gap_s or 0.0, _gap_s(best.drive, floor)))


def _branch_and_bound(trip: Trip, drive: Drive, most_labels: int | None) -> Solution:
    strategy = _proof(trip, drive.preferences.z, Dominance(NEVER))._replace(most_labels=most_labels)
    result = trip.search(drive.departure, drive.preferences.z, strategy, _just_under(drive))
    drive = result.drive or drive
    return Solution(drive, not result.was_capped, _gap_s(drive, result.least_left))


def _just_under(drive: Drive) -> float:
    return drive.cost_s() * (1 - 1e-12)


def _gap_s(drive: Drive, floor: float) -> float:
    return max(drive.cost_s() - floor, 0.0)


def _largest_cv(trip: Trip) -> float:
    """No route is less certain than its least certain link, unless entry times add to that."""
    return float(trip.router.link_deviations[1].max()) if trip.is_stationary else math.inf


def _proof(trip: Trip, z: float, dominance: Dominance) -> Strategy:
    """A strategy whose keys are true lower bounds."""
    cv = _largest_cv(trip)
    least_share: float | None
    if z < 0 and trip.can_wait:
        least_share = 0.0  # a hopeful wait can lower the mean
    elif trip.preferences.lognormal:
        log_var = log_variance(1.0, cv * cv)
        least_share = math.exp(z * math.sqrt(log_var) - log_var / 2)
    else:
        least_share = max(1 + z * cv, 0.0) if z < 0 else None
    can_cancel = trip.router.bounds.has_negative_rho and trip.preferences.correlation.order > 0
    variance_kept = float(trip.is_stationary and not can_cancel)
    return Strategy(dominance, is_proof=True, variance_kept=variance_kept, least_share=least_share)


def _pareto_rule(trip: Trip, z: float) -> tuple[Dominance, bool]:
    """Pareto dominance for this trip, and whether it is proven here.

    It is when nothing changes with time, and the budget rises with the mean and moves one way with
    the variance for every route that the network has.
    """
    router, preferences = trip.router, trip.preferences
    sign = 1.0 if z > 0 else -1.0
    is_valid = trip.is_timeless
    if preferences.lognormal and z > 0:
        log_sd = np.linspace(1e-6, math.sqrt(log_variance(1.0, _largest_cv(trip) ** 2)) + 1e-6)
        rises_with_mean = ((z - log_sd) * -np.expm1(-(log_sd**2)) / log_sd).max() < 0.99
        is_valid = is_valid and log_sd[-1] <= z and rises_with_mean
    most = least = 0.0
    if preferences.correlation.is_chain and len(router.model.turn_rho):
        sd, rho = router.link_deviations[0], float(np.abs(router.model.turn_rho).max())
        most = min(sd.max() * rho / max(1 - rho, 1e-9), sd.sum() * len(trip.stops))
        least = -most if router.bounds.has_negative_rho else 0.0
    if len(trip.stops) > 2:
        is_valid = False  # a link that a via point cuts correlates fully with itself
    return Dominance(PARETO, sign, float(most), float(least)), bool(is_valid)
