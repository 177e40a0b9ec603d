"""Reliability-based user equilibrium: no traveller can lower their budget by changing path."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from app.arrays import Array, owners
from app.errors import InvalidInput
from app.planning.columns import Mapper, renew, sum_of_budgets
from app.planning.link_times import FLOW, TIME_MEAN, TIME_VARIANCE, load_links
from app.planning.problem import Paths, Problem
from app.planning.shifting import balance

_ABSURD = 1e200


@dataclass(frozen=True)
class Equilibrium:
    problem: Problem
    paths: Paths
    load: Array  # (links, the columns named in `link_times`)
    budget: Array  # (pairs, classes): the least there is; infinite where no path exists
    history: list[tuple[float, float]]  # seconds and relative gap, after each iteration

    @property
    def relative_gap(self) -> float:
        return self.history[-1][1]

    @cached_property
    def path_pair(self) -> Array:
        """The pair of each path."""
        return owners(self.paths.first_path)

    @cached_property
    def inverse_budget(self) -> Array:
        """1 / budget. Trips that have no path, or one that costs nothing, count for 0."""
        return 1 / np.where(self.budget > 0, self.budget, np.inf)

    @cached_property
    def efficiency(self) -> float:
        """The mean of 1 / budget over all trips (Chen 2011, eq. 8.2)."""
        demand = self.problem.trips.demand
        return float((demand * self.inverse_budget).sum() / demand.sum())

    @property
    def unserved_trips(self) -> float:
        return float(self.problem.trips.demand[np.isinf(self.budget)].sum())


def solve(
    problem: Problem,
    gap: float,
    max_iterations: int,
    *,
    start: Paths | None = None,
    mapper: Mapper = map,
    on_iteration: Callable[[float], None] = lambda gap: None,
) -> Equilibrium:
    """Iterate until the relative gap is at most `gap`, or `max_iterations` are done.

    `start` need not carry all trips. `mapper` runs the searches, and may be a thread pool's `map`.
    The gap reported is that of the flows returned, against the best paths of the whole network.
    """
    began = perf_counter()
    paths = Paths.none(problem.trips) if start is None else start
    history: list[tuple[float, float]] = []
    while True:
        load = load_links(problem.costs, paths)
        _require_finite(load)
        paths, budget, reached = renew(problem, paths, load, mapper)
        if reached == np.inf:  # trips were only now put on the network, so `load` lacks them
            continue
        history.append((perf_counter() - began, reached))
        on_iteration(reached)
        if reached <= gap or len(history) >= max_iterations:
            return Equilibrium(problem, paths, load, budget, history)
        # Balancing far below the gap is wasted while better paths are still to be found.
        aim = max(0.03 * reached, 0.2 * gap)
        balance(problem, paths, load, aim * sum_of_budgets(problem.trips, budget))


def _require_finite(load: Array) -> None:
    used = load[load[:, FLOW] > 0]
    if not (used[:, [TIME_MEAN, TIME_VARIANCE]] < _ABSURD).all():
        raise InvalidInput(
            "Link times grow too large to compute. Check that trips and capacities are in the "
            "same unit, and that b and power are right."
        )
