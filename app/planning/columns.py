"""Column generation: drop unused paths, add each class's best one, and measure the gap."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array, offsets
from app.jit import inlined, kernel, lean_kernel
from app.planning.link_times import path_flow, path_moments
from app.planning.problem import NodeGraph, Paths, Problem, Trips
from app.planning.search import NONE, Tree, best_label, new_tree, search

Mapper = Callable[..., Iterable[Any]]

# A fixed division of the work keeps every sum the same on any number of cores.
_PAIRS_IN_A_PART = 4000


class Renewal(NamedTuple):
    paths: Paths
    budget: Array  # (pairs, classes): the least there is; infinite where no path exists
    relative_gap: float  # eq. 7.24; infinite if some trips had no path until now


def renew(problem: Problem, paths: Paths, load: Array, mapper: Mapper = map) -> Renewal:
    """Search from every origin at the costs in `load`. Trips without a path take their best one."""
    trips = problem.trips
    budget = np.empty_like(trips.demand)
    starts = np.searchsorted(trips.origin, trips.origin[::_PAIRS_IN_A_PART])
    spans = pairwise([*np.unique(starts).tolist(), len(budget)])
    parts, spent, placed = zip(
        *mapper(lambda span: _renew(problem.graph, trips, paths, load, budget, *span), spans),
        strict=True,
    )
    gap = max(1 - sum_of_budgets(trips, budget) / sum(spent), 0.0) if sum(spent) else 0.0
    return Renewal(_joined(parts), budget, np.inf if any(placed) else gap)


def sum_of_budgets(trips: Trips, budget: Array) -> float:
    """Over all trips that have a path."""
    return float((trips.demand * np.where(budget < np.inf, budget, 0)).sum())


def _joined(parts: tuple[Paths, ...]) -> Paths:
    return Paths(
        offsets(np.concatenate([np.diff(part.first_path) for part in parts])),
        offsets(np.concatenate([np.diff(part.first_link) for part in parts])),
        np.concatenate([part.link for part in parts]),
        np.concatenate([part.flow for part in parts]),
    )


@kernel
def _renew(
    graph: NodeGraph, trips: Trips, old: Paths, load: Array, budget: Array, start: int, end: int
) -> tuple[Paths, float, bool]:
    """The new paths of some pairs, what their trips spend now, and whether any lacked a path."""
    classes, nodes = len(trips.z), len(graph.through)
    first, last = old.first_path[start], old.first_path[end]
    room = last - first + (end - start) * classes
    first_path, first_link = np.zeros(end - start + 1, np.int64), np.zeros(room + 1, np.int64)
    link = np.empty(old.first_link[last] - old.first_link[first] + nodes, np.int32)
    new = Paths(first_path, first_link, link, np.zeros((room, classes)))
    tree = new_tree(nodes, 2 * nodes)
    spent, placed = 0.0, False
    for pair in range(start, end):
        if pair == start or trips.origin[pair] != trips.origin[pair - 1]:
            ends = trips.destination[pair : _after_origin(trips, pair)]
            tree = search(graph, load, trips.origin[pair], ends, trips.z.max(), tree)
        own = pair - start
        held = old.first_link[old.first_path[pair + 1]] - old.first_link[old.first_path[pair]]
        needed = first_link[first_path[own]] + held + classes * nodes
        if needed > len(new.link):
            new = Paths(first_path, first_link, _widened(new.link, 2 * needed), new.flow)
        spent += _keep_used(trips, old, load, pair, new, own)
        placed |= _add_best(trips, tree, budget, pair, new, own)
    count = first_path[-1]
    links = new.link[: first_link[count]]
    return Paths(first_path, first_link[: count + 1], links, new.flow[:count]), spent, placed


@inlined
def _after_origin(trips: Trips, pair: int) -> int:
    """The next pair that has another origin."""
    after = pair
    while after < len(trips.origin) and trips.origin[after] == trips.origin[pair]:
        after += 1
    return after


@kernel
def _widened(link: Array, size: int) -> Array:
    wider = np.empty(size, np.int32)
    for at in range(len(link)):
        wider[at] = link[at]
    return wider


@lean_kernel
def _keep_used(trips: Trips, old: Paths, load: Array, pair: int, new: Paths, own: int) -> float:
    """Copy the pair's paths that carry flow. Returns the sum of their trips' budgets."""
    spent, count = 0.0, new.first_path[own]
    for path in range(old.first_path[pair], old.first_path[pair + 1]):
        if path_flow(old, path) == 0:
            continue
        mean, sd = path_moments(old, load, path)
        for group in range(len(trips.z)):
            new.flow[count, group] = old.flow[path, group]
            spent += old.flow[path, group] * (mean + trips.z[group] * sd)
        end = new.first_link[count]
        for at in range(old.first_link[path], old.first_link[path + 1]):
            new.link[end] = old.link[at]
            end += 1
        count += 1
        new.first_link[count] = end
    new.first_path[own + 1] = count
    return spent


@lean_kernel
def _add_best(trips: Trips, tree: Tree, budget: Array, pair: int, new: Paths, own: int) -> bool:
    """Add each class's best path. Returns whether trips that had no path were put on one."""
    placed, previous, path = False, NONE, NONE
    for group in range(len(trips.z)):
        label, budget[pair, group] = best_label(tree, trips.destination[pair], trips.z[group])
        if label == NONE:
            continue
        if label != previous:
            previous, path = label, _path_of(tree, label, new, own)
        waiting = trips.demand[pair, group]
        for other in range(new.first_path[own], new.first_path[own + 1]):
            waiting -= new.flow[other, group]
        if waiting > 1e-10 * trips.demand[pair, group]:
            new.flow[path, group] += waiting
            placed = True
    return placed


@inlined
def _path_of(tree: Tree, label: int, new: Paths, own: int) -> int:
    """The position of a label's path among its pair's, where it is added if it is new."""
    count = new.first_path[own + 1]
    for path in range(new.first_path[own], count):
        if _is_path(tree, label, new, path):
            return path
    end, step = new.first_link[count], label
    while step != 0:
        end, step = end + 1, tree.label[step].parent
    for at in range(end - 1, new.first_link[count] - 1, -1):
        new.link[at], label = tree.label[label].link, tree.label[label].parent
    new.first_link[count + 1], new.first_path[own + 1] = end, count + 1
    return count


@inlined
def _is_path(tree: Tree, label: int, paths: Paths, path: int) -> bool:
    for at in range(paths.first_link[path + 1] - 1, paths.first_link[path] - 1, -1):
        if tree.label[label].link != paths.link[at]:
            return False
        label = tree.label[label].parent
    return label == 0
