"""Keeping a route's budget first in, first out.

Every link is FIFO, and so is every single driver. But where a jam comes or goes abruptly, a route's
variance swings, and a quantile made from two moments can fall for a while as the departure gets
later. Leaving earlier is never worse, so such a later arrival holds for the earlier departure too.
"""

import math
from collections.abc import Callable

from app.routing.walk import Drive, walk

GRID_S = 8.0  # the same instants serve every departure, so neighbouring answers agree
AHEAD_SDS, LEAST_AHEAD_S, MOST_AHEAD_S = 6.0, 60.0, 1800.0


def fifo_budget_s(drive: Drive, budget_of: Callable[[Drive], float]) -> float:
    """The least of a drive's budget and those of slightly later departures, with their delay."""
    budget_s = budget_of(drive)
    if drive.terms.discrete or not 0 < drive.variance < math.inf:
        return budget_s
    # The mean and the deviation together must be able to outrun the clock.
    deviations = max(abs(budget_s - drive.mean_s) / drive.variance**0.5, abs(drive.terms.z))
    if drive.steepness * (1 + deviations) < 1:
        return budget_s
    ahead_s = min(max(AHEAD_SDS * drive.variance**0.5, LEAST_AHEAD_S), MOST_AHEAD_S)
    later = (drive.departure // GRID_S + 1) * GRID_S
    while later - drive.departure <= ahead_s:
        other = walk(drive.scene._replace(departure=later), drive.moves)
        needed_s = later - drive.departure + budget_of(other)
        budget_s = min(budget_s, needed_s)
        # An arrival falls about as fast as the clock runs at most, so a lead can be skipped.
        later += max(min(needed_s - budget_s, ahead_s) // GRID_S, 1) * GRID_S
    return budget_s
