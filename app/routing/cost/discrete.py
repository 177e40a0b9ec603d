"""The α-discrete method: a route's time as a row of quantiles, with no assumed shape.

Each link's time is lognormal and independent of the others, given when the link is entered.
"""

import math

import numpy as np

from app.arrays import Array, Record
from app.jit import inlined, lean_kernel
from app.routing.cost.entry import is_steady
from app.routing.records import CostModel
from app.traffic.conditions import link_moments
from app.traffic.quantiles import HIGHEST_Z, LOWEST_Z, STANDARD, log_variance

# A row holds the quantiles at these `z`. Even steps make the sum over them an accurate integral.
POINTS, FIRST_Z, STEP_Z = 25, -4.0, 0.4
Z = FIRST_Z + STEP_Z * np.arange(POINTS)
WEIGHT = np.exp(-0.5 * Z**2) / np.exp(-0.5 * Z**2).sum()
PROBABILITY = np.array([STANDARD.cdf(z) for z in Z])
MEDIAN = round(-FIRST_Z / STEP_Z)
# The points that span the probabilities which may be asked for.
LOWEST, HIGHEST = int(np.searchsorted(Z, LOWEST_Z)) - 1, int(np.searchsorted(Z, HIGHEST_Z))
# The normal distribution function at every 1/FINE of a step, from MARGIN steps outside the row.
FINE, MARGIN = 32, 4
CDF = np.array(
    [
        STANDARD.cdf(FIRST_Z + STEP_Z * (at / FINE - MARGIN))
        for at in range((POINTS - 1 + 2 * MARGIN) * FINE + 1)
    ]
)
# The last rows of a `quantiles` array are scratch: a square of exit times, and two more.
SCRATCH = POINTS + 2


def empty_quantiles(labels: int) -> Array:
    quantiles = np.empty((labels + SCRATCH, POINTS))
    quantiles[0] = 0.0
    return quantiles


@inlined
def row_quantile(row: Array, z: float) -> float:
    """The quantile at any `z`, on the parabola through the nearest three points."""
    position = (z - FIRST_Z) / STEP_Z
    at = min(max(int(position + 0.5), 1), POINTS - 2)
    step, low, middle, high = position - at, row[at - 1], row[at], row[at + 1]
    value = middle + 0.5 * step * (high - low + step * (high - 2.0 * middle + low))
    return min(max(value, low), high)


@inlined
def is_earlier(one: Array, other: Array, lead_s: float) -> bool:
    """First-order stochastic dominance, with a head start for the first row."""
    for at in range(LOWEST, HIGHEST + 1):  # noqa: SIM110 (numba has no generators)
        if one[at] - lead_s > other[at]:
            return False
    return True


@lean_kernel
def extend_quantiles(
    costs: CostModel,
    labels: Array,
    quantiles: Array,
    at: int,
    delay_s: float,
    opens_s: float,
    interval_s: float,
) -> None:
    """Work out a label's row and moments from its parent's row.

    The link is entered after `delay_s`, but not before `opens_s`. `interval_s` is that of a ferry
    which the move boards.
    """
    label = labels[at]
    exits = quantiles[-POINTS:]
    label.mean, label.local_variance, link_variance = _exit_times(
        costs, label, quantiles[label.parent], delay_s, opens_s, interval_s, exits
    )
    label.carry = label.factor_sd = 0.0
    # Sum over the narrower of the two uncertainties, and interpolate along the wider.
    if 2.0 * link_variance < label.local_variance:
        for one in range(POINTS):
            for other in range(one):
                exits[one, other], exits[other, one] = exits[other, one], exits[one, other]
    _mix(exits, quantiles[-SCRATCH], quantiles[1 - SCRATCH], quantiles[at])
    _match_moments(quantiles[at], label.mean, label.local_variance)


@inlined
def _exit_times(
    costs: CostModel,
    label: Record,
    before: Array,
    delay_s: float,
    opens_s: float,
    interval_s: float,
    exits: Array,
) -> tuple[float, float, float]:
    """Fill in the exit time for each quantile of the entry time and of the link's time.

    Returns the exit time's mean and variance, and the link's part of that variance.
    """
    share, steady = label.end - label.start, is_steady(costs, label.link)
    total = squares = link_variance = mean = sd = lowest = ratio = 0.0
    boarding_sd = interval_s / math.sqrt(12.0)
    for row in range(POINTS):
        entry_s = max(before[row] + delay_s, opens_s)
        if row == 0 or not steady:
            entry = costs.departure + entry_s
            mean, sd = link_moments(costs.conditions, costs.clock, label.link, entry)
            mean, sd = share * mean, share * sd
            log_sd = math.sqrt(log_variance(mean, sd * sd)) if mean > 0.0 else 0.0
            lowest = mean * math.exp(log_sd * (FIRST_Z - 0.5 * log_sd))
            ratio = math.exp(log_sd * STEP_Z)
        time_s = lowest
        for column in range(POINTS):
            exits[row, column] = entry_s + time_s
            if interval_s > 0.0:
                # A blend of the two shapes, with the deviation that their sum has.
                off_s = time_s - mean + interval_s * (PROBABILITY[column] - 0.5)
                off_s *= math.hypot(sd, boarding_sd) / (sd + boarding_sd)
                exits[row, column] = entry_s + mean + off_s
            if row > 0:
                exits[row, column] = max(exits[row, column], exits[row - 1, column])
            time_s *= ratio
        offset = entry_s + mean - before[MEDIAN]
        total, squares = total + WEIGHT[row] * offset, squares + WEIGHT[row] * offset * offset
        link_variance += WEIGHT[row] * (sd * sd + boarding_sd * boarding_sd)
    variance = max(squares - total * total, 0.0) + link_variance
    return before[MEDIAN] + total, variance, link_variance


@inlined
def _mix(rows: Array, times: Array, positions: Array, mixed: Array) -> None:
    """The quantiles of the mixture of some rows of quantiles, weighted by WEIGHT."""
    middle = rows[MEDIAN, MEDIAN]
    for at in range(POINTS):
        along, across = rows[MEDIAN, at] - middle, rows[at, MEDIAN] - middle
        times[at] = middle + math.copysign(math.sqrt(along * along + across * across), at - MEDIAN)
        positions[at] = 0.0
    for row in range(POINTS):
        low = 0
        for at in range(POINTS):
            while low < POINTS - 2 and rows[row, low + 1] <= times[at]:
                low += 1
            width = max(rows[row, low + 1] - rows[row, low], 1e-12)
            positions[at] += WEIGHT[row] * _cdf(low + (times[at] - rows[row, low]) / width)
    for at in range(POINTS):
        positions[at] = _position(positions[at])
    low = 0
    for at in range(POINTS):
        while low < POINTS - 2 and positions[low + 1] <= at:
            low += 1
        part = (at - positions[low]) / max(positions[low + 1] - positions[low], 1e-9)
        mixed[at] = times[low] + min(max(part, -1.0), 2.0) * (times[low + 1] - times[low])


@inlined
def _cdf(position: float) -> float:
    """The probability at a position along a row."""
    fine = min(max((position + MARGIN) * FINE, 0.0), len(CDF) - 1.000001)
    at = np.uint64(fine)
    return CDF[at] + (fine - at) * (CDF[at + np.uint64(1)] - CDF[at])


@inlined
def _position(probability: float) -> float:
    """The inverse of `_cdf`."""
    low, high = 0, len(CDF) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if CDF[middle] <= probability else (low, middle)
    part = (probability - CDF[low]) / max(CDF[high] - CDF[low], 1e-300)
    return (low + min(max(part, 0.0), 1.0)) / FINE - MARGIN


@inlined
def _match_moments(row: Array, mean: float, variance: float) -> None:
    """Shift and stretch a row to its known moments, so that small errors cannot add up."""
    row_mean = row_variance = 0.0
    for at in range(POINTS):
        row_mean += WEIGHT[at] * row[at]
    for at in range(POINTS):
        row_variance += WEIGHT[at] * (row[at] - row_mean) ** 2
    stretch = math.sqrt(variance / row_variance) if row_variance > 1e-12 else 0.0
    for at in range(POINTS):
        row[at] = max(mean + stretch * (row[at] - row_mean), 0.0)
