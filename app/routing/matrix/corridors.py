"""The links that an origin's tree need visit: those on a nearly shortest way to a destination.

Lengths here are blind to turns and to the clock, so the hierarchy gives them for every junction in
two sweeps (PHAST, by Delling and others), for a batch of origins at once. A link is in an origin's
corridor if, for some destination,

    length(origin, link) + length(link) + length(link, destination) <= allowance(destination)

The least over the destinations takes two more sweeps, which start from minus the allowances.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy, customize, least, unsigned
from app.routing.matrix.layout import Layout
from app.routing.records import Stop

BATCH = 32  # origins: one for each bit of a mask


class Slack(NamedTuple):
    """How much longer than the shortest way a route may be."""

    share: float
    seconds: float

    def added_to(self, length: Array) -> Array:
        return length * (1 + self.share) + self.seconds


class Spots(NamedTuple):
    """The spots of several stops."""

    link: Array
    share: Array
    owner: Array  # the position of its stop

    @classmethod
    def of(cls, each: list[Array]) -> "Spots":
        spots = np.concatenate(each)
        owner = np.repeat(np.arange(len(each)), [len(some) for some in each])
        return cls(spots["link"].copy(), spots["share"].copy(), owner)


class Corridors:
    """Call `start_from` with a batch of origins, and then `masks` as often as needed."""

    def __init__(self, hierarchy: Hierarchy, layout: Layout, length: Array, goals: Spots) -> None:
        """`length` (float32) is each link's, and is infinite for one to avoid."""
        self._hierarchy, self._layout, self._length, self._goals = hierarchy, layout, length, goals
        metric = customize(hierarchy, np.repeat(length[:, None], COLUMNS, axis=1))
        self._up, self._down = metric.up[:, 0].copy(), metric.down[:, 0].copy()
        self._from, self._to = np.empty((2, len(hierarchy.parent), BATCH), np.float32)
        self._flags = np.empty(len(hierarchy.parent), np.bool_)
        self._goal_tail = hierarchy.tail[goals.link]
        self._to_goal = self._part(goals.link, goals.share)

    def twin(self) -> "Corridors":
        """The same with memory of its own, for another thread."""
        other = copy(self)
        other._from, other._to = np.empty_like(self._from), np.empty_like(self._to)
        other._flags = np.empty_like(self._flags)
        return other

    def start_from(self, origins: list[Stop], destinations: int) -> Array:
        """The shortest lengths (origins, destinations), except along a single link."""
        starts = Spots.of([stop.leaving for stop in origins])
        seeds = np.full((len(starts.link), BATCH), np.inf, np.float32)
        seeds[np.arange(len(seeds)), starts.owner] = self._part(starts.link, 1 - starts.share)
        heads = self._hierarchy.head[starts.link]
        _sweep(self._hierarchy, self._up, self._down, heads, seeds, self._from, self._flags)
        shortest = np.full((destinations, BATCH), np.inf, np.float32)
        by_spot = self._from[self._goal_tail] + self._to_goal[:, None]
        np.minimum.at(shortest, self._goals.owner, by_spot)
        return shortest.T[: len(origins)]

    def masks(self, allowance: Array) -> Array:
        """For each vertex of the layout, a bit for each origin whose corridor holds it.

        `allowance` is (origins, destinations), and minus infinity where no route is wanted.
        """
        seeds = np.full((len(self._goal_tail), BATCH), np.inf, np.float32)
        seeds[:, : len(allowance)] = self._to_goal[:, None] - allowance.T[self._goals.owner]
        hierarchy, links, flags = self._hierarchy, self._layout.link, self._flags
        _sweep(hierarchy, self._down, self._up, self._goal_tail, seeds, self._to, flags)
        masks = np.empty(len(links), np.uint32)
        _fill_masks(hierarchy, links, self._length, self._from, self._to, flags, masks)
        return masks

    def _part(self, link: Array, share: Array) -> Array:
        return (np.where(share > 0, self._length[link], 0) * share).astype(np.float32)


@lean_kernel
def _sweep(
    hierarchy: Hierarchy,
    rising: Array,
    falling: Array,
    sources: Array,
    seeds: Array,
    rows: Array,
    is_above: Array,
) -> None:
    """Spread the `seeds` rows from their `sources` up the hierarchy, and then down all of it."""
    first_arc, arc_high = hierarchy.first_arc, hierarchy.arc_high
    for vertex in range(len(rows)):
        is_above[vertex] = False
    for at, source in enumerate(sources):
        vertex = source
        while vertex >= 0 and not is_above[vertex]:
            _clear(rows, vertex)
            is_above[vertex], vertex = True, hierarchy.parent[vertex]
        _lower(rows, source, seeds, at, np.float32(0.0))  # type: ignore[arg-type]
    for vertex in range(len(rows)):
        if is_above[vertex]:
            for arc in range(first_arc[vertex], first_arc[vertex + 1]):
                _lower(rows, arc_high[arc], rows, vertex, rising[arc])
    for vertex in range(len(rows) - 1, -1, -1):
        if not is_above[vertex]:
            _clear(rows, vertex)
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            _lower(rows, vertex, rows, arc_high[unsigned(arc)], falling[unsigned(arc)])


@inlined
def _clear(rows: Array, row: int) -> None:
    for lane in range(rows.shape[1]):
        rows[unsigned(row), lane] = math.inf


@inlined
def _lower(into: Array, row: int, other: Array, other_row: int, length: float) -> None:
    """The compiler makes a few vector instructions of this loop."""
    row, other_row = unsigned(row), unsigned(other_row)
    for lane in range(into.shape[1]):
        into[row, lane] = least(into[row, lane], other[other_row, lane] + length)


@lean_kernel
def _fill_masks(
    hierarchy: Hierarchy,
    links: Array,
    length: Array,
    before: Array,
    after: Array,
    is_in_any: Array,
    masks: Array,
) -> None:
    """Most junctions are in no corridor, and then nor are their links."""
    for junction in range(len(before)):
        is_in_any[junction] = _mask(before, junction, np.float32(0.0), after, junction) != 0  # type: ignore[arg-type]
    for vertex, link in enumerate(links):
        tail, head = hierarchy.tail[link], hierarchy.head[link]
        may_be_in = is_in_any[tail] and is_in_any[head]
        masks[vertex] = _mask(before, tail, length[link], after, head) if may_be_in else 0


@inlined
def _mask(before: Array, tail: int, length: float, after: Array, head: int) -> np.uint32:
    mask, tail, head = np.uint32(0), unsigned(tail), unsigned(head)
    for lane in range(before.shape[1]):
        is_inside = before[tail, lane] + length + after[head, lane] <= np.float32(0.0)
        mask = np.uint32(mask | np.uint32(np.uint32(is_inside) << np.uint32(lane)))
    return mask
