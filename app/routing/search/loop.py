"""Multi-criteria A* with labels on links: the one search behind every kind of query.

It calls `extend` for the time on a link, `project` for the order, and `dominates` to drop routes.
All three are compiled into it, and their modes are chosen by its arguments. docs/search.md has the
whole design.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Record
from app.jit import brief, inlined, kernel, lean_kernel
from app.routing.bounds.potentials import prefetch_vertex
from app.routing.cost.discrete import empty_quantiles, row_quantile
from app.routing.cost.extend import budget_of, extend, variance_of
from app.routing.cost.walk import copy_move
from app.routing.prefetch import prefetch
from app.routing.records import LABEL, MOVE, ROOT, CostModel
from app.routing.search.dominance import BY_MEAN, NEVER, Dominance, dominates
from app.routing.search.heap import ENTRY, pop, push
from app.routing.search.keys import Heuristic, project

# The labels at a state: a list from `head`, valid while `stamp` is the search's generation.
SLOT = np.dtype([("stamp", "i8"), ("head", "i4"), ("oldest", "i4")])
# Comparing two labels costs about this share of making one.
COMPARISONS_PER_LABEL = 40
MOST_ARRIVALS = 4096


class Workspace(NamedTuple):
    """One search's memory. Pages that no search has touched cost nothing."""

    labels: Array  # LABEL
    quantiles: Array  # one row for each label of a discrete search
    heap: Array  # ENTRY
    slots: Array  # SLOT, one for each state
    arrivals: Array  # int32: labels
    penalty: Array  # float32 (links): the share of its time that a link costs extra
    generation: Array  # int64 (1)
    halt: Array  # bool (1): another thread sets it to end the search, as the work cap would

    @classmethod
    def empty(cls, labels: int, discrete_labels: int, states: int) -> "Workspace":
        return cls(
            np.zeros(labels, LABEL),
            empty_quantiles(discrete_labels),
            np.empty(labels, ENTRY),
            np.zeros(states, SLOT),
            np.empty(MOST_ARRIVALS, np.int32),
            np.zeros(states, np.float32),
            np.zeros(1, np.int64),
            np.zeros(1, np.bool_),
        )


class Leg(NamedTuple):
    """One search: from the origin or a via point to the next stop."""

    starts: Array  # MOVE
    goals: Array  # SPOT
    is_last: bool
    ceiling: float  # routes that cost this much are of no interest
    slack_s: float  # on a leg that is not the last, arrivals this far behind the best are kept
    first_label: int  # those before it belong to earlier legs
    most_labels: int
    blocked: Array  # bool (links): those to avoid
    has_penalties: bool


@lean_kernel
def search(
    costs: CostModel, heuristic: Heuristic, dominance: Dominance, leg: Leg, space: Workspace
) -> tuple[int, int, float]:
    """Search a leg. Returns the number of labels, the number of arrivals, and the least key left.

    That key is infinite unless the work cap ended the search. It relies on the potentials being
    aimed at `leg.goals`. Its invariant: every route that is cheaper than the ceiling either
    continues a queued label, or is no better than one that does. So if keys are lower bounds and
    the dominance rule is sound, the last leg's one arrival is the best route. See docs/search.md.
    """
    labels, heap, graph = space.labels, space.heap, costs.graph
    space.generation[0] += 1
    size, queued, arrived, ceiling = leg.first_label, 0, 0, leg.ceiling
    comparisons_left = COMPARISONS_PER_LABEL * (leg.most_labels - size)
    parent, first, last, key = -1, 0, len(leg.starts), 0.0
    while True:
        if size + last - first >= leg.most_labels or comparisons_left < 0 or space.halt[0]:
            return size, arrived, key
        for at in range(first, last):
            label = labels[size]
            if parent < 0:
                copy_move(leg.starts[at], label)
            else:
                _take_turn(graph.turn[at], at, labels[parent], parent, label)
                if dominance.rule == BY_MEAN and _is_too_late(space, label):
                    continue
            cost = _cost_of_move(costs, heuristic, leg, space, size)
            if not cost < ceiling:
                continue
            admitted, comparisons = _admit(costs, dominance, space, size)
            comparisons_left -= comparisons
            if admitted:
                if label.arrived and leg.is_last:
                    space.arrivals[0], arrived, ceiling = size, 1, cost
                prefetch(graph.turn, graph.first_turn[label.state])
                push(heap, queued, cost, size)
                size, queued = size + 1, queued + 1

        first = last = 0
        while first == last:
            if queued == 0 or not heap[0].key < ceiling:
                return size, arrived, math.inf
            key, parent = pop(heap, queued)
            queued -= 1
            label = labels[parent]
            if label.beaten:
                continue
            if not label.arrived:
                first, last = graph.first_turn[label.state], graph.first_turn[label.state + 1]
                _prefetch_turns(costs, heuristic, leg, space, first, last)
            elif arrived == MOST_ARRIVALS:
                return size, arrived, key
            else:
                space.arrivals[arrived] = parent
                arrived, ceiling = arrived + 1, min(ceiling, key + leg.slack_s)


@inlined
def _prefetch_turns(
    costs: CostModel, heuristic: Heuristic, leg: Leg, space: Workspace, first: int, last: int
) -> None:
    """Ask at once for all that the next labels will read, so that the waits for it overlap."""
    graph, (model, live, incidents) = costs.graph, costs.conditions
    prefetch(model.turn_rho, first)
    for at in range(first, last):
        state, link = graph.turn[at].state, graph.turn[at].link
        prefetch(space.slots, state)
        prefetch(graph.first_turn, state)
        prefetch(model.link, link)
        prefetch(model.link, link + 1)  # a row may lie across two cache lines
        prefetch(live.reading, link)
        if len(incidents.period):
            prefetch(incidents.first, link)
        prefetch(leg.blocked, link)
        prefetch_vertex(heuristic.hierarchy, heuristic.potentials, heuristic.hierarchy.head[link])


@inlined
def _take_turn(turn: Record, index: int, parent: Record, parent_index: int, label: Record) -> None:
    label.parent, label.leg, label.start = parent_index, parent.leg, 0.0
    label.turn, label.state, label.link = index, turn.state, turn.link


@inlined
def _is_too_late(space: Workspace, label: Record) -> bool:
    """Whether another route has driven a label's link for less than it costs this one to enter."""
    slot = space.slots[label.state]
    if slot.stamp != space.generation[0]:
        return False
    other, parent = space.labels[slot.head], space.labels[label.parent]
    return other.start == 0.0 and other.mean + other.money_s <= parent.mean + parent.money_s


@inlined
def _cost_of_move(
    costs: CostModel, heuristic: Heuristic, leg: Leg, space: Workspace, at: int
) -> float:
    """Complete a label that has its move, and return its key: infinite if the move is barred."""
    label, preferences = space.labels[at], costs.preferences
    label.end, label.arrived, label.beaten = 1.0, False, False
    for goal in leg.goals:
        if goal.link == label.link and goal.share >= label.start:
            label.end, label.arrived = goal.share, True
    if leg.blocked[label.link] and label.end > label.start:
        return math.inf
    toll, wait_s = extend(costs, space.labels, space.quantiles, at)
    if wait_s == math.inf or (preferences.avoids_tolls and toll > 0.0):
        return math.inf
    if leg.has_penalties:
        parent = space.labels[label.parent]
        driving_s = (label.mean - label.waited) - (parent.mean - parent.waited)
        label.money_s += space.penalty[label.link] * max(driving_s, 0.0)
    if not (label.arrived and leg.is_last):
        return project(heuristic, preferences, label)
    if preferences.discrete:
        label.projected_s = row_quantile(space.quantiles[at], preferences.z)
    else:
        variance = variance_of(label)
        label.projected_s = budget_of(
            label.mean, label.waited, variance, preferences.z, preferences.lognormal
        )
    return label.projected_s + label.money_s


@inlined
def _admit(costs: CostModel, dominance: Dominance, space: Workspace, at: int) -> tuple[bool, int]:
    """Add a label to its state unless it is dominated, and drop those that it dominates."""
    labels = space.labels
    label = labels[at]
    slot = space.slots[label.state]
    if slot.stamp != space.generation[0]:
        slot.stamp, slot.head, slot.oldest, label.next = space.generation[0], at, at, -1
        return True, 0
    comparisons = 0
    other = -1 if dominance.rule == NEVER else slot.head
    while other >= 0:
        comparisons += 1
        if dominates(dominance, costs.preferences, labels, space.quantiles, other, at):
            return False, comparisons
        other = labels[other].next
    if not (label.arrived or dominance.allows_loops) and _loops(labels, label, slot.oldest):
        return False, comparisons
    label.next, slot.head, before = slot.head, at, label
    other = -1 if dominance.rule == NEVER else label.next
    while other >= 0:
        if dominates(dominance, costs.preferences, labels, space.quantiles, at, other):
            labels[other].beaten, before.next = True, labels[other].next
        else:
            before = labels[other]
        other = labels[other].next
    return True, comparisons


@inlined
def _loops(labels: Array, label: Record, oldest: int) -> bool:
    """Whether a route has been at its state before. No label there is older than `oldest`."""
    at = label.parent
    while at >= oldest:
        if labels[at].state == label.state:
            return True
        at = labels[at].parent
    return False


@kernel
@brief
def moves_to(labels: Array, last: int) -> Array:
    """The MOVE rows of a label's route."""
    count, at = 0, last
    while at != ROOT:
        count, at = count + 1, labels[at].parent
    moves = np.zeros(count, MOVE)
    for place in range(count - 1, -1, -1):
        copy_move(labels[last], moves[place])
        last = labels[last].parent
    return moves
