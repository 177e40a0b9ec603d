"""The links that an origin's tree need visit: those on a nearly shortest way to a destination.

Lengths here are blind to turns and to the clock, so the hierarchy gives them for every junction in
two sweeps (PHAST, by Delling and others), for a batch of origins at once. A link is in an origin's
corridor if, for some destination,

    length(origin, link) + length(link) + length(link, destination) <= allowance(destination)

The least over the destinations takes two more sweeps, which start from minus the allowances.
"""

import math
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
        self._goal_tail = hierarchy.tail[goals.link]
        self._to_goal = self._part(goals.link, goals.share)

    def start_from(self, origins: list[Stop], destinations: int) -> Array:
        """The shortest lengths (origins, destinations), except along a single link."""
        starts = Spots.of([stop.leaving for stop in origins])
        seeds = np.full((len(starts.link), BATCH), np.inf, np.float32)
        seeds[np.arange(len(seeds)), starts.owner] = self._part(starts.link, 1 - starts.share)
        heads = self._hierarchy.head[starts.link]
        _sweep(self._hierarchy, self._up, self._down, heads, seeds, self._from)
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
        _sweep(self._hierarchy, self._down, self._up, self._goal_tail, seeds, self._to)
        masks = np.empty(len(self._layout.link), np.uint32)
        _fill_masks(self._hierarchy, self._layout.link, self._length, self._from, self._to, masks)
        return masks

    def _part(self, link: Array, share: Array) -> Array:
        return (np.where(share > 0, self._length[link], 0) * share).astype(np.float32)


@lean_kernel
def _sweep(
    hierarchy: Hierarchy, rising: Array, falling: Array, sources: Array, seeds: Array, rows: Array
) -> None:
    """Spread the `seeds` rows from their `sources` up the hierarchy, and then down all of it."""
    first_arc, arc_high, batch = hierarchy.first_arc, hierarchy.arc_high, rows.shape[1]
    for vertex in range(len(rows)):
        for lane in range(batch):
            rows[vertex, lane] = math.inf
    for at, source in enumerate(sources):
        _lower(rows, source, seeds, at, np.float32(0.0))  # type: ignore[arg-type]
    for vertex in range(len(rows)):
        reached = 0
        for lane in range(batch):
            reached += rows[vertex, lane] < math.inf
        if reached:
            for arc in range(first_arc[vertex], first_arc[vertex + 1]):
                _lower(rows, arc_high[arc], rows, vertex, rising[arc])
    for vertex in range(len(rows) - 1, -1, -1):
        for arc in range(first_arc[vertex], first_arc[vertex + 1]):
            _lower(rows, vertex, rows, arc_high[unsigned(arc)], falling[unsigned(arc)])


@inlined
def _lower(into: Array, row: int, other: Array, other_row: int, length: float) -> None:
    """The compiler makes a few vector instructions of this loop."""
    row, other_row = unsigned(row), unsigned(other_row)
    for lane in range(into.shape[1]):
        into[row, lane] = least(into[row, lane], other[other_row, lane] + length)


@lean_kernel
def _fill_masks(
    hierarchy: Hierarchy, links: Array, length: Array, before: Array, after: Array, masks: Array
) -> None:
    for vertex, link in enumerate(links):
        tail, head = unsigned(hierarchy.tail[link]), unsigned(hierarchy.head[link])
        mask, own = np.uint32(0), length[link]
        for lane in range(before.shape[1]):
            is_inside = before[tail, lane] + own + after[head, lane] <= np.float32(0.0)
            mask = np.uint32(mask | np.uint32(np.uint32(is_inside) << np.uint32(lane)))
        masks[vertex] = mask
