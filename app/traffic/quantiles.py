"""The lognormal and normal distributions of a travel time with a given mean and variance.

A probability is passed as `z`, its quantile of the standard normal distribution.
"""

import math
from statistics import NormalDist

from app.jit import inlined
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


def z_score(mean: float, variance: float, budget_s: float, lognormal: bool) -> float:
    """The `z` at which `quantile` is `budget_s`; infinite if the outcome is certain."""
    if mean <= 0.0 or variance <= 1e-12 * mean * mean or budget_s <= 0.0:
        return math.inf if budget_s >= mean else -math.inf
    if lognormal:
        log_var = log_variance(mean, variance)
        return (math.log(budget_s / mean) + 0.5 * log_var) / math.sqrt(log_var)
    return (budget_s - mean) / math.sqrt(variance)
