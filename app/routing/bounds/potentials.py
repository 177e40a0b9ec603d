"""Lower bounds from any vertex to one destination, each worked out when it is first needed.

This is CCH-Potentials (Strasser and Zeitz). There are two operations: `aim` at a destination, and
`settle` a vertex.
"""

from typing import NamedTuple, cast

import numpy as np

from app.arrays import Array
from app.jit import inlined, kernel, lean_kernel
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy, Metric, least, relax, unsigned
from app.routing.bounds.weights import VARIANCE_COLUMN
from app.routing.prefetch import prefetch

ARCS_IN_A_CACHE_LINE = 4
UNREACHED = cast(float, np.float32(np.inf))


class Potentials(NamedTuple):
    bound: Array  # float32 (vertices, COLUMNS)
    stamp: Array  # int64: `generation` above the destination, one more once the bound is final
    stack: Array  # int32
    generation: Array  # int64 (1)

    @classmethod
    def empty(cls, vertices: int) -> "Potentials":
        return cls(
            np.empty((vertices, COLUMNS), np.float32),
            np.zeros(vertices, np.int64),
            np.empty(vertices, np.int32),
            np.zeros(1, np.int64),
        )


@kernel
def aim(
    hierarchy: Hierarchy, metric: Metric, potentials: Potentials, origins: Array, goals: Array
) -> Array:
    """Aim at the nearest of some SPOT rows, and return the bound from the nearest of others."""
    bound, stamp, stack, _ = potentials
    potentials.generation[0] += 2
    size = 0
    for goal in goals:
        vertex = hierarchy.tail[goal.link]
        while vertex >= 0 and stamp[vertex] != potentials.generation[0]:
            stamp[vertex], stack[size] = potentials.generation[0], vertex
            bound[vertex] = np.inf
            vertex, size = hierarchy.parent[vertex], size + 1
        vertex = hierarchy.tail[goal.link]
        for column in range(COLUMNS):
            bound[vertex, column] = min(
                bound[vertex, column], _part(metric, goal.link, goal.share, column)
            )
    for vertex in np.sort(stack[:size]):
        for arc in range(hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]):
            relax(bound, hierarchy.arc_high[unsigned(arc)], metric.down, arc, bound, vertex)
    nearest = np.full(COLUMNS, np.inf)
    _bound_origins(hierarchy, metric, potentials, origins, goals, nearest)
    return nearest


@lean_kernel
def _bound_origins(
    hierarchy: Hierarchy,
    metric: Metric,
    potentials: Potentials,
    origins: Array,
    goals: Array,
    nearest: Array,
) -> None:
    for origin in origins:
        head = hierarchy.head[origin.link]
        settle(hierarchy, metric, potentials, head)
        for column in range(COLUMNS):
            rest = _part(metric, origin.link, 1.0 - origin.share, column)
            nearest[column] = min(nearest[column], rest + potentials.bound[head, column])
            for goal in goals:
                if goal.link == origin.link and goal.share >= origin.share:
                    direct = _part(metric, goal.link, goal.share - origin.share, column)
                    nearest[column] = min(nearest[column], direct)


@inlined
def _part(metric: Metric, link: int, share: float, column: int) -> float:
    if share == 0.0:
        return 0.0
    return metric.link[link, column] * (share * share if column == VARIANCE_COLUMN else share)


@inlined
def prefetch_vertex(hierarchy: Hierarchy, potentials: Potentials, vertex: int) -> None:
    """Ask for what `settle` reads first."""
    prefetch(potentials.stamp, vertex)
    prefetch(potentials.bound, vertex)
    prefetch(hierarchy.parent, vertex)
    prefetch(hierarchy.first_arc, vertex)


@inlined
def settle(hierarchy: Hierarchy, metric: Metric, potentials: Potentials, vertex: int) -> None:
    """Make `potentials.bound[vertex]` final."""
    bound, stamp, stack, _ = potentials
    final, size = potentials.generation[0] + 1, 0
    while vertex >= 0 and stamp[vertex] != final:
        stack[size] = vertex
        first, last = hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]
        prefetch(hierarchy.arc_high, first)
        for arc in range(first, last, ARCS_IN_A_CACHE_LINE):
            prefetch(metric.up, arc)
        vertex, size = hierarchy.parent[vertex], size + 1
    for at in range(size - 1, -1, -1):
        vertex = stack[at]
        # The columns are spelt out so that they stay in registers.
        a = b = c = d = UNREACHED
        if stamp[vertex] == final - 1:
            a, b, c, d = bound[vertex, 0], bound[vertex, 1], bound[vertex, 2], bound[vertex, 3]
        for each in range(hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]):
            arc = unsigned(each)
            high = unsigned(hierarchy.arc_high[arc])
            a = least(a, metric.up[arc, 0] + bound[high, 0])
            b = least(b, metric.up[arc, 1] + bound[high, 1])
            c = least(c, metric.up[arc, 2] + bound[high, 2])
            d = least(d, metric.up[arc, 3] + bound[high, 3])
        bound[vertex, 0], bound[vertex, 1], bound[vertex, 2], bound[vertex, 3] = a, b, c, d
        stamp[vertex] = final
