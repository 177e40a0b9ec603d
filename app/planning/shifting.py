"""Moving flow from each pair's dearest paths to its cheapest (Chen 2011, §7.3.2, step 4)."""

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.planning.link_times import MEAN_SLOPE, VARIANCE_SLOPE, add_flow, path_flow, path_moments
from app.planning.problem import Costs, Paths, Problem

# Which of two paths a link lies on.
_SOURCE, _TARGET, _BOTH = 1, 2, 3

_ROUNDS = 50
_REPEATS = 20
# Competing pairs undo most of each other's steps; longer steps make up for that.
_OVER_RELAXATION = 1.4


def balance(problem: Problem, paths: Paths, load: Array, tolerance: float) -> None:
    """Shift flow, in place, until the budget that trips could still save is below `tolerance`.

    A few pairs that compete for the same links hold most of that excess and give it up slowly, so
    after each sweep over all pairs come several over just those.
    """
    pairs = np.flatnonzero(np.diff(paths.first_path) > 1)
    side = np.zeros(len(load), np.uint8)
    excess = np.zeros(len(problem.trips.origin))
    state = (problem.costs, problem.trips.z, paths, load, side, excess)
    for _ in range(_ROUNDS):
        total = _sweep(*state, pairs, 1)
        if total <= tolerance:
            return
        _sweep(*state, pairs[excess[pairs] > 0.5 * total / len(pairs)], _REPEATS)


@lean_kernel
def _sweep(
    costs: Costs,
    z: Array,
    paths: Paths,
    load: Array,
    side: Array,
    excess: Array,
    pairs: Array,
    times: int,
) -> float:
    """Shift once for each of `pairs` and each class. Notes, and sums, the excess that was found."""
    total = 0.0
    for _ in range(times):
        total = 0.0
        for pair in pairs:
            excess[pair] = 0.0
            for group in range(len(z)):
                source, target, saving = _extremes(paths, load, pair, group, z[group])
                if saving > 0:
                    excess[pair] += saving * paths.flow[source, group]
                    _shift(costs, paths, load, side, source, target, group, z[group])
            total += excess[pair]
    return total


@inlined
def _extremes(paths: Paths, load: Array, pair: int, group: int, z: float) -> tuple[int, int, float]:
    """A class's dearest path in use, its cheapest path, and the difference of their budgets."""
    dearest, cheapest, most, least = 0, 0, -np.inf, np.inf
    for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
        mean, sd = path_moments(paths, load, path)
        budget = mean + z * sd
        if budget < least:
            cheapest, least = path, budget
        if budget > most and paths.flow[path, group] > 0:
            dearest, most = path, budget
    return dearest, cheapest, most - least


@lean_kernel
def _shift(
    costs: Costs,
    paths: Paths,
    load: Array,
    side: Array,
    source: int,
    target: int,
    group: int,
    z: float,
) -> None:
    """Take a Newton step toward equal budgets, and come back if it went much too far."""
    _toggle(paths, side, source, _SOURCE)
    _toggle(paths, side, target, _TARGET)
    dear, dear_slope = _budget_and_slope(paths, load, side, source, z)
    cheap, cheap_slope = _budget_and_slope(paths, load, side, target, z)
    saving = dear - cheap
    moved = 0.0
    step = min(paths.flow[source, group], _OVER_RELAXATION * saving / (dear_slope + cheap_slope))
    for _ in range(8):
        _move(costs, paths, load, side, source, target, group, step)
        moved += step
        source_mean, source_sd = path_moments(paths, load, source)
        target_mean, target_sd = path_moments(paths, load, target)
        left = source_mean - target_mean + z * (source_sd - target_sd)
        if left > -0.9 * saving:
            break
        step = moved * max(left / (saving - left), -0.9)
    _toggle(paths, side, source, _SOURCE)
    _toggle(paths, side, target, _TARGET)


@inlined
def _toggle(paths: Paths, side: Array, path: int, bit: int) -> None:
    for at in range(paths.first_link[path], paths.first_link[path + 1]):
        side[paths.link[at]] ^= bit


@inlined
def _budget_and_slope(
    paths: Paths, load: Array, side: Array, path: int, z: float
) -> tuple[float, float]:
    """A path's budget, and how fast it grows with flow on the links that it does not share."""
    mean, sd = path_moments(paths, load, path)
    mean_slope = variance_slope = 0.0
    for at in range(paths.first_link[path], paths.first_link[path + 1]):
        if side[paths.link[at]] != _BOTH:
            mean_slope += load[paths.link[at], MEAN_SLOPE]
            variance_slope += load[paths.link[at], VARIANCE_SLOPE]
    return mean + z * sd, mean_slope + (z * variance_slope / (2 * sd) if sd > 0 else 0.0)


@inlined
def _move(
    costs: Costs,
    paths: Paths,
    load: Array,
    side: Array,
    source: int,
    target: int,
    group: int,
    flow: float,
) -> None:
    source_squares = flow * (flow - 2 * path_flow(paths, source))
    target_squares = flow * (flow + 2 * path_flow(paths, target))
    paths.flow[source, group] -= flow
    paths.flow[target, group] += flow
    for at in range(paths.first_link[source], paths.first_link[source + 1]):
        link = paths.link[at]
        if side[link] != _BOTH:
            add_flow(costs, load, link, -flow, source_squares)
        elif costs.cv_squared[link] > 0:
            add_flow(costs, load, link, 0.0, source_squares + target_squares)
    for at in range(paths.first_link[target], paths.first_link[target + 1]):
        if side[paths.link[at]] != _BOTH:
            add_flow(costs, load, paths.link[at], flow, target_squares)
