"""An assignment as the flat arrays that the kernels take."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets, offsets, ranges
from app.planning.records import CongestibleNetwork, Demand, Options


class NodeGraph(NamedTuple):
    first_out: Array  # int64 (nodes + 1), into `out_link`
    out_link: Array  # int32
    tail: Array  # int32 (links)
    head: Array  # int32 (links)
    through: Array  # bool (nodes)

    @classmethod
    def of(cls, tail: Array, head: Array, through: Array) -> "NodeGraph":
        out_link = np.argsort(tail, kind="stable").astype(np.int32)
        first_out = group_offsets(tail, len(through))
        return cls(first_out, out_link, tail.astype(np.int32), head.astype(np.int32), through)


class Costs(NamedTuple):
    """A link costs `fixed + delay * (flow * per_capacity) ** power`. All are float64 (links)."""

    fixed: Array  # free time, with weighted toll and distance; infinite if closed
    delay: Array
    per_capacity: Array
    power: Array
    cv_squared: Array  # turns the sum of squared path flows into the variance of the link's flow


class Trips(NamedTuple):
    """Who travels: pairs of nodes, sorted by origin, and classes."""

    origin: Array  # int32 (pairs)
    destination: Array  # int32 (pairs)
    demand: Array  # float64 (pairs, classes)
    z: Array  # float64 (classes): the standard deviations that a budget adds to the mean


class Paths(NamedTuple):
    """The paths in use between each pair. Classes share them."""

    first_path: Array  # int64 (pairs + 1)
    first_link: Array  # int64 (paths + 1)
    link: Array  # int32
    flow: Array  # float64 (paths, classes)

    @classmethod
    def none(cls, trips: Trips) -> "Paths":
        first_path = np.zeros(len(trips.origin) + 1, np.int64)
        return cls(first_path, offsets([]), np.zeros(0, np.int32), np.zeros((0, len(trips.z))))

    @classmethod
    def gathered(
        cls, pair: Array, pairs: int, link: Array, start: Array, size: Array, flow: Array
    ) -> "Paths":
        """From paths in any order, each a slice of `link`."""
        order = np.argsort(pair, kind="stable")
        links = link[ranges(start[order], size[order])].astype(np.int32)
        return cls(group_offsets(pair, pairs), offsets(size[order]), links, flow[order])

    def owning(self, positions: Array) -> Array:
        """The path to which each position in `link` belongs."""
        return np.searchsorted(self.first_link, positions, side="right") - 1

    def avoiding(self, link: int) -> "Paths":
        """The same paths, with no flow on those that use `link`."""
        flow = self.flow.copy()
        flow[self.owning(np.flatnonzero(self.link == link))] = 0
        return self._replace(flow=flow)


class Problem(NamedTuple):
    graph: NodeGraph
    costs: Costs
    trips: Trips

    @classmethod
    def of(cls, roads: CongestibleNetwork, demand: Demand, options: Options) -> "Problem":
        delay = roads.free_time * roads.b
        money = options.toll_weight * roads.toll + options.distance_weight * roads.length
        costs = Costs(
            fixed=roads.free_time + money,
            delay=delay,
            per_capacity=1 / np.where(delay > 0, roads.capacity, np.inf),
            power=roads.power.astype(float),
            cv_squared=np.full(len(delay), float(options.cv) ** 2),
        )
        z, share = options.solved_classes()
        trips = Trips(demand.origin, demand.destination, np.outer(demand.trips, share), z)
        return cls(NodeGraph.of(roads.tail, roads.head, roads.through), costs, trips)

    def closing(self, link: int) -> "Problem":
        fixed = self.costs.fixed.copy()
        fixed[link] = np.inf
        return self._replace(costs=self.costs._replace(fixed=fixed))
