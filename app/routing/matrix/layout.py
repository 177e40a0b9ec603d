"""The graph of turns, renumbered so that a search of all of it stays in the processor's cache."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from app.arrays import Array, offsets, owners, ranges
from app.routing.router import Router

ARC = np.dtype([("tail", "u4"), ("head", "u4"), ("delay_s", "f4")])


class Layout(NamedTuple):
    """A vertex is a state of the graph, and an arc is a turn. Unsigned indices are quicker."""

    link: Array  # int32 (vertices)
    rho: Array  # float32 (vertices): the mean correlation of its link with the next
    least_delay_s: Array  # float32 (links): of the turns that leave it
    first_arc: Array  # int32 (vertices + 1)
    arc: Array  # ARC
    turn: Array  # int32 (arcs)
    vertex: Array  # uint32 (states)


_KEPT: WeakKeyDictionary[Router, Layout] = WeakKeyDictionary()


def layout_of(router: Router) -> Layout:
    """Made on first use, and kept as long as the router."""
    if (layout := _KEPT.get(router)) is None:
        layout = _KEPT[router] = _lay_out(router)
    return layout


def _lay_out(router: Router) -> Layout:
    graph = router.graph
    # The hierarchy's nested dissection gives near junctions near ranks.
    state = np.argsort(router.hierarchy.tail[graph.state_link], kind="stable")
    vertex = np.empty(len(state), np.uint32)
    vertex[state] = np.arange(len(state))
    counts = np.diff(graph.first_turn)[state]
    first_arc, turn = offsets(counts), ranges(graph.first_turn[state], counts)
    arc = np.empty(len(turn), ARC)
    arc["tail"], arc["head"] = owners(first_arc), vertex[graph.turn["state"][turn]]
    arc["delay_s"] = graph.turn["delay_s"][turn]
    rho = np.bincount(arc["tail"], router.model.turn_rho[turn], len(state)) / np.maximum(counts, 1)
    least_delay_s = np.full(len(state), np.inf, np.float32)
    np.minimum.at(least_delay_s, arc["tail"], arc["delay_s"])
    least_delay_s[counts == 0] = 0
    return Layout(
        graph.state_link[state],
        rho.astype(np.float32),
        least_delay_s[vertex[: len(graph.mainland)]],
        first_arc.astype(np.int32),
        arc,
        turn.astype(np.int32),
        vertex,
    )
