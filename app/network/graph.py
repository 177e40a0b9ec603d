"""The graph that searches walk: its vertices are links, and its edges are the allowed turns.

State `i` is link `i`. A few links have further states after those, which remember how they were
entered: part-way along a banned path, or on local roads after the through roads were left.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from app.arrays import Array, group_offsets
from app.network.records import LOCAL, BannedPaths, Movements, Network

# A set of links that all reach one another is mainland if it is the largest or has this many.
MAINLAND_LINKS = 1000
# Bits of `Graph.mainland`.
LEAVES = 1  # the mainland can be reached from this link
REACHED = 2  # this link can be reached from the mainland

TURN = np.dtype([("state", "i4"), ("link", "i4"), ("delay_s", "f8")], align=True)


class Graph(NamedTuple):
    state_link: Array  # int32
    state_after_stop: Array  # int32: a stop on local roads lets the trip rejoin the through roads
    first_turn: Array  # int64 (states + 1)
    turn: Array  # TURN: where each leads
    mainland: Array  # uint8 (links)

    def turn_origins(self) -> Array:
        """The link that each turn leaves."""
        return np.repeat(self.state_link, np.diff(self.first_turn))


class _States(NamedTuple):
    link: Array
    turns: Movements  # between states


def build_graph(network: Network) -> Graph:
    link_count = len(network.links.tail)
    states = _remember_banned_paths(link_count, network.movements, network.banned_paths)
    states, original = _keep_local_roads_local(states, (network.links.flags & LOCAL) != 0)
    source, target, delay_s = states.turns
    order = np.argsort(source, kind="stable")
    turn = np.zeros(len(order), TURN)
    turn["state"], turn["delay_s"] = target[order], delay_s[order]
    turn["link"] = states.link[turn["state"]]
    first_turn = group_offsets(source, len(states.link))
    mainland = _mainland(states, link_count)
    return Graph(
        states.link.astype(np.int32), original.astype(np.int32), first_turn, turn, mainland
    )


def _remember_banned_paths(link_count: int, turns: Movements, paths: BannedPaths) -> _States:
    """Give each beginning of a banned path a state, from which its last turn is missing."""
    banned = {tuple(path.tolist()) for path in np.split(paths.link, paths.first[1:-1]) if len(path)}
    beginnings = sorted({path[:size] for path in banned for size in range(2, len(path))})
    state_of = {path: link_count + index for index, path in enumerate(beginnings)}
    starts = sorted({path[0] for path in banned})
    order = np.argsort(turns.from_link, kind="stable")
    first = group_offsets(turns.from_link, link_count)

    added = []
    for driven, state in ({(link,): link for link in starts} | state_of).items():
        for turn in order[first[driven[-1]] : first[driven[-1] + 1]]:
            link = int(turns.to_link[turn])
            endings = [(*driven[skip:], link) for skip in range(len(driven))]
            if banned.isdisjoint(endings):
                target = next((state_of[path] for path in endings if path in state_of), link)
                added.append((state, target, turns.delay_s[turn]))

    kept = ~np.isin(turns.from_link, starts)
    columns = np.array(added).reshape(-1, 3).T
    joined = (
        np.append(old[kept], new.astype(old.dtype)) for old, new in zip(turns, columns, strict=True)
    )
    links = np.append(np.arange(link_count), np.array([path[-1] for path in beginnings], int))
    return _States(links, Movements(*joined))


def _keep_local_roads_local(states: _States, link_is_local: Array) -> tuple[_States, Array]:
    """Give each local state a copy for arriving traffic, which cannot rejoin the through roads.

    Also returns each state's original.
    """
    original = np.arange(len(states.link))
    if not link_is_local.any():
        return states, original
    local = _with_enclosed_roads(states.turns, link_is_local[states.link])
    source, target, delay_s = states.turns
    copy = len(local) + np.cumsum(local) - 1
    inside = local[source] & local[target]
    turns = Movements(
        np.append(source, copy[source[inside]]),
        np.append(
            np.where(~local[source] & local[target], copy[target], target), copy[target[inside]]
        ),
        np.append(delay_s, delay_s[inside]),
    )
    original = np.append(original, original[local])
    return _States(states.link[original], turns), original


def _with_enclosed_roads(turns: Movements, local: Array) -> Array:
    """Count as local those few public roads that only local roads join to the rest."""
    source, target, _ = turns
    public = ~local[source] & ~local[target]
    whole, _ = _components(source, target, len(local))
    _, size = _components(source[public], target[public], len(local))
    largest = np.zeros(len(local), int)
    np.maximum.at(largest, whole, size)
    return local | (size < np.minimum(largest[whole], MAINLAND_LINKS))


def _mainland(states: _States, link_count: int) -> Array:
    source, target, _ = states.turns
    count = len(states.link)
    _, size = _components(source, target, count)
    seeds = np.flatnonzero(size >= min(size.max(), MAINLAND_LINKS))
    root = np.full(len(seeds), count)
    bits = np.zeros(link_count, np.uint8)
    forward = _matrix(np.append(source, root), np.append(target, seeds), count + 1)
    bits[states.link[breadth_first_order(forward, count)[0][1:]]] |= REACHED
    backward = _matrix(np.append(target, root), np.append(source, seeds), count + 1)
    leaving = breadth_first_order(backward, count)[0]
    bits[leaving[leaving < link_count]] |= LEAVES
    return bits


def _components(source: Array, target: Array, count: int) -> tuple[Array, Array]:
    """Each vertex's strongly connected component, and that component's size."""
    _, component = connected_components(_matrix(source, target, count), connection="strong")
    return component, np.bincount(component)[component]


def _matrix(source: Array, target: Array, count: int) -> csr_array:
    return csr_array((np.ones(len(source), bool), (source, target)), shape=(count, count))
