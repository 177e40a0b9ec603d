"""The lognormal and normal distributions of a travel time with a given mean and variance.

A probability is passed as `z`, its quantile of the standard normal distribution.
"""

import math
from statistics import NormalDist

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.traffic.probabilities import LEAST_ON_TIME, MOST_ON_TIME

STANDARD = NormalDist()
LOWEST_Z, HIGHEST_Z = STANDARD.inv_cdf(LEAST_ON_TIME), STANDARD.inv_cdf(MOST_ON_TIME)
# Real trips have heavier tails than the model, so a calibration asks for more, up to this.
HIGHEST_CALIBRATED_Z = 4.0
# A lognormal's quantiles all tend to zero as its variance grows. No real trip comes near this
# ratio of deviation to mean, and stopping at it keeps the search's lower bounds above zero.
LARGEST_CV = 3.0


@inlined
def log_variance(mean: float, variance: float) -> float:
    """The variance of the logarithm of a lognormal time."""
    return math.log(1.0 + min(variance / (mean * mean), LARGEST_CV**2))


@inlined
def quantile(mean: float, variance: float, z: float, lognormal: bool) -> float:
    """The time that is enough with probability `z`. Never negative."""
    if variance <= 0.0 or mean <= 0.0:
        return mean
    if lognormal:
        log_var = log_variance(mean, variance)
        return mean * math.exp(z * math.sqrt(log_var) - 0.5 * log_var)
    return max(0.0, mean + z * math.sqrt(variance))


@lean_kernel
def quantile_slope(cv: float, z: float) -> float:
    """The most that a quantile moves for each second of deviation, while the mean stays.

    It holds for both distributions, for any ratio of deviation to mean up to `cv`, and for any
    quantile from `-z` to `z`, where `z` is from 2 to HIGHEST_CALIBRATED_Z. All that keeps a link
    FIFO as its deviation changes relies on this.
    """
    low, high = 0.0, max(min(cv, LARGEST_CV), 1e-4)
    if _lognormal_slope(0.999 * high, z) > _lognormal_slope(high, z):  # past its one peak
        while high - low > 1e-4:
            middle = 0.5 * (low + high)
            is_rising = _lognormal_slope(middle, z) < _lognormal_slope(middle + 1e-6, z)
            low, high = (middle, high) if is_rising else (low, middle)
    return _lognormal_slope(high, z)


@inlined
def _lognormal_slope(cv: float, z: float) -> float:
    """The derivative of `quantile` by the deviation. It tends to the normal's, `z`, at 0."""
    log_sd = math.sqrt(math.log1p(cv * cv))
    ratio = math.exp(log_sd * (z - 0.5 * log_sd))
    return ratio * (z - log_sd) * cv / ((1.0 + cv * cv) * log_sd)


def most_quantile_change(mean_change: Array, sd_change: Array) -> Array:
    """The most that a quantile that may be asked for moves when the moments move this much.

    Up to LARGEST_CV, its slope on the mean is never above a third of its steepest on the deviation.
    """
    return quantile_slope(LARGEST_CV, HIGHEST_Z) * (mean_change / 3 + sd_change)


def z_score(mean: float, variance: float, budget_s: float, lognormal: bool) -> float:
    """The `z` at which `quantile` is `budget_s`; infinite if the outcome is certain."""
    if mean <= 0.0 or variance <= 1e-12 * mean * mean or budget_s <= 0.0:
        return math.inf if budget_s >= mean else -math.inf
    if lognormal:
        log_var = log_variance(mean, variance)
        return (math.log(budget_s / mean) + 0.5 * log_var) / math.sqrt(log_var)
    return (budget_s - mean) / math.sqrt(variance)
