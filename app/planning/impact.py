"""A closure judged within its impact area: the roads a few hops around it (Chen 2011, §8.3.1).

Each stretch of a path that lies in the area becomes a trip from where it enters to where it leaves.
"""

from dataclasses import dataclass

import numpy as np

from app.arrays import Array
from app.jit import kernel
from app.planning.equilibrium import Equilibrium, solve
from app.planning.link_times import SQUARES, load_links
from app.planning.problem import Costs, NodeGraph, Paths, Problem, Trips

# Areas only draw up a shortlist, so they are solved loosely.
_GAP = 1e-4
_ITERATIONS = 10


def links_within(tail: Array, head: Array, link: int, hops: int) -> Array:
    """The links between nodes that are at most `hops` links from `link`, in either direction."""
    near = np.zeros(max(tail.max(), head.max()) + 1, bool)
    near[[tail[link], head[link]]] = True
    for _ in range(hops):
        touched = near[tail] | near[head]
        near[tail[touched]] = near[head[touched]] = True
    return np.flatnonzero(near[tail] & near[head])


@dataclass(frozen=True)
class ImpactArea:
    links: Array  # its links' positions in the whole network, sorted
    before: Equilibrium
    # For each local pair and class: the share of the whole network's efficiency that its trips
    # give, and the typical budget of those trips from door to door.
    efficiency_share: Array
    whole_budget: Array

    @classmethod
    def of(cls, whole: Equilibrium, links: Array) -> "ImpactArea":
        """The area made of `links`, some of which must carry flow."""
        local_link = np.full(len(whole.load), -1, np.int32)
        local_link[links] = np.arange(len(links))
        path, start, size, key = _stretches(whole.paths, local_link)
        flow = whole.paths.flow[path]
        _, sample, alike = np.unique(key, return_index=True, return_inverse=True)
        start, size = start[sample], size[sample]

        graph = _subgraph(whole.problem.graph, links)
        link = local_link[whole.paths.link]
        nodes = len(graph.through)
        ends = graph.tail[link[start]].astype(np.int64) * nodes + graph.head[link[start + size - 1]]
        pairs, pair = np.unique(ends, return_inverse=True)
        origin, destination = np.array(np.divmod(pairs, nodes), np.int32)
        trips = Trips(origin, destination, _sums(pair[alike], flow), whole.problem.trips.z)
        paths = Paths.gathered(pair, len(pairs), link, start, size, _sums(alike, flow))
        problem = Problem(graph, _local_costs(whole, links, paths), trips)

        inverse = whole.inverse_budget[whole.path_pair[path]]
        given, slope = _sums(pair[alike], flow * inverse), _sums(pair[alike], flow * inverse**2)
        return cls(
            links,
            solve(problem, _GAP, _ITERATIONS, start=paths),
            given / (whole.efficiency * whole.problem.trips.demand.sum()),
            np.divide(given, slope, out=np.ones_like(given), where=slope > 0),
        )

    def close(self, link: int) -> tuple[float, float]:
        """The impact-area index of a link (eq. 8.4), and an estimate of its true vulnerability.

        The index is relative to the area's own efficiency, so a lane in a quiet area can outrank a
        motorway. The estimate instead adds each local delay to the whole trips that suffer it.
        """
        local, before = int(np.searchsorted(self.links, link)), self.before
        start = before.paths.avoiding(local)
        after = solve(before.problem.closing(local), _GAP, _ITERATIONS, start=start)
        index = 1 - after.efficiency / before.efficiency if before.efficiency else 0.0
        growth = np.maximum(1 + (after.budget - before.budget) / self.whole_budget, 0.5)
        return index, float((self.efficiency_share * (1 - 1 / growth)).sum())


def _subgraph(graph: NodeGraph, links: Array) -> NodeGraph:
    nodes, ends = np.unique((graph.tail[links], graph.head[links]), return_inverse=True)
    tail, head = ends.reshape(2, -1)
    return NodeGraph.of(tail, head, graph.through[nodes])


def _local_costs(whole: Equilibrium, links: Array, paths: Paths) -> Costs:
    """Merged stretches vary more than the independent flows they came from: scale that back."""
    costs = Costs(*(column[links] for column in whole.problem.costs))
    merged, apart = load_links(costs, paths)[:, SQUARES], whole.load[links, SQUARES]
    scale = np.divide(
        apart, merged, out=np.full(len(links), apart.sum() / merged.sum()), where=merged > 0
    )
    return costs._replace(cv_squared=costs.cv_squared * scale)


def _sums(group: Array, rows: Array) -> Array:
    return np.column_stack([np.bincount(group, column) for column in rows.T])


@kernel
def _stretches(paths: Paths, local_link: Array) -> Array:
    """Four rows: each stretch's path, start in `paths.link`, size, and a hash of its links."""
    found = np.empty((4, (len(paths.link) + len(paths.flow)) // 2), np.int64)
    count = 0
    for path in range(len(paths.flow)):
        at, end = paths.first_link[path], paths.first_link[path + 1]
        while at < end:
            start, key = at, np.uint64(0xCBF29CE484222325)
            while at < end and local_link[paths.link[at]] >= 0:
                key = (key ^ np.uint64(paths.link[at])) * np.uint64(0x100000001B3)
                at += 1
            if at > start:
                found[0, count], found[1, count] = path, start
                found[2, count], found[3, count] = at - start, np.int64(key)
                count += 1
            at += 1
    return found[:, :count]
