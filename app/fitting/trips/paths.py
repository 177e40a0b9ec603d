"""The quickest paths of many trips at once, under link times that do not change with the clock.

A fit needs a path for each of some hundred thousand trips, several times over. This is a plain A*
on the link graph, so it keeps to the allowed turns, and it is guided by the router's potentials.
"""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets, owners, ranges
from app.jit import kernel
from app.network.graph import Graph
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy, Metric, customize
from app.routing.bounds.potentials import Potentials, aim, settle
from app.routing.search.heap import ENTRY, pop, push

_TRIPS_A_TASK = 5000


class Paths(NamedTuple):
    """Path `i` drives `link[first[i]:first[i + 1]]`. A trip with no way has an empty path."""

    first: Array  # int64 (paths + 1)
    link: Array  # int32
    share: Array  # float32: of each link's length
    delay_s: Array  # float32 (paths): of all its turns

    @classmethod
    def join(cls, parts: Iterable["Paths"]) -> "Paths":
        first, link, share, delay_s = zip(*parts, strict=True)
        counts = np.concatenate([np.diff(each) for each in first])
        return cls(offsets(counts), *map(np.concatenate, (link, share, delay_s)))

    def take(self, rows: Array) -> "Paths":
        counts = np.diff(self.first)[rows]
        at = ranges(self.first[rows], counts)
        return Paths(offsets(counts), self.link[at], self.share[at], self.delay_s[rows])

    def total(self, of_link: Array) -> Array:
        """For each path, the sum of a quantity over the parts of links that it drives."""
        return np.bincount(owners(self.first), of_link[self.link] * self.share, len(self.delay_s))


def quickest_paths(
    graph: Graph, hierarchy: Hierarchy, time_s: Array, origins: Array, destinations: Array
) -> Paths:
    """`origins` and `destinations` are SPOT (trips, 2): a point on both directions of a road."""
    metric = customize(hierarchy, np.repeat(time_s[:, None], COLUMNS, axis=1))

    def task(start: int) -> Paths:
        ends = (each[start : start + _TRIPS_A_TASK] for each in (origins, destinations))
        potentials = Potentials.empty(len(hierarchy.parent))
        heap = np.empty(len(graph.turn) + 2, ENTRY)
        return Paths(*_paths(graph, hierarchy, metric, potentials, heap, *ends))

    with ThreadPoolExecutor(cpu_count()) as pool:
        return Paths.join(pool.map(task, range(0, max(len(origins), 1), _TRIPS_A_TASK)))


@kernel
def _paths(
    graph: Graph,
    hierarchy: Hierarchy,
    metric: Metric,
    potentials: Potentials,
    heap: Array,
    origins: Array,
    destinations: Array,
) -> tuple[Array, Array, Array, Array]:
    states, time_s = len(graph.state_link), metric.link[:, 0]
    # For each state: the trip that last reached it and that last settled it, the time at its
    # link's end, the state before, and the delay of the turn from there.
    reached, settled = np.full(states, -1, np.int32), np.full(states, -1, np.int32)
    end_s, before, turn_s = np.zeros(states), np.zeros(states, np.int32), np.zeros(states)
    first, delay_s = np.zeros(len(origins) + 1, np.int64), np.zeros(len(origins), np.float32)
    link, share = np.empty(1024, np.int32), np.empty(1024, np.float32)

    for trip in range(len(origins)):
        first[trip + 1] = first[trip]
        if aim(hierarchy, metric, potentials, origins[trip], destinations[trip])[0] == math.inf:
            continue
        # The best way found so far: its time, its last link and share, and the state before that.
        best_s, last, last_share, last_from, last_turn_s, queued = math.inf, -1, 0.0, -1, 0.0, 0
        for origin in origins[trip]:
            for goal in destinations[trip]:
                part = goal.share - origin.share
                if goal.link == origin.link and part >= 0 and part * time_s[goal.link] < best_s:
                    best_s, last, last_share = part * time_s[goal.link], goal.link, part
            state = origin.link
            reached[state], before[state], turn_s[state] = trip, -1, 0.0
            end_s[state] = (1.0 - origin.share) * time_s[state]
            push(heap, queued, end_s[state], state)
            queued += 1

        while queued and heap[0].key < best_s:
            _, state = pop(heap, queued)
            queued -= 1
            if settled[state] == trip:
                continue
            settled[state] = trip
            for turn in graph.turn[graph.first_turn[state] : graph.first_turn[state + 1]]:
                entry_s = end_s[state] + turn.delay_s
                for goal in destinations[trip]:
                    if goal.link == turn.link and entry_s + goal.share * time_s[goal.link] < best_s:
                        best_s = entry_s + goal.share * time_s[goal.link]
                        last, last_share = goal.link, goal.share
                        last_from, last_turn_s = state, turn.delay_s
                onto, exit_s = turn.state, entry_s + time_s[turn.link]
                if reached[onto] != trip or (settled[onto] != trip and exit_s < end_s[onto]):
                    reached[onto], end_s[onto] = trip, exit_s
                    before[onto], turn_s[onto] = state, turn.delay_s
                    head = hierarchy.head[turn.link]
                    settle(hierarchy, metric, potentials, head)
                    push(heap, queued, exit_s + potentials.bound[head, 0], onto)
                    queued += 1
        if last < 0:
            continue

        size, state = first[trip] + 1, last_from
        while state >= 0:
            size, state = size + 1, before[state]
        while size > len(link):
            link, share = np.concatenate((link, link)), np.concatenate((share, share))
        first[trip + 1], delay_s[trip] = size, last_turn_s
        link[size - 1], share[size - 1], state = last, last_share, last_from
        for at in range(size - 2, first[trip] - 1, -1):
            link[at], share[at] = graph.state_link[state], 1.0
            delay_s[trip] += turn_s[state]
            for origin in origins[trip]:
                if before[state] < 0 and origin.link == state:
                    share[at] = 1.0 - origin.share
            state = before[state]
    return first, link[: first[-1]].copy(), share[: first[-1]].copy(), delay_s
