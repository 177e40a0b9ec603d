"""The jobs of a scan. Each depends only on the `Baseline`, so any worker may do or redo it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.planning.equilibrium import Equilibrium, solve
from app.planning.impact import ImpactArea, links_within
from app.planning.records import Options


@dataclass(frozen=True)
class Baseline:
    """The network with every link open."""

    equilibrium: Equilibrium
    junction: Array  # as in `CongestibleNetwork`
    options: Options
    hops: int


class Loss(NamedTuple):
    """What closing one link does to the whole network."""

    link: int
    vulnerability: float  # the fraction of efficiency that is lost (Chen 2011, eq. 8.3)
    trips_cut_off: float
    relative_gap: float


class LocalLoss(NamedTuple):
    """What closing one link does to its impact area."""

    link: int
    impact_area_index: float
    estimate: float  # of its vulnerability


def close_in_network(baseline: Baseline, links: list[int]) -> list[Loss]:
    """Close each link in turn, and solve the whole network again from the open one's flows."""
    before, options = baseline.equilibrium, baseline.options
    closures = []
    for link in links:
        problem, start = before.problem.closing(link), before.paths.avoiding(link)
        after = solve(problem, options.gap, options.max_iterations, start=start)
        cut_off = np.isinf(after.budget) & np.isfinite(before.budget)
        trips = float(problem.trips.demand[cut_off].sum())
        lost = 1 - after.efficiency / before.efficiency
        closures.append(Loss(link, lost, trips, after.relative_gap))
    return closures


def close_in_area(baseline: Baseline, links: list[int]) -> list[LocalLoss]:
    """Close each link in turn within its impact area. All must join the same two junctions."""
    graph = baseline.equilibrium.problem.graph
    tail, head = baseline.junction[graph.tail], baseline.junction[graph.head]
    area = ImpactArea.of(baseline.equilibrium, links_within(tail, head, links[0], baseline.hops))
    return [LocalLoss(link, *area.close(link)) for link in links]
