"""Driving a given route: the same model as the search, with no choices."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Record
from app.jit import brief, inlined, lean_kernel
from app.network.graph import Graph
from app.routing.cost.discrete import Z, empty_quantiles, row_quantile
from app.routing.cost.entry import steepness
from app.routing.cost.extend import budget_of, extend, variance_of
from app.routing.records import LABEL, MOVE, NO_TURN, CostModel, Preferences, Stretches
from app.traffic.calendar import stretch_at
from app.traffic.conditions import Conditions
from app.traffic.quantiles import z_score
from app.traffic.records import BORROWED, FITTED, IMPORTED, INTERVAL_S


class Drive(NamedTuple):
    """A route driven from one departure. The mean is infinite if the way is barred."""

    moves: Array  # MOVE
    labels: Array  # LABEL: the root, then one for each move
    row: Array | None  # the quantiles of a discrete distribution
    costs: CostModel
    mean_s: float
    variance: float
    distance_m: float
    toll: float
    wait_s: float
    # Shares of the time on links.
    observed_share: float
    borrowed_share: float
    fitted_share: float
    imported_share: float
    live_share: float
    steepness: float  # of its steepest few minutes

    @property
    def departure(self) -> float:
        return self.costs.departure

    @property
    def preferences(self) -> Preferences:
        return self.costs.preferences

    @property
    def _waited_s(self) -> float:
        return float(self.labels["waited"][-1])

    def quantile(self, z: float) -> float:
        if self.mean_s == math.inf:
            return math.inf
        if self.row is not None:
            return row_quantile(self.row, z)
        return budget_of(self.mean_s, self._waited_s, self.variance, z, self.preferences.lognormal)

    def z_score(self, budget_s: float) -> float:
        """The inverse of `quantile`."""
        if self.row is None or self.variance <= 0.0:
            mean_s, budget_s = self.mean_s - self._waited_s, budget_s - self._waited_s
            return z_score(mean_s, self.variance, budget_s, self.preferences.lognormal)
        grid = np.linspace(Z[0], Z[-1], 200)
        return float(np.interp(budget_s, [self.quantile(z) for z in grid], grid))

    def money_s(self) -> float:
        return self.toll * self.preferences.s_per_money + self.distance_m * self.preferences.s_per_m

    def cost_s(self) -> float:
        """What the search minimises."""
        if self.preferences.avoids_tolls and self.toll > 0:
            return math.inf
        return self.quantile(self.preferences.z) + self.money_s()

    def path(self) -> Stretches:
        columns = (self.moves[name].copy() for name in ("link", "start", "end", "leg"))
        return Stretches(*columns, self.labels["mean"][1:].copy())  # type: ignore[call-arg]

    def key(self) -> bytes:
        """Equal for the same route."""
        return self.moves["link"].tobytes()

    def loops(self) -> bool:
        """Whether it drives all of a link twice in the same state."""
        return len(np.unique(self.moves["state"][:-1])) < len(self.moves) - 1


def walk(costs: CostModel, moves: Array) -> Drive:
    labels = np.zeros(len(moves) + 1, LABEL)
    quantiles = empty_quantiles(len(labels)) if costs.preferences.discrete else _NO_QUANTILES
    totals = _walk(costs, moves, labels, quantiles)
    row = quantiles[len(moves)] if costs.preferences.discrete else None
    return Drive(moves, labels, row, costs, *totals)


def moves_along(graph: Graph, links: Array) -> Array:
    """The moves over whole links. They stop short at a turn that is not allowed."""
    moves = np.zeros(len(links), MOVE)
    return moves[: _follow(graph, np.ascontiguousarray(links, np.int32), moves)]


def path_moments(
    conditions: Conditions, graph: Graph, clock: Array, links: Array, departure: float
) -> tuple[float, float]:
    """The mean and variance of the time over whole links, under the default model."""
    moves = moves_along(graph, links)
    if len(moves) < len(links):
        raise ValueError(f"No turn leads onto link {links[len(moves)]}.")
    no_lengths = np.zeros(len(graph.mainland))
    drive = walk(
        CostModel(graph, no_lengths, conditions, clock, float(departure), Preferences(0.0)), moves
    )
    return drive.mean_s, drive.variance


_NO_QUANTILES = empty_quantiles(1)


@lean_kernel
@brief
def _follow(graph: Graph, links: Array, moves: Array) -> int:
    for at, link in enumerate(links):
        move = moves[at]
        move.link, move.state, move.turn, move.end = link, link, NO_TURN, 1.0
        if at > 0:
            before = moves[at - 1].state
            for turn in range(graph.first_turn[before], graph.first_turn[before + 1]):
                if graph.turn[turn].link == link:
                    move.turn, move.state = turn, graph.turn[turn].state
            if move.turn == NO_TURN:
                return at
    return len(links)


@inlined
def copy_move(source: Record, target: Record) -> None:
    target.start, target.end, target.parent = source.start, source.end, source.parent
    target.turn, target.state = source.turn, source.state
    target.link, target.leg = source.link, source.leg


@lean_kernel
@brief
def _walk(costs: CostModel, moves: Array, labels: Array, quantiles: Array) -> tuple[float, ...]:
    model, readings = costs.conditions.model, costs.conditions.live.reading
    distance_m = tolls = waits_s = links_s = observed_s = imported_s = live_s = 0.0
    borrowed_s = fitted_s = recent = steepest = 0.0
    for at, move in enumerate(moves):
        label = labels[at + 1]
        copy_move(move, label)
        label.parent = at
        toll, wait_s = extend(costs, labels, quantiles, at + 1)
        if wait_s == math.inf:
            return math.inf, 0.0, distance_m, tolls, wait_s, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        distance_m += (move.end - move.start) * costs.length_m[move.link]
        tolls, waits_s = tolls + toll, waits_s + wait_s

        entry_s = labels[at].mean + wait_s
        entry_s += costs.graph.turn[move.turn].delay_s if move.turn >= 0 else 0.0
        link_s, entry = max(label.mean - entry_s, 0.0), costs.departure + entry_s
        day = costs.clock[stretch_at(costs.clock, entry)].day
        source = model.curves.source[model.link[move.link].curve[day]]
        is_live = abs(entry - readings[move.link].time) < readings[move.link].lasts_s
        links_s += link_s
        observed_s += link_s * (source >= FITTED or is_live)
        borrowed_s += link_s * (source == BORROWED)
        fitted_s += link_s * (source == FITTED)
        imported_s += link_s * (source == IMPORTED)
        live_s += link_s * is_live
        recent += max(steepness(costs, move.link), 1.0 if wait_s > 0.0 else 0.0) ** 2
        steepest, recent = max(steepest, recent), recent / (1.0 + link_s / INTERVAL_S)
    last, whole = labels[len(moves)], max(links_s, 1e-9)
    return (
        last.mean,
        variance_of(last),
        distance_m,
        tolls,
        waits_s,
        observed_s / whole,
        borrowed_s / whole,
        fitted_s / whole,
        imported_s / whole,
        live_s / whole,
        math.sqrt(steepest),
    )
