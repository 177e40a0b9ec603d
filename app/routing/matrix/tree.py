"""One origin's routes to all destinations: a tree of least weights, with a few true labels."""

# NumPy's scalars fix the kernels' argument types here, and mypy does not take them for `int`.
# mypy: disable-error-code="arg-type,assignment"

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.routing.cost.discrete import empty_quantiles
from app.routing.cost.extend import budget_of, variance_of
from app.routing.cost.tally import TALLY, drive_on
from app.routing.matrix.layout import Layout
from app.routing.matrix.wave import Wave, keep_inside, offer, relax, take_due
from app.routing.matrix.weights import LEAST_SHARE, Weights, period_of, risk_of, weight_of
from app.routing.prefetch import prefetch
from app.routing.records import LABEL, NO_TURN, ROOT, CostModel

# A move is an arc of the layout, or `~row` for a row of the starts.
UNCARRIED = -1
PROGRESS = np.dtype(
    [
        ("free_label", "i8"),
        ("missing", "i8"),  # how many of the awaited destinations have no route yet
        ("last_key", "f8"),  # the greatest of theirs
    ]
)
MUCH_SLOWER = 1.15  # times a link's length: more than traffic drifts in the course of a trip
LOOK_ON = 1.02  # keys are not quite costs, so arrivals are tried this far past the first

# Bits of `Goals.marks`. Every move onto a marked vertex is tried with true labels.
HAS_GOAL = 1
IS_TIMED = 2  # whether it may be entered, and at what cost, depends on when


class Goals(NamedTuple):
    """The spots at which the destinations are reached, sorted by link."""

    first: Array  # int64 (links + 1)
    share: Array
    destination: Array  # int64
    marks: Array  # uint8 (vertices)


class Ends(NamedTuple):
    starts: Array  # SPOT
    goals: Goals
    wanted: Array  # bool (destinations)
    awaited: Array  # those of them that are worth growing for
    masks: Array  # uint32 (vertices): the tree keeps to those that have this `bit`
    bit: int


class Tree(NamedTuple):
    """Memory for one origin after another. Pages that are never touched cost nothing."""

    layout: Layout
    wave: Wave
    label: Array  # int32 (vertices): UNCARRIED until its true moments are needed
    stack: Array  # uint32: vertices
    # After ROOT comes the arrival at each destination, and then the labels on the way.
    labels: Array  # LABEL; one whose route is barred is `beaten`
    tallies: Array  # TALLY
    link_length: Array  # float32 (links): as the corridors take it
    length: Array  # (labels): the sum of those, and of what proved much slower than that
    quantiles: Array  # unused, as trees are not discrete
    cost_s: Array  # (destinations): of its arrival, or infinite
    last_key: Array  # (destinations): beyond this, no route can improve on its arrival
    progress: Array  # PROGRESS (1)

    @classmethod
    def empty(cls, layout: Layout, destinations: int) -> "Tree":
        vertices = len(layout.link)
        labels = ROOT + 2 + destinations + vertices
        return cls(
            layout,
            Wave.empty(layout),
            np.empty(vertices, np.int32),
            np.empty(vertices, np.uint32),
            np.zeros(labels, LABEL),
            np.zeros(labels, TALLY),
            np.zeros(len(layout.least_delay_s), np.float32),
            np.zeros(labels),
            empty_quantiles(1),
            np.empty(destinations),
            np.empty(destinations),
            np.zeros(1, PROGRESS),
        )


@lean_kernel
def grow(costs: CostModel, weights: Weights, ends: Ends, tree: Tree) -> None:
    """Grow a tree from the starts, and leave each destination's best arrival in it."""
    layout, wave, progress = tree.layout, tree.wave, tree.progress[0]
    _clear(tree, ends.awaited)
    waiting, level = np.int64(0), np.float64(0.0)
    for row, spot in enumerate(ends.starts):
        vertex = layout.vertex[spot.link]
        key = _try_marked(costs, weights, ends, tree, ~row, vertex, level)
        waiting = offer(wave, waiting, vertex, key, ~row)
    while waiting and (progress.missing > 0 or level <= progress.last_key):
        waiting, arcs, level = take_due(layout, wave, waiting, level)
        arcs, period = keep_inside(layout, wave, arcs, ends.masks, ends.bit), period_of(level)
        waiting, left = relax(layout, wave, waiting, arcs, weights.plain[period], weights.per_mean)
        for at in range(left):
            move = np.int64(wave.arcs[at])
            arc = layout.arc[move]
            weight = weight_of(costs, weights, layout, period, arc.head)
            key = wave.key[arc.tail] + weights.per_mean * arc.delay_s + weight
            if ends.goals.marks[arc.head]:
                key = _try_marked(costs, weights, ends, tree, move, arc.head, key)
            else:
                weights.plain[period, arc.head] = weight
            waiting = offer(wave, waiting, arc.head, key, move)


@inlined
def _clear(tree: Tree, awaited: Array) -> None:
    progress = tree.progress[0]
    progress.free_label, progress.missing = ROOT + 1 + len(awaited), 0
    progress.last_key = 0.0
    for destination, is_awaited in enumerate(awaited):
        progress.missing += is_awaited
        tree.cost_s[destination] = tree.last_key[destination] = math.inf
    for vertex in range(len(tree.label)):
        tree.wave.key[vertex], tree.label[vertex] = math.inf, UNCARRIED


@lean_kernel
def _try_marked(
    costs: CostModel, weights: Weights, ends: Ends, tree: Tree, move: int, vertex: int, key: float
) -> float:
    """Offer a move to the destinations on its link, and return its key, corrected if need be."""
    goals, link, progress = ends.goals, tree.layout.link[vertex], tree.progress[0]
    is_start, is_blocked = move < 0, weights.is_blocked[link]
    start = ends.starts[~move].share if is_start else 0.0
    key_before = 0.0 if is_start else tree.wave.key[tree.layout.arc[move].tail]
    for goal in range(goals.first[link], goals.first[link + 1]):
        share, destination = goals.share[goal], goals.destination[goal]
        is_on_the_way = share == start or (share > start and not is_blocked)
        if is_on_the_way and ends.wanted[destination] and key_before <= tree.last_key[destination]:
            label = _carry(costs, tree, ends.starts, move, share)
            if _arrive(costs, tree, label, destination):
                arrival_key = key_before + _true_weight(costs, weights, tree, label)
                tree.last_key[destination] = LOOK_ON * arrival_key
                if ends.awaited[destination]:
                    progress.last_key = max(progress.last_key, LOOK_ON * arrival_key)
                    progress.missing -= 1
    if is_blocked and start < 1.0:
        return math.inf
    if is_start or (goals.marks[vertex] & IS_TIMED and key_before < tree.wave.key[vertex]):
        label = _carry(costs, tree, ends.starts, move, np.float64(1.0))
        return key_before + _true_weight(costs, weights, tree, label)
    return key


@lean_kernel
def _carry(costs: CostModel, tree: Tree, starts: Array, move: int, end: float) -> int:
    """The true label of a move that follows the tree, up to the share `end` of its link.

    That label lasts until the next call. Those on the way to it are kept.
    """
    layout, labels, progress = tree.layout, tree.labels, tree.progress[0]
    depth, before, earlier = 0, ROOT, move
    while earlier >= 0:
        vertex = layout.arc[earlier].tail
        if tree.label[vertex] != UNCARRIED:
            before = tree.label[vertex]
            break
        tree.stack[depth] = vertex
        depth, earlier = depth + 1, tree.wave.came_by[vertex]
        _prefetch_move(costs, tree, vertex, earlier)
    for step in range(depth - 1, -2, -1):
        at, this = progress.free_label, move
        label = labels[at]
        label.parent, label.end = before, end
        if step >= 0:
            this, label.end = tree.wave.came_by[tree.stack[step]], 1.0
            tree.label[tree.stack[step]], progress.free_label = at, at + 1
        if this < 0:
            label.turn, label.start = NO_TURN, starts[~this].share
            label.state = label.link = starts[~this].link
        else:
            label.turn, label.start = layout.turn[this], 0.0
            label.state = costs.graph.turn[label.turn].state
            label.link = costs.graph.turn[label.turn].link
        share = label.end - label.start
        length = share * tree.link_length[label.link] if share > 0.0 else 0.0
        if step >= 0 and this >= 0:
            arc = layout.arc[this]
            weight = tree.wave.key[arc.head] - tree.wave.key[arc.tail] - arc.delay_s
            length = max(length, weight / MUCH_SLOWER)
        tree.length[at], tree.tallies[at] = tree.length[before] + length, tree.tallies[before]
        label.beaten = labels[before].beaten or not drive_on(
            costs, labels, tree.quantiles, at, tree.tallies[at]
        )
        before = at
    return before


@inlined
def _cost_s(costs: CostModel, tree: Tree, at: int) -> float:
    """A label's budget and money; infinite if its route is barred."""
    label, preferences = tree.labels[at], costs.preferences
    if _is_barred(costs, tree, at):
        return math.inf
    variance = variance_of(label)
    budget_s = budget_of(label.mean, label.waited, variance, preferences.z, preferences.lognormal)
    return budget_s + label.money_s


@inlined
def _true_weight(costs: CostModel, weights: Weights, tree: Tree, at: int) -> float:
    """What a label's last move adds, on the scale of the weights; infinite if it is barred."""
    if _is_barred(costs, tree, at):
        return math.inf
    label, parent = tree.labels[at], tree.labels[tree.labels[at].parent]
    time = weights.per_mean * (label.mean - parent.mean)
    local_variance = label.local_variance - parent.local_variance
    risk = risk_of(weights, local_variance, label.factor_sd - parent.factor_sd)
    money = weights.per_cost * (label.money_s - parent.money_s)
    return max(time + risk, LEAST_SHARE * time, 0.0) + money


@inlined
def _is_barred(costs: CostModel, tree: Tree, at: int) -> bool:
    is_tolled = costs.preferences.avoids_tolls and tree.tallies[at].toll > 0.0
    return bool(tree.labels[at].beaten or is_tolled)


@inlined
def _prefetch_move(costs: CostModel, tree: Tree, vertex: int, move: int) -> None:
    """Ask for all that a label will read, so that the waits for a whole branch overlap."""
    (model, live, incidents), link = costs.conditions, np.int64(tree.layout.link[vertex])
    turn = np.int64(tree.layout.turn[move]) if move >= 0 else np.int64(0)
    prefetch(model.link, link)
    prefetch(model.link, link + 1)  # a row may lie across two cache lines
    prefetch(live.reading, link)
    if len(incidents.period):
        prefetch(incidents.first, link)
    prefetch(costs.length_m, link)
    prefetch(tree.link_length, link)
    prefetch(costs.graph.turn, turn)
    prefetch(model.turn_rho, turn)


@inlined
def _arrive(costs: CostModel, tree: Tree, label: int, destination: int) -> bool:
    """Keep a label if it is a destination's best so far, and tell whether it is its first."""
    cost_s, best_s = _cost_s(costs, tree, label), tree.cost_s[destination]
    if not cost_s < best_s:
        return False
    tree.cost_s[destination] = cost_s
    tree.labels[ROOT + 1 + destination] = tree.labels[label]
    tree.tallies[ROOT + 1 + destination] = tree.tallies[label]
    tree.length[ROOT + 1 + destination] = tree.length[label]
    return best_s == math.inf


@lean_kernel
def fill_budgets(labels: Array, z: Array, lognormal: bool, budgets_s: Array) -> None:
    """The budget of each of some labels, at a `z` of its own."""
    for at, label in enumerate(labels):
        budgets_s[at] = budget_of(label.mean, label.waited, variance_of(label), z[at], lognormal)
