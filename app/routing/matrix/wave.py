"""Dijkstra's search under plain weights, as a wave that takes many vertices at each step.

A heap gives the processor one vertex at a time, and a branch that it cannot predict at every turn.
Here each step is a few flat loops whose choices are arithmetic.
The price is that a route can miss a rival which is better by less than one step.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.routing.bounds.hierarchy import least, unsigned
from app.routing.matrix.layout import Layout

STEP_SHARE, LEAST_STEP = 0.01, 0.05  # of the key so far, and beside that
USUAL_ARCS = 4  # few vertices have more


class Wave(NamedTuple):
    key: Array  # float32 (vertices): the least weight so far, to the end of its link
    came_by: Array  # int32 (vertices): an arc, or whatever `offer` was given
    waiting: Array  # uint32: the vertices that have a key and are not yet expanded
    due: Array  # uint32: those that this step expands
    arcs: Array  # int32: theirs

    @classmethod
    def empty(cls, layout: Layout) -> "Wave":
        vertices = len(layout.link)
        return cls(
            np.empty(vertices, np.float32),
            np.zeros(vertices, np.int32),
            np.empty(vertices + 1, np.uint32),
            np.empty(vertices + 1, np.uint32),
            np.empty(len(layout.arc) + USUAL_ARCS, np.int32),
        )


@inlined
def offer(wave: Wave, waiting: int, vertex: int, key: float, came_by: int) -> int:
    """Lower a vertex's key if this one is less. Returns how many vertices now wait."""
    old_key, new_key = wave.key[vertex], np.float32(key)
    is_better = new_key < old_key
    wave.key[vertex] = new_key if is_better else old_key
    wave.came_by[vertex] += is_better * (came_by - wave.came_by[vertex])
    wave.waiting[unsigned(waiting)] = vertex
    return waiting + (is_better & (old_key == math.inf))


@lean_kernel
def take_due(layout: Layout, wave: Wave, waiting: int, level: float) -> tuple[int, int, float]:
    """List the arcs of the waiting vertices within a step of `level`, which no key is below.

    Returns how many vertices still wait, how many arcs are listed, and the new level. That is the
    least key taken, or else a chain of short links would fall ever further behind the wave.
    """
    level = edge = level + LEAST_STEP + STEP_SHARE * level
    kept = due = arcs = 0
    for at in range(waiting):
        vertex = wave.waiting[unsigned(at)]
        is_due = wave.key[vertex] <= edge
        wave.waiting[unsigned(kept)] = wave.due[unsigned(due)] = vertex
        kept, due = kept + (not is_due), due + is_due
    for at in range(due):
        vertex = wave.due[unsigned(at)]
        level = least(level, np.float64(wave.key[vertex]))
        first, last = layout.first_arc[vertex], layout.first_arc[unsigned(vertex + 1)]
        for each in range(USUAL_ARCS):  # those too many are overwritten
            wave.arcs[unsigned(arcs + each)] = first + each
        if last - first > USUAL_ARCS:
            for each in range(USUAL_ARCS, last - first):
                wave.arcs[arcs + each] = first + each
        arcs += last - first
    return kept, arcs, level


@lean_kernel
def keep_inside(layout: Layout, wave: Wave, arcs: int, masks: Array, bit: int) -> int:
    """Keep the listed arcs whose head has a bit of its mask set, and return how many they are."""
    kept = 0
    for at in range(arcs):
        wave.arcs[unsigned(kept)] = index = wave.arcs[unsigned(at)]
        mask = masks[layout.arc[unsigned(index)].head]
        kept += np.int64(mask) >> bit & 1  # type: ignore[assignment]
    return kept


@lean_kernel
def relax(
    layout: Layout, wave: Wave, waiting: int, arcs: int, weight: Array, per_delay: float
) -> tuple[int, int]:
    """Follow the listed arcs. Those onto a vertex whose `weight` is 0 stay listed for the caller.

    Returns how many vertices now wait, and how many arcs are left.
    """
    left, delay_weight = 0, np.float32(per_delay)
    for at in range(arcs):
        index = wave.arcs[unsigned(at)]
        arc = layout.arc[unsigned(index)]
        if weight[arc.head] == 0.0:
            wave.arcs[left] = index
            left += 1
        else:
            key = wave.key[arc.tail] + delay_weight * arc.delay_s + weight[arc.head]
            waiting = offer(wave, waiting, arc.head, key, index)
    return waiting, left
