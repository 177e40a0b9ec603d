"""A matrix, row by row."""

import math

import numpy as np

from app import work
from app.arrays import Array, group_offsets
from app.network.graph import HOLD_UP, LEAVES, REACHED
from app.routing.cost.fifo import may_fall
from app.routing.cost.walk import Drive, walk
from app.routing.matrix.corridors import BATCH, Corridors, Slack, Spots
from app.routing.matrix.layout import Layout, layout_of
from app.routing.matrix.tree import HAS_GOAL, IS_TIMED, Ends, Goals, Tree, fill_budgets, grow
from app.routing.matrix.weights import Weights, lower_to_weights, period_of
from app.routing.promise import Promise
from app.routing.records import ROOT, CostModel, Stop
from app.routing.search.loop import moves_to
from app.routing.trip import Evaluator

# The columns of a cell. All are NaN where there is no route.
BUDGET, MEAN, DISTANCE = range(3)
# A route that is missing or uses up its slack, as by a banned turn or a closure, is sought again
# in the next corridor, and at last everywhere.
SLACKS = (Slack(0.03, 20.0), Slack(0.15, 180.0))
# A link's length is its lesser weight at these shares of the typical trip's time.
EARLY, LATE = 0.25, 1.25
# Keeping a budget FIFO takes many drives of its route, and can only lower it. After this many
# cells, the rest keep their plain quantile.
MOST_STEEP_CELLS = 500
SAMPLED = 15  # routes, one from each of the first trees
EVERY_BIT = np.iinfo(np.uint32).max


def cell_of(promise: Promise, drive: Drive) -> tuple[float, float, float]:
    return promise.budget_s(drive), drive.mean_s, drive.distance_m


def cells_between(
    evaluator: Evaluator,
    promise: Promise,
    departure: float,
    avoid: frozenset[str],
    origins: list[list[Stop]],
    destinations: list[list[Stop]],
) -> tuple[Array, list[Drive]]:
    """The cells (origins, destinations, 3), and a sample of their routes. None is discrete.

    Each point is given as the stops to try for it, in order: a later one serves only where the
    earlier ones have no route. Each needs at least one.
    """
    cells = np.full((len(origins), len(destinations), 3), np.nan)
    goals = [stop for stops in destinations for stop in stops]
    counts = [len(stops) for stops in destinations]
    column_of = np.repeat(np.arange(len(destinations)), counts)
    rows = _Rows(evaluator, promise, departure, avoid, [stops[0] for stops in origins], goals)
    for first in work.each(range(0, len(origins), BATCH)):
        batch = range(first, min(first + BATCH, len(origins)))
        for attempt in range(max(len(origins[at]) for at in batch)):
            is_open = {at: np.isnan(cells[at, column_of, BUDGET]) for at in batch}
            tried = [at for at in batch if attempt < len(origins[at]) and is_open[at].any()]
            if not tried:
                break
            is_wanted = np.array([is_open[at] for at in tried])
            found = rows.rows([origins[at][attempt] for at in tried], is_wanted)
            for at, row in zip(tried, found, strict=True):
                reached = np.flatnonzero(~np.isnan(row[:, BUDGET]))
                columns, earliest = np.unique(column_of[reached], return_index=True)
                cells[at, columns] = row[reached[earliest]]
    return cells, rows.sample


class _Rows:
    """Trees from some stops to the same goals, which share their weights and their memory."""

    def __init__(
        self,
        evaluator: Evaluator,
        promise: Promise,
        departure: float,
        avoid: frozenset[str],
        origins: list[Stop],
        goals: list[Stop],
    ) -> None:
        router, layout = evaluator.router, layout_of(evaluator.router)
        self.promise, self.costs = promise, evaluator.costs(departure, promise.z(departure))
        self.z_range = [promise.z(departure, calibrated=share) for share in (0.0, 1.0)]
        spots = Spots.of([stop.arriving for stop in goals])
        self.goals = _index(self.costs, layout, spots)
        self.goal_vertices = np.flatnonzero(self.goals.marks & HAS_GOAL)
        self.goal_node = np.array([stop.node for stop in goals])
        is_reached = router.graph.mainland[spots.link] & REACHED
        self.is_on_mainland = np.bincount(spots.owner, is_reached, len(goals)) > 0
        self.everywhere = np.full(len(layout.link), EVERY_BIT, np.uint32)
        self.tree = Tree.empty(layout, len(goals))
        self.arrivals = slice(ROOT + 1, ROOT + 1 + len(goals))
        self.steep_cells = 0
        self.sample: list[Drive] = []

        self.weights = Weights.by_mean(layout, router.bounds.blocked(avoid))
        typical_s = self._tune(origins)
        length = self.tree.link_length
        length[:] = math.inf
        for period in {period_of(EARLY * typical_s), period_of(LATE * typical_s)}:
            lower_to_weights(self.costs, self.weights, layout, period, length)
        length += self.weights.per_mean * layout.least_delay_s
        self.corridors = Corridors(router.hierarchy, layout, length, spots)

    def rows(self, origins: list[Stop], is_wanted: Array) -> Array:
        """The wanted cells from at most BATCH stops to the goals."""
        rows = np.full((*is_wanted.shape, 3), np.nan)
        shortest = self.corridors.start_from(origins, len(self.goal_node))
        is_awaited = is_wanted & (shortest < math.inf)
        for at, origin in enumerate(origins):
            is_awaited[at] &= self._may_reach(origin)
        is_open = is_wanted.copy()
        for slack in (*SLACKS, None):
            masks, allowance = self.everywhere, np.full(shortest.shape, math.inf)
            if slack is not None:
                allowance = shortest * (1 + slack.share) + slack.seconds
                masks = self.corridors.masks(np.where(is_open & is_awaited, allowance, -math.inf))
                masks[self.goal_vertices] = EVERY_BIT
            for at in np.flatnonzero(is_open.any(axis=1)).tolist():
                awaited = is_open[at] & is_awaited[at]
                ends = origins[at].leaving, self.goals, is_open[at], awaited, int(awaited.sum())
                is_reached = self._grow(Ends(*ends, masks, at))
                rows[at, is_reached] = self._cells(np.flatnonzero(is_reached))
                length = (
                    self.tree.length[self.arrivals] + self.tree.tallies["wait_s"][self.arrivals]
                )
                is_open[at] = awaited & ~(is_reached & (length <= allowance[at]))
            if not is_open.any():
                break
        for at, origin in enumerate(origins):
            rows[at, is_wanted[at] & self._is_at(origin)] = 0.0
        return rows

    def _tune(self, origins: list[Stop]) -> float:
        """Weigh risk as it counts for the middle one of an origin's trips, and return its mean."""
        mainland = self.costs.graph.mainland
        leaves = (stop for stop in origins if (mainland[stop.leaving["link"]] & LEAVES).any())
        origin = next(leaves, origins[0])
        awaited = self._may_reach(origin)
        half = int(awaited.sum()) // 2 + 1
        ends = Ends(origin.leaving, self.goals, awaited, awaited, half, self.everywhere, 0)
        is_reached = self._grow(ends)
        labels = self.tree.labels[self.arrivals][is_reached]
        labels = labels[labels["mean"] > labels["waited"]]
        if not len(labels):
            return 0.0
        typical = labels[np.argmax(labels["mean"] - labels["waited"])]
        self.weights = self.weights.around(typical, self.costs.preferences)
        return float(typical["mean"] - typical["waited"])

    def _is_at(self, origin: Stop) -> Array:
        return (self.goal_node == origin.node) & (origin.node >= 0)

    def _may_reach(self, origin: Stop) -> Array:
        """The goals worth a search: the islands do not rule them out, and they are elsewhere."""
        is_on_island = (self.costs.graph.mainland[origin.leaving["link"]] & REACHED == 0).any()
        return (self.is_on_mainland | is_on_island) & ~self._is_at(origin)

    def _grow(self, ends: Ends) -> Array:
        """Grow the tree, and tell which goals it has reached."""
        work.checkpoint()
        grow(self.costs, self.weights, ends, self.tree)
        return self.tree.cost_s < math.inf

    def _cells(self, goals: Array) -> Array:
        """The cells of some goals that the tree has reached."""
        at = ROOT + 1 + goals
        labels, tallies = self.tree.labels.take(at), self.tree.tallies.take(at)
        borrowed_s = tallies["borrowed_s"] * self.promise.covers_borrowed_times
        calibrated = (tallies["fitted_s"] + borrowed_s) / np.maximum(tallies["links_s"], 1e-9)
        z, budgets_s = np.interp(calibrated, (0, 1), self.z_range), np.empty(len(goals))
        fill_budgets(labels, z, self.costs.preferences.lognormal, budgets_s)
        cells = np.column_stack([budgets_s, labels["mean"], tallies["distance_m"]])

        sd = np.sqrt(np.maximum(labels["local_variance"], 0) + labels["factor_sd"] ** 2)
        is_steep = may_fall(np.sqrt(tallies["steepest"]), budgets_s - labels["mean"], sd, z)
        for each in np.flatnonzero(is_steep)[: MOST_STEEP_CELLS - self.steep_cells]:
            work.checkpoint()
            self.steep_cells += 1
            cells[each] = cell_of(self.promise, self._drive(at[each]))
        if len(at) and len(self.sample) < SAMPLED:
            self.sample.append(self._drive(at[-1 - len(self.sample) % len(at)]))
        return cells

    def _drive(self, label: int) -> Drive:
        return walk(self.costs, moves_to(self.tree.labels, int(label)))


def _index(costs: CostModel, layout: Layout, spots: Spots) -> Goals:
    order = np.argsort(spots.link, kind="stable")
    marks = _is_timed(costs) * np.uint8(IS_TIMED)
    marks[spots.link] |= HAS_GOAL
    first = group_offsets(spots.link, len(marks))
    return Goals(first, spots.share[order], spots.owner[order], marks[layout.link])


def _is_timed(costs: CostModel) -> Array:
    """The links whose weight does not tell all that entering them can cost."""
    conditions, preferences = costs.conditions, costs.preferences
    is_timed: Array = np.diff(conditions.incidents.first) > 0
    if preferences.avoids_tolls or preferences.s_per_money:
        is_timed |= np.diff(conditions.model.tolls.first) > 0
    graph = costs.graph
    if len(graph.link_hold_up):  # timed bans, and ferries to wait for
        no_hold_up = np.zeros((), HOLD_UP)
        is_timed |= graph.link_hold_up != no_hold_up
        is_timed[graph.turn["link"][graph.turn_hold_up != no_hold_up]] = True
    return is_timed
