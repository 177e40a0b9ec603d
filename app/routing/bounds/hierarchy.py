"""A customizable contraction hierarchy over the junctions, blind to turns.

Its shape depends on the roads alone and is built at import. Any weights can then be laid on it in
milliseconds, which is what lets lower bounds follow the time of day and live traffic. Vertices are
numbered by rank, and every arc leads from a lower vertex to a higher one.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, distinct, group_offsets
from app.jit import inlined, kernel
from app.network.graph import Graph
from app.network.records import Links

# A weight is this many numbers, each minimised on its own.
COLUMNS = 4


class Hierarchy(NamedTuple):
    tail: Array  # int32 (links): the vertex where each starts
    head: Array  # int32 (links)
    link_arc: Array  # int32 (links): -1 for a loop
    parent: Array  # int32 (vertices): the lowest higher neighbour, or -1
    first_arc: Array  # int64 (vertices + 1)
    arc_high: Array  # int32: rising within a vertex
    first_below: Array  # int64 (vertices + 1): the arcs that end at each vertex
    below_arc: Array  # int32
    below_vertex: Array  # int32


class Metric(NamedTuple):
    """Weights laid on a hierarchy. All are float32 with COLUMNS columns."""

    link: Array
    up: Array  # of each arc, driven from its lower vertex
    down: Array


NO_METRIC = Metric(*np.zeros((3, 0, COLUMNS), np.float32))


def build_hierarchy(links: Links, graph: Graph) -> Hierarchy:
    tail, head = _vertices(links, graph)
    count = int(max(tail.max(), head.max())) + 1
    rank = _nested_dissection(tail, head, count)
    tail, head = rank[tail], rank[head]
    low, high = np.minimum(tail, head).astype(np.int64), np.maximum(tail, head)
    edges = distinct((low * count + high)[low != high])
    first_edge = group_offsets(edges // count, count)
    parent, first_arc, arc_high = _contract(first_edge, (edges % count).astype(np.int32))
    arc_low = np.repeat(np.arange(count), np.diff(first_arc))
    link_arc = np.searchsorted(arc_low * count + arc_high, low * count + high)
    below = np.argsort(arc_high, kind="stable")
    return Hierarchy(
        tail,
        head,
        np.where(low == high, -1, link_arc).astype(np.int32),
        parent,
        first_arc,
        arc_high,
        group_offsets(arc_high, count),
        below.astype(np.int32),
        arc_low[below].astype(np.int32),
    )


def _vertices(links: Links, graph: Graph) -> tuple[Array, Array]:
    """The links' ends. A node that nobody may drive through, such as a zone, is taken apart."""
    ends = np.concatenate([links.tail, links.head]).astype(np.int64)
    passable = np.zeros(ends.max() + 1, bool)
    passable[links.tail[graph.turn["link"]]] = True
    apart = ~passable[ends]
    ends[apart] = len(passable) + np.arange(apart.sum())
    tail, head = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    return tail, head


def _nested_dissection(tail: Array, head: Array, count: int) -> Array:
    """Each vertex's rank: small sets that cut the network in two come last."""
    import pymetis  # only imports need it

    one, other = np.append(tail, head), np.append(head, tail)
    pairs = distinct((one * count + other)[one != other])
    if not len(pairs):
        return np.arange(count, dtype=np.int32)
    adjacency = pymetis.CSRAdjacency(group_offsets(pairs // count, count), pairs % count)
    # The best of many uneven cuts leaves a quarter fewer arcs above a vertex than the defaults do.
    options = pymetis.Options(nseps=16, ufactor=500, ctype=pymetis.CType.RM)
    _, rank = pymetis.nested_dissection(adjacency, options=options)
    return np.asarray(rank, np.int32)


@kernel
def _contract(first_edge: Array, edge_high: Array) -> tuple[Array, Array, Array]:
    """Remove the vertices from the lowest up, each leaving its higher neighbours to its parent."""
    count = len(first_edge) - 1
    parent, seen_by = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    last_child, sibling = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    first_arc, arc_high = np.zeros(count + 1, np.int64), np.empty(count, np.int32)
    for vertex in range(count):
        size = first = first_arc[vertex]
        if size + count > len(arc_high):
            arc_high = np.concatenate((arc_high, arc_high))
        seen_by[vertex] = vertex
        neighbours = edge_high[first_edge[vertex] : first_edge[vertex + 1]]
        child = last_child[vertex]
        while True:
            for high in neighbours:
                if seen_by[high] != vertex:
                    seen_by[high], arc_high[size] = vertex, high
                    size += 1
            if child < 0:
                break
            neighbours, child = arc_high[first_arc[child] : first_arc[child + 1]], sibling[child]
        first_arc[vertex + 1] = size
        if size > first:
            arc_high[first:size].sort()
            parent[vertex] = arc_high[first]
            sibling[vertex], last_child[parent[vertex]] = last_child[parent[vertex]], vertex
    return parent, first_arc, arc_high[: first_arc[count]].copy()


def customize(hierarchy: Hierarchy, link_weights: Array) -> Metric:
    """Lay weights (links, COLUMNS) on the hierarchy. An infinite weight closes a link."""
    up, down = np.full((2, len(hierarchy.arc_high), COLUMNS), np.inf, np.float32)
    metric = Metric(np.ascontiguousarray(link_weights, np.float32), up, down)
    _customize(hierarchy, metric)
    return metric


@kernel
def _customize(hierarchy: Hierarchy, metric: Metric) -> None:
    up, down = metric.up, metric.down
    for link, arc in enumerate(hierarchy.link_arc):
        if arc >= 0:
            weights = up if hierarchy.tail[link] < hierarchy.head[link] else down
            for column in range(COLUMNS):
                weights[arc, column] = min(weights[arc, column], metric.link[link, column])
    arc_to = np.empty(len(hierarchy.parent), np.int64)
    for vertex in range(len(arc_to)):
        for arc in range(hierarchy.first_arc[vertex], hierarchy.first_arc[vertex + 1]):
            arc_to[hierarchy.arc_high[arc]] = arc
        for at in range(hierarchy.first_below[vertex], hierarchy.first_below[vertex + 1]):
            to_vertex, low = hierarchy.below_arc[at], hierarchy.below_vertex[at]
            for to_high in range(to_vertex + 1, hierarchy.first_arc[low + 1]):
                arc = arc_to[hierarchy.arc_high[to_high]]
                relax(up, arc, down, to_vertex, up, to_high)
                relax(down, arc, down, to_high, up, to_vertex)


@inlined
def relax(into: Array, row: int, one: Array, one_row: int, other: Array, other_row: int) -> None:
    """Lower a row of weights to the sum of two others, column by column."""
    row, one_row, other_row = unsigned(row), unsigned(one_row), unsigned(other_row)
    for column in range(COLUMNS):
        into[row, column] = least(
            into[row, column], one[one_row, column] + other[other_row, column]
        )


@inlined
def least(one: float, other: float) -> float:
    """`min` in one instruction, for numbers that are never NaN."""
    return one if one < other else other


@inlined
def unsigned(index: int) -> int:
    """An index that needs no check for counting from the end."""
    return np.uint64(index)  # type: ignore[return-value]
