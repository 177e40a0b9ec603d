"""The stochastic travel speed model (thesis §5.3): speed changes while you are on the link.

Each interval's speed is normal, and the speeds of any two intervals have one correlation. The
distance covered by some time is then normal too, and a quantile of the travel time is the time at
which the opposite quantile of that distance reaches the link's length.
"""

import math

import numpy as np

from app.arrays import Array
from app.jit import kernel
from app.traffic.records import INTERVAL_S

INTERVAL_CORRELATION = 0.5
# A normal speed can be zero, and then the link never ends. So it stops at this share of its mean.
SLOWEST_SHARE = 0.2
_Z, _WEIGHT = np.polynomial.hermite_e.hermegauss(11)
_WEIGHT /= _WEIGHT.sum()


@kernel
def distance_variance(variance: float, sd_sum: float, next_sd: float, rho: float) -> float:
    """The variance of the distance after a further stretch, whose own deviation is `next_sd`.

    `sd_sum` adds up the deviations of the stretches so far. Each pair counts once, unlike eq. 5.18.
    """
    return variance + next_sd * next_sd + 2.0 * rho * sd_sum * next_sd


@kernel
def time_quantile(
    speed: Array, interval_s: float, rho: float, length_m: float, entry_s: float, z: float
) -> float:
    """The travel time that is enough with probability `z`.

    `speed` holds each interval's mean and deviation in metres a second, and repeats after its end.
    """
    interval = int(entry_s // interval_s)
    span_s = (interval + 1) * interval_s - entry_s
    elapsed_s = covered_m = variance = sd_sum = 0.0
    while True:
        mean, sd = speed[interval % len(speed), 0], speed[interval % len(speed), 1]
        gain_m = _gain_m(mean, sd, span_s, variance, sd_sum, rho, z)
        if covered_m + gain_m >= length_m:
            break
        covered_m += gain_m
        elapsed_s += span_s
        variance = distance_variance(variance, sd_sum, sd * span_s, rho)
        sd_sum += sd * span_s
        interval, span_s = interval + 1, interval_s
    if variance == 0.0:  # the distance grows in a straight line
        return elapsed_s + span_s * (length_m - covered_m) / gain_m
    low, high = 0.0, span_s
    while high - low > 1e-3:
        middle = (low + high) / 2
        if covered_m + _gain_m(mean, sd, middle, variance, sd_sum, rho, z) < length_m:
            low = middle
        else:
            high = middle
    return elapsed_s + (low + high) / 2


@kernel
def _gain_m(
    mean: float, sd: float, span_s: float, variance: float, sd_sum: float, rho: float, z: float
) -> float:
    """How far the distance's quantile moves in the first `span_s` of an interval."""
    wider = math.sqrt(distance_variance(variance, sd_sum, sd * span_s, rho)) - math.sqrt(variance)
    return max(mean * span_s - z * wider, SLOWEST_SHARE * mean * span_s)


@kernel
def times_from_speeds(speed: Array, length_m: float) -> Array:
    """A day of travel-time means and deviations, by interval of entry, from a day of speeds."""
    count = len(speed)
    times = np.zeros((count, 2), np.float32)
    longest_s = math.inf
    for at in range(count):
        if at > 0 and _is_level(speed, at - 1, 3 + min(longest_s / INTERVAL_S, count)):
            times[at] = times[at - 1]
            continue
        entry_s = (at + 0.5) * INTERVAL_S
        mean = square = 0.0
        for point in range(len(_Z)):
            longest_s = time_quantile(
                speed, float(INTERVAL_S), INTERVAL_CORRELATION, length_m, entry_s, _Z[point]
            )
            mean += _WEIGHT[point] * longest_s
            square += _WEIGHT[point] * longest_s**2
        times[at, 0], times[at, 1] = mean, math.sqrt(max(square - mean * mean, 0.0))
    return times


@kernel
def _is_level(speed: Array, start: int, intervals: float) -> bool:
    for at in range(start + 1, start + int(intervals)):
        other = at % len(speed)
        if speed[other, 0] != speed[start, 0] or speed[other, 1] != speed[start, 1]:
            return False
    return True
