"""Keeping a route's budget first in, first out.

Every link is FIFO, and so is every single driver. But where a jam comes or goes abruptly, a route's
variance swings, and a quantile made from two moments can fall for a while as the departure gets
later. Leaving earlier is never worse, so such a later arrival holds for the earlier departure too.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from app import work
from app.routing.cost.walk import Drive, walk

GRID_S = 8.0  # the same instants serve every departure, so neighbouring answers agree
LONGEST_STRIDE = 8
AHEAD_SDS, LEAST_AHEAD_S, MOST_AHEAD_S = 6.0, 60.0, 1800.0


def may_fall(steepness: Any, margin_s: Any, sd: Any, z: Any) -> Any:
    """Whether a route's mean and deviation together can outrun the clock. It takes arrays too.

    `margin_s` is its budget less its mean.
    """
    return (steepness * (sd + abs(margin_s)) > sd) | (steepness * (1 + abs(z)) >= 1)


def fifo_budget_s(drive: Drive, budget_of: Callable[[Drive], float]) -> float:
    """The least of a drive's budget and those of slightly later departures, with their delay."""
    budget_s = budget_of(drive)
    if drive.preferences.discrete or not 0 < drive.variance < math.inf:
        return budget_s
    sd = drive.variance**0.5
    if not may_fall(drive.steepness, budget_s - drive.mean_s, sd, drive.preferences.z):
        return budget_s
    now = int(drive.departure // GRID_S)

    @cache
    def needed_s(tick: int) -> float:
        if tick == now:
            return budget_s
        work.checkpoint()
        later = walk(drive.costs._replace(departure=tick * GRID_S), drive.moves)
        return later.departure - drive.departure + budget_of(later)

    ahead_s = min(max(AHEAD_SDS * sd, LEAST_AHEAD_S), MOST_AHEAD_S)
    least_s, before, tick = budget_s, now, now + 1
    while (tick - now) * GRID_S <= ahead_s:
        if needed_s(tick) < needed_s(before):
            least_s = min(least_s, needed_s(_bottom(needed_s, tick, now)))
        least_s = min(least_s, needed_s(tick))
        lead = min((needed_s(tick) - least_s) / GRID_S, LONGEST_STRIDE)
        before, tick = tick, tick + max(int(lead), 1)
    return least_s


def _bottom(needed_s: Callable[[int], float], tick: int, first: int) -> int:
    """Follow a dip down, in whichever direction."""
    while tick - 1 > first and needed_s(tick - 1) < needed_s(tick):
        tick -= 1
    while needed_s(tick + 1) < needed_s(tick):
        tick += 1
    return tick
