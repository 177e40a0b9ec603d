"""From path flows to the moments of link times (Chen 2011, eq. 7.3 to 7.10).

Path flows are independent and normal, each with the demand's CV. All classes on one path count as
one flow, so dividing a class in two changes nothing.
"""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from app.arrays import Array
from app.jit import inlined, kernel, lean_kernel
from app.planning.problem import Costs, Paths

# The columns of a load, which has a row for each link: mean flow, the sum of squared path flows,
# the mean and variance of the cost, and how fast those two grow with the flow.
FLOW, SQUARES, TIME_MEAN, TIME_VARIANCE, MEAN_SLOPE, VARIANCE_SLOPE = range(6)

_HIGHEST_EXACT_POWER = 64
_POINTS, _WEIGHTS = hermegauss(20)
_WEIGHTS /= _WEIGHTS.sum()


@inlined
def power_moments(mean: float, variance: float, power: float) -> tuple[float, float]:
    """The mean and variance of a normal variable raised to `power`."""
    if power == 4:  # nearly every link of every network
        square, v = mean * mean, variance
        power_variance = v * (
            ((16 * square + 168 * v) * square + 384 * v * v) * square + 96 * v * v * v
        )
        return (square + 6 * v) * square + 3 * v * v, power_variance
    return _other_power_moments(mean, variance, power)


@lean_kernel
def _other_power_moments(mean: float, variance: float, power: float) -> tuple[float, float]:
    if variance == 0 or power == 0:
        return mean**power, 0.0
    first = second = 0.0
    if power <= _HIGHEST_EXACT_POWER and power == int(power):
        lower, second = 0.0, 1.0
        for order in range(1, 2 * int(power) + 1):
            lower, second = second, mean * second + (order - 1) * variance * lower
            if order == power:
                first = second
    else:  # a negative flow has no such power, and counts as none
        for index in range(len(_POINTS)):
            value = max(mean + math.sqrt(variance) * _POINTS[index], 0.0) ** power
            first += _WEIGHTS[index] * value
            second += _WEIGHTS[index] * value * value
    return first, max(second - first * first, 0.0)


@inlined
def add_flow(costs: Costs, load: Array, link: int, flow: float, squares: float) -> None:
    """Change a link's flow and its sum of squared path flows, and bring its cost up to date."""
    flow = load[link, FLOW] = max(load[link, FLOW] + flow, 0.0)
    squares = load[link, SQUARES] = max(load[link, SQUARES] + squares, 0.0)
    scale, power, delay = costs.per_capacity[link], costs.power[link], costs.delay[link]
    mean, variance = power_moments(
        flow * scale, costs.cv_squared[link] * squares * scale * scale, power
    )
    load[link, TIME_MEAN] = costs.fixed[link] + delay * mean
    load[link, TIME_VARIANCE] = delay * delay * variance
    # Slopes only size a step, so it is enough that they hold if the flow's CV stays as it is.
    growth = power / flow if flow > 1e-12 else 0.0
    load[link, MEAN_SLOPE] = growth * delay * mean
    load[link, VARIANCE_SLOPE] = 2 * growth * load[link, TIME_VARIANCE]


@inlined
def path_flow(paths: Paths, path: int) -> float:
    """The flow of all classes on a path."""
    total = 0.0
    for group in range(paths.flow.shape[1]):
        total += paths.flow[path, group]
    return total


@inlined
def path_moments(paths: Paths, load: Array, path: int) -> tuple[float, float]:
    """The mean and standard deviation of a path's cost."""
    mean = variance = 0.0
    for at in range(paths.first_link[path], paths.first_link[path + 1]):
        mean += load[paths.link[at], TIME_MEAN]
        variance += load[paths.link[at], TIME_VARIANCE]
    return mean, math.sqrt(variance)


@kernel
def load_links(costs: Costs, paths: Paths) -> Array:
    """The load that `paths` put on the links."""
    load = np.zeros((len(costs.fixed), 6))
    for path in range(len(paths.flow)):
        flow = path_flow(paths, path)
        for at in range(paths.first_link[path], paths.first_link[path + 1]):
            load[paths.link[at], FLOW] += flow
            load[paths.link[at], SQUARES] += flow * flow
    for link in range(len(load)):
        add_flow(costs, load, link, 0.0, 0.0)
    return load
