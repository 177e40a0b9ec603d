"""A solved assignment in the planner's terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.arrays import Array
from app.planning.equilibrium import Equilibrium
from app.planning.link_times import FLOW, SQUARES, TIME_MEAN, TIME_VARIANCE
from app.planning.records import CongestibleNetwork, Demand, Options


@dataclass(frozen=True)
class Assignment:
    """Link arrays follow `roads.link_id`. Times are in the network's unit, usually minutes."""

    roads: CongestibleNetwork
    demand: Demand
    options: Options
    equilibrium: Equilibrium
    warnings: list[str]

    @property
    def flow(self) -> Array:
        return self._of_links(self.equilibrium.load[:, FLOW])

    @property
    def flow_sd(self) -> Array:
        return self.options.cv * np.sqrt(self._of_links(self.equilibrium.load[:, SQUARES]))

    @property
    def mean_time(self) -> Array:
        """Without weighted tolls and distance."""
        delay = self.equilibrium.load[:, TIME_MEAN] - self.equilibrium.problem.costs.fixed
        return self._of_links(self.roads.free_time + delay)

    @property
    def sd_time(self) -> Array:
        return np.sqrt(self._of_links(self.equilibrium.load[:, TIME_VARIANCE]))

    @property
    def saturation(self) -> Array:
        """Flow over capacity; 0 where a link has none, and so no congestion."""
        return self.flow / self._of_links(
            np.where(self.roads.capacity > 0, self.roads.capacity, np.inf)
        )

    @property
    def budget(self) -> Array:
        """For each pair of `demand` and each class, with weighted tolls and distance.

        Infinite where there is no path.
        """
        shape = (len(self.demand.trips), len(self.options.classes))
        return np.broadcast_to(self.equilibrium.budget, shape)

    @property
    def efficiency(self) -> float:
        return self.equilibrium.efficiency

    @property
    def relative_gap(self) -> float:
        return self.equilibrium.relative_gap

    @property
    def converged(self) -> bool:
        return bool(self.relative_gap <= self.options.gap)

    def summary(self) -> dict[str, Any]:
        history = self.equilibrium.history
        return {
            "relative_gap": self.relative_gap,
            "efficiency": self.efficiency,
            "iterations": len(history),
            "seconds": history[-1][0],
            "converged": self.converged,
            "trips": float(self.demand.trips.sum()),
            "unserved_trips": self.equilibrium.unserved_trips,
            "cv": float(self.options.cv),
            "classes": [
                {"on_time": alpha, "share": share} for alpha, share in self.options.classes
            ],
            "toll_weight": float(self.options.toll_weight),
            "distance_weight": float(self.options.distance_weight),
            "warnings": self.warnings,
        }

    def _of_links(self, values: Array) -> Array:
        return values[: len(self.roads.link_id)]
