"""A matrix, row by row."""

import math
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from app import work
from app.arrays import Array, group_offsets
from app.network.graph import REACHED
from app.routing.cost.fifo import may_fall
from app.routing.cost.walk import Drive, walk
from app.routing.matrix.corridors import BATCH, Corridors, Slack, Spots
from app.routing.matrix.layout import Layout, layout_of
from app.routing.matrix.tree import (
    HAS_GOAL,
    IS_TIMED,
    MUCH_SLOWER,
    Ends,
    Goals,
    Tree,
    fill_budgets,
    grow,
)
from app.routing.matrix.weights import Weights, fill_lengths, period_of
from app.routing.promise import Promise
from app.routing.records import ROOT, CostModel, Stop
from app.routing.search.loop import moves_to
from app.routing.trip import Evaluator

# The columns of a cell. All are NaN where there is no route.
# KNOWN is the share of the time that rests on data.
BUDGET, MEAN_TIME, DISTANCE, WAIT, KNOWN, _COST, _VARIANCE, _LOCAL_VARIANCE, _COLUMNS = range(9)
# A route that is missing or uses up its slack, as by a banned turn or a closure, is sought again
# in the next corridor, and at last everywhere. That need be no wider than a route that is known.
SLACKS = (Slack(0.01, 10.0), Slack(0.12, 120.0))
# A link's length is its lesser weight at these shares of the typical trip's time.
EARLY, LATE = 0.25, 1.25
# Keeping a budget FIFO takes many drives of its route, and can only lower it. After this many
# cells in either half of a matrix, the rest of that half keep their plain quantile.
MOST_STEEP_CELLS = 500
# Where risk is uneven, or trees cost little, they are grown again for other views of it.
UNEVEN_CV, MOSTLY_LOCAL, SMALL_NETWORK_STATES = 2.5, 0.8, 20_000
LEAST_HALVED = 16  # origins
EVERY_BIT = np.iinfo(np.uint32).max


class _Risk(NamedTuple):
    """How risk is weighed."""

    times: float = 1.0  # what it counts on the typical trip
    only_gambles: bool = False  # see `Weights.for_gambles`


_OTHER_RISKS = (_Risk(4.0), _Risk(0.25))
_RISKS_SOUGHT = (*_OTHER_RISKS, _Risk(0.5), _Risk(4.0, only_gambles=True))


def cells_between(
    evaluator: Evaluator,
    promise: Promise,
    departure: float,
    avoid: frozenset[str],
    origins: list[list[Stop]],
    destinations: list[list[Stop]],
    typical: Drive | None,
) -> Array:
    """The cells of a matrix, as an array (origins, destinations, up to KNOWN). Not discrete.

    Each point is given as the stops to try for it, in order: a later one serves only where the
    earlier ones have no route. Risk is weighed as it counts on the `typical` route.
    """
    goals = [stop for stops in destinations for stop in stops]
    column_of = np.repeat(np.arange(len(destinations)), [len(stops) for stops in destinations])

    def weighing(risk: _Risk) -> Array:
        rows = _Rows(evaluator, promise, departure, avoid, goals, typical, risk)
        cells = np.full((len(origins), len(destinations), _COLUMNS), np.nan)
        # Two halves on two cores. Where there is one core, they take turns and give the same cells.
        half = len(origins) if len(origins) < LEAST_HALVED else -(-len(origins) // 2)
        fill_first = partial(_fill, rows, origins[:half], column_of, cells[:half])
        if half == len(origins):
            fill_first()
        else:
            rest = partial(_fill, rows.twin(), origins[half:], column_of, cells[half:])
            work.side_by_side(fill_first, rest)
        return cells

    cells = weighing(_Risk())
    is_small = len(evaluator.router.graph.state_link) <= SMALL_NETWORK_STATES
    risks = _RISKS_SOUGHT if promise.z(departure) < 0 else _OTHER_RISKS
    for risk in risks if typical and (is_small or _is_risk_uneven(cells)) else ():
        others = weighing(risk)
        is_better = others[..., _COST] < cells[..., _COST]
        cells[is_better] = others[is_better]
    return cells[..., : KNOWN + 1]


def _fill(rows: "_Rows", origins: list[list[Stop]], column_of: Array, cells: Array) -> None:
    """Fill some rows of cells. `column_of` gives each goal's destination."""
    for first in work.each(range(0, len(origins), BATCH)):
        _fill_batch(rows, origins[first : first + BATCH], column_of, cells[first : first + BATCH])


def _fill_batch(rows: "_Rows", origins: list[list[Stop]], column_of: Array, cells: Array) -> None:
    for attempt in range(max(map(len, origins))):
        is_open = np.isnan(cells[..., BUDGET])[:, column_of]
        tried = [
            at for at, stops in enumerate(origins) if attempt < len(stops) and is_open[at].any()
        ]
        if not tried:
            return
        found = rows.rows([origins[at][attempt] for at in tried], is_open[tried])
        for at, row in zip(tried, found, strict=True):
            reached = np.flatnonzero(~np.isnan(row[:, BUDGET]))
            earliest = reached[np.diff(column_of[reached], prepend=-1) > 0]
            cells[at, column_of[earliest]] = row[earliest]


def _is_risk_uneven(cells: Array) -> bool:
    """Whether the longer routes differ so in risk that no one weight suits them all.

    That is also feared where their risk is mostly local, since only the shared part adds up.
    """
    sample = cells.reshape(-1, _COLUMNS)[:: cells[..., MEAN_TIME].size // 10_000 + 1]
    sample = sample[sample[:, _VARIANCE] > 0]
    if not len(sample):
        return False
    sample = sample[sample[:, MEAN_TIME] >= np.median(sample[:, MEAN_TIME]) / 2]
    low, high = np.percentile(np.sqrt(sample[:, _VARIANCE]) / sample[:, MEAN_TIME], (2, 98))
    local_share = np.median(sample[:, _LOCAL_VARIANCE] / sample[:, _VARIANCE])
    return bool(high > UNEVEN_CV * low or local_share > MOSTLY_LOCAL)


class _Rows:
    """Trees from some stops to the same goals, which share their weights and their memory."""

    def __init__(
        self,
        evaluator: Evaluator,
        promise: Promise,
        departure: float,
        avoid: frozenset[str],
        goals: list[Stop],
        typical: Drive | None,
        risk: _Risk,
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

        self.weights = Weights.by_mean(layout, router.bounds.blocked(avoid))
        typical_s = 0.0
        if typical is not None:
            self.weights = self.weights.around(typical.labels[-1], typical.preferences, risk.times)
            self.weights = self.weights.for_gambles() if risk.only_gambles else self.weights
            typical_s = typical.mean_s - typical.wait_s
        length = self.tree.link_length
        periods = np.unique([period_of(EARLY * typical_s), period_of(LATE * typical_s)])
        fill_lengths(self.costs, self.weights, layout, periods, self.goals.marks, length)
        length += self.weights.per_mean * layout.least_delay_s
        self.corridors = Corridors(router.hierarchy, layout, length, spots)

    def twin(self) -> "_Rows":
        """The same with memory of its own, for another thread."""
        other = copy(self)
        other.tree = Tree.empty(self.tree.layout, len(self.goal_node))
        other.tree.link_length[:] = self.tree.link_length
        other.weights, other.corridors = self.weights.copy(), self.corridors.twin()
        return other

    def rows(self, origins: list[Stop], is_wanted: Array) -> Array:
        """The wanted cells from at most BATCH stops to the goals."""
        rows = np.full((*is_wanted.shape, _COLUMNS), np.nan)
        shortest = self.corridors.start_from(origins, len(self.goal_node))
        is_awaited = is_wanted & (shortest < math.inf)
        for at, origin in enumerate(origins):
            is_awaited[at] &= self._may_reach(origin)
        is_open, known = is_wanted.copy(), np.full(shortest.shape, math.inf)
        for slack in (*SLACKS, None):
            masks, allowance = self.everywhere, np.full(shortest.shape, math.inf)
            if slack is not None:
                allowance = np.minimum(slack.added_to(shortest), SLACKS[0].added_to(known))
                masks = self.corridors.masks(np.where(is_open & is_awaited, allowance, -math.inf))
                masks[self.goal_vertices] = EVERY_BIT
            for at in np.flatnonzero(is_open.any(axis=1)).tolist():
                awaited = is_open[at] & is_awaited[at]
                work.checkpoint()
                ends = Ends(origins[at].leaving, self.goals, is_open[at], awaited, masks, at)
                grow(self.costs, self.weights, ends, self.tree)
                is_reached = self.tree.cost_s < math.inf
                rows[at, is_reached] = self._cells(np.flatnonzero(is_reached))
                known[at, is_reached] = self._lengths()[is_reached]
                is_open[at] = awaited & ~(is_reached & (known[at] <= allowance[at]))
            if not is_open.any():
                break
        for at, origin in enumerate(origins):
            rows[at, is_wanted[at] & self._is_at(origin)] = 0.0
        return rows

    def _lengths(self) -> Array:
        """Of the routes to the goals, with their waits and any jam on their last link."""
        tree, arrivals = self.tree, self.tree.labels[self.arrivals]
        parent = arrivals["parent"]
        last_s = np.where(parent == ROOT, 0.0, arrivals["mean"] - tree.labels["mean"][parent])
        slowed = tree.length[parent] + self.weights.per_mean * last_s / MUCH_SLOWER
        return (
            np.maximum(tree.length[self.arrivals], slowed) + tree.tallies["wait_s"][self.arrivals]
        )

    def _is_at(self, origin: Stop) -> Array:
        return (self.goal_node == origin.node) & (origin.node >= 0)

    def _may_reach(self, origin: Stop) -> Array:
        """The goals worth a search: the islands do not rule them out, and they are elsewhere."""
        is_on_island = (self.costs.graph.mainland[origin.leaving["link"]] & REACHED == 0).any()
        return (self.is_on_mainland | is_on_island) & ~self._is_at(origin)

    def _cells(self, goals: Array) -> Array:
        """The cells of some goals that the tree has reached."""
        at = ROOT + 1 + goals
        labels, tallies = self.tree.labels.take(at), self.tree.tallies.take(at)
        borrowed_s = tallies["borrowed_s"] * self.promise.covers_borrowed_times
        links_s = np.maximum(tallies["links_s"], 1e-9)
        calibrated = (tallies["fitted_s"] + borrowed_s) / links_s
        known = calibrated + tallies["imported_s"] / links_s
        z, budgets_s = np.interp(calibrated, (0, 1), self.z_range), np.empty(len(goals))
        fill_budgets(labels, z, self.costs.preferences.lognormal, budgets_s)
        local_variance = np.maximum(labels["local_variance"], 0)
        mean_s, variance = labels["mean"], local_variance + labels["factor_sd"] ** 2
        is_steep = may_fall(np.sqrt(tallies["steepest"]), budgets_s - mean_s, np.sqrt(variance), z)
        for each in np.flatnonzero(is_steep)[: MOST_STEEP_CELLS - self.steep_cells]:
            work.checkpoint()
            self.steep_cells += 1
            drive = walk(self.costs, moves_to(self.tree.labels, int(at[each])))
            budgets_s[each] = self.promise.budget_s(drive)
        cost_s = budgets_s + labels["money_s"]
        given = budgets_s, mean_s, tallies["distance_m"], tallies["wait_s"], known
        return np.array([*given, cost_s, variance, local_variance]).T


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
    is_timed |= conditions.model.link["has_hold_up"]
    if preferences.avoids_tolls or preferences.s_per_money:
        is_timed |= conditions.model.link["has_toll"]
    return is_timed
