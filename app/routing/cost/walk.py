"""Driving a given route: the same model as the search, with no choices."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Record
from app.jit import as_checked, brief, inlined, lean_kernel
from app.network.graph import Graph
from app.routing.cost.discrete import Z, empty_quantiles, row_quantile
from app.routing.cost.extend import budget_of, variance_of
from app.routing.cost.tally import TALLY, drive_on
from app.routing.records import LABEL, MOVE, NO_TURN, CostModel, Preferences, Stretches
from app.traffic.conditions import Conditions
from app.traffic.quantiles import z_score


class Drive(NamedTuple):
    """A route driven from one departure. The mean is infinite if the way is barred."""

    moves: Array  # MOVE
    labels: Array  # LABEL: the root, then one for each move
    rows: Array | None  # the quantiles of a discrete distribution, for each label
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
    certain_s: float  # its last label's `waited`

    @property
    def departure(self) -> float:
        return self.costs.departure

    @property
    def preferences(self) -> Preferences:
        return self.costs.preferences

    def quantile(self, z: float) -> float:
        if self.mean_s == math.inf:
            return math.inf
        if self.rows is not None:
            return row_quantile(self.rows[len(self.moves)], z)
        return budget_of(self.mean_s, self.certain_s, self.variance, z, self.preferences.lognormal)

    def z_score(self, budget_s: float) -> float:
        """The inverse of `quantile`."""
        if self.rows is None or self.variance <= 0.0:
            mean_s, budget_s = self.mean_s - self.certain_s, budget_s - self.certain_s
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

    def until(self, count: int) -> "Drive":
        """The first `count` moves, for their times. Its other totals stay those of the whole."""
        last = self.labels[count]
        return self._replace(
            moves=self.moves[:count],
            labels=self.labels[: count + 1],
            mean_s=float(last["mean"]),
            certain_s=float(last["waited"]),
            variance=max(float(last["local_variance"]), 0.0) + float(last["factor_sd"]) ** 2,
        )

    def to_each_stop(self) -> list["Drive"]:
        """The drive `until` it arrives at each via point, with its distance, and then all of it."""
        moves = self.moves
        if not moves["leg"][-1]:
            return [self]
        driven_m = np.cumsum((moves["end"] - moves["start"]) * self.costs.length_m[moves["link"]])
        ends = np.flatnonzero(np.diff(moves["leg"])).tolist()
        return [*(self.until(at + 1)._replace(distance_m=float(driven_m[at])) for at in ends), self]

    def driven_links(self) -> Array:
        """Without those that it only touches at a stop."""
        return self.moves["link"][self.moves["end"] > self.moves["start"]]

    def path(self) -> Stretches:
        moves, elapsed_s = self.moves, self.labels["mean"][1:].copy()
        if len(self.costs.stops_s):
            elapsed_s -= np.cumsum(self.costs.stops_s)[moves["leg"]]
        shares = moves["start"].copy(), moves["end"].copy()
        return Stretches(moves["link"].copy(), *shares, moves["leg"].copy(), elapsed_s)

    def key(self) -> bytes:
        """Equal for the same route."""
        return self.moves["link"].tobytes()

    def loops(self) -> bool:
        """Whether it drives all of a link twice in the same state."""
        return len(np.unique(self.moves["state"][:-1])) < len(self.moves) - 1


def walk(costs: CostModel, moves: Array) -> Drive:
    labels = np.zeros(len(moves) + 1, LABEL)
    quantiles = empty_quantiles(len(labels)) if costs.preferences.discrete else _NO_QUANTILES
    moves, tallies = np.ascontiguousarray(moves, MOVE), np.zeros(1, TALLY)
    totals = as_checked(_walk, costs.conditions)(costs, moves, labels, quantiles, tallies)
    rows = quantiles if costs.preferences.discrete else None
    return Drive(moves, labels, rows, costs, *totals, labels["waited"].item(-1))  # type: ignore[call-arg]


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
def _walk(
    costs: CostModel, moves: Array, labels: Array, quantiles: Array, tallies: Array
) -> tuple[float, ...]:
    tally = tallies[0]
    for at, move in enumerate(moves):
        copy_move(move, labels[at + 1])
        labels[at + 1].parent = at
        if not drive_on(costs, labels, quantiles, at + 1, tally):
            return (
                math.inf,
                0.0,
                tally.distance_m,
                tally.toll,
                math.inf,
                0.0,
                0.0,
                0.0,
                0.0,
                0.0,
                0.0,
            )
    last, whole = labels[len(moves)], max(tally.links_s, 1e-9)
    return (
        last.mean,
        variance_of(last),
        tally.distance_m,
        tally.toll,
        tally.wait_s,
        tally.observed_s / whole,
        tally.borrowed_s / whole,
        tally.fitted_s / whole,
        tally.imported_s / whole,
        tally.live_s / whole,
        math.sqrt(tally.steepest),
    )
