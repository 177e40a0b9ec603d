"""The one-to-all reliable search that serves every class in one pass (Chen 2011, §7.3.1).

A path is dropped if another to its node has no greater mean and no greater budget for the most
cautious class; it can then be best for no class, however it goes on. Labels are settled in order of
mean, so that test needs just one number for each node: the least budget settled there. The search
ends when the mean alone exceeds the budget of every destination.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, kernel, lean_kernel
from app.planning.link_times import TIME_MEAN, TIME_VARIANCE
from app.planning.problem import NodeGraph
from app.routing.search.heap import ENTRY, pop, push

NONE = -1

_LABEL = np.dtype(
    [
        ("mean", np.float64),
        ("variance", np.float64),
        ("budget", np.float64),
        ("node", np.int32),
        ("link", np.int32),
        ("parent", np.int32),
        ("rival", np.int32),  # the label settled before it at the same node
    ]
)
_NODE = np.dtype(
    [
        ("settled_budget", np.float64),
        ("quickest_mean", np.float64),  # of the labels queued so far
        ("quickest_budget", np.float64),
        ("last", np.int64),  # the label settled last
        ("awaited", np.int64),  # 1 for a destination that has no label yet
    ]
)


class Tree(NamedTuple):
    """The paths from one origin, and the room to find them in."""

    label: Array
    node: Array
    heap: Array  # ENTRY, by mean


@kernel
def new_tree(nodes: int, labels: int) -> Tree:
    return Tree(np.empty(labels, _LABEL), np.empty(nodes, _NODE), np.empty(labels, ENTRY))


@kernel
def search(graph: NodeGraph, load: Array, origin: int, ends: Array, z: float, tree: Tree) -> Tree:
    """Find the best paths to `ends` for every class up to `z`, in `tree` or in a larger one."""
    while not _grow(graph, load, origin, ends, z, tree):
        tree = new_tree(len(tree.node), 2 * len(tree.label))
    return tree


@inlined
def best_label(tree: Tree, node: int, z: float) -> tuple[int, float]:
    """The label with the least budget at `node`, and that budget; NONE and infinity if cut off."""
    best, least = NONE, np.inf
    index = tree.node[node].last
    while index != NONE:
        label = tree.label[index]
        budget = label.mean + z * math.sqrt(label.variance)
        if budget < least:
            best, least = index, budget
        index = label.rival
    return best, least


@lean_kernel
def _grow(graph: NodeGraph, load: Array, origin: int, ends: Array, z: float, tree: Tree) -> bool:
    """Fill `tree`. False if it has too little room."""
    _clear(tree, ends)
    _queue(tree, 0, 0, origin, NONE, NONE, 0.0, 0.0, 0.0)
    labels = queued = 1
    awaited, enough = len(ends), 0.0
    while queued:
        _, index = pop(tree.heap, queued)
        queued -= 1
        label = tree.label[index]
        if not awaited and label.mean >= enough:
            break
        if not _settle(tree, index):
            continue
        if tree.node[label.node].awaited:
            tree.node[label.node].awaited = 0
            awaited, enough = awaited - 1, max(enough, label.budget)
        if not (graph.through[label.node] or index == 0):
            continue
        for at in range(graph.first_out[label.node], graph.first_out[label.node + 1]):
            link = graph.out_link[at]
            mean, variance = (
                label.mean + load[link, TIME_MEAN],
                label.variance + load[link, TIME_VARIANCE],
            )
            budget = mean + z * math.sqrt(variance)
            if _dominated(tree, graph.head[link], mean, budget):
                continue
            if labels == len(tree.label):
                return False
            _queue(tree, queued, labels, graph.head[link], link, index, mean, variance, budget)
            labels += 1
            queued += 1
    return True


@inlined
def _clear(tree: Tree, ends: Array) -> None:
    for node in tree.node:
        node.settled_budget = node.quickest_mean = node.quickest_budget = np.inf
        node.last, node.awaited = NONE, 0
    for end in ends:
        tree.node[end].awaited = 1


@inlined
def _dominated(tree: Tree, at: int, mean: float, budget: float) -> bool:
    node = tree.node[at]
    beaten_in_queue = (mean >= node.quickest_mean) & (budget >= node.quickest_budget)
    return beaten_in_queue | (budget >= node.settled_budget)


@inlined
def _settle(tree: Tree, index: int) -> bool:
    label = tree.label[index]
    node = tree.node[label.node]
    if label.budget >= node.settled_budget:
        return False
    label.rival, node.last, node.settled_budget = node.last, index, label.budget
    return True


@inlined
def _queue(
    tree: Tree,
    queued: int,
    index: int,
    at: int,
    link: int,
    parent: int,
    mean: float,
    variance: float,
    budget: float,
) -> None:
    label, node = tree.label[index], tree.node[at]
    label.mean, label.variance, label.budget = mean, variance, budget
    label.node, label.link, label.parent = at, link, parent
    if mean < node.quickest_mean:
        node.quickest_mean, node.quickest_budget = mean, budget
    push(tree.heap, queued, mean, index)
