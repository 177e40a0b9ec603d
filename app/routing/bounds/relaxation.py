"""From the ranges of the links to a metric: the network at its best, with no turn rules."""

import math
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.arrays import Array, owners
from app.network.graph import Graph
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy, Metric, customize
from app.routing.bounds.pace import Pace
from app.routing.bounds.weights import (
    FACTOR_SD_COLUMN,
    GREATEST_SD,
    LEAST_MEAN,
    LEAST_SD,
    LENGTH_COLUMN,
    MEAN_COLUMN,
    VARIANCE_COLUMN,
    Piece,
    pace_range,
)
from app.routing.records import CHAIN, CorrelationModel
from app.traffic.model import Model

ROUNDING = 1 - 1e-5  # keeps sums in float32 below the true ones
STRONGEST_RHO = 0.95
# On a large network, one link of an hour with a deviation to match would loosen every bound.
FEW_LINKS, MOST_VARIANCE_PER_S = 2000, 600.0


class Assumption(Enum):
    """What a metric's VARIANCE_COLUMN and FACTOR_SD_COLUMN say of the rest of a trip.

    docs/search.md derives the key that goes with each.
    """

    # Estimates from below, for a budget that rises with the variance. A link counts its own least
    # variance, and the covariance that it would have with a long run of links like it.
    LEAST_VARIANCE = auto()
    # Bounds from above, for a low `on_time`, whose budget falls as the variance grows. Shortest
    # paths give no upper bounds, so let no link bring more variance than `variance_per_s` times its
    # mean. The column holds `mean - variance / variance_per_s`, which is never negative. A rest of
    # the trip with mean m then has a variance of at most `variance_per_s * (m - least sum)`.
    # FACTOR_SD_COLUMN does the same with `factor_sd_per_s`.
    MOST_VARIANCE = auto()
    # True bounds from below, for proofs: in plain seconds, at any time, and with no covariance. If
    # some correlation is negative, a link may add no local variance at all.
    PROVEN = auto()


class MetricKind(NamedTuple):
    assumption: Assumption
    correlation: CorrelationModel
    avoid: frozenset[str]


USUAL_KIND = MetricKind(Assumption.LEAST_VARIANCE, CHAIN, frozenset())  # that of a plain query


class Relaxation(NamedTuple):
    """A metric, and what its keys need to know of it."""

    metric: Metric
    # Under MOST_VARIANCE, the most variance and factor deviation that a second of driving brings.
    is_most_variance: bool = False
    variance_per_s: float = 0.0
    factor_sd_per_s: float = 0.0


class Relaxer:
    """Makes the metrics of one model. It keeps none of them, and any thread may use it."""

    def __init__(self, length_m: Array, graph: Graph, hierarchy: Hierarchy, model: Model) -> None:
        self.length_m, self.graph, self.hierarchy, self.model = length_m, graph, hierarchy, model

    @cached_property
    def has_negative_rho(self) -> bool:
        return bool((self.model.turn_rho < 0).any() or (self.model.pairs.rho < 0).any())

    def relax(
        self, ranges: Array, kind: MetricKind, blocked: Array, pace: Pace, pieces: list[Piece]
    ) -> Relaxation:
        """`ranges` are in the seconds of `pace`, and hold within `pieces`."""
        mean, slowest = ranges[:, LEAST_MEAN], float(pace_range(pace, pieces)[1, 0])
        is_upper = kind.assumption is Assumption.MOST_VARIANCE
        is_closed = blocked | (mean == math.inf)
        mean = _discounted(np.where(is_closed, 0, mean), pace.steepest_rise() * slowest)
        sd = ranges[:, GREATEST_SD if is_upper else LEAST_SD]
        factor_sd = sd * self.model.link["loading"] if kind.correlation.is_chain else 0 * sd
        local_variance = (sd * sd - factor_sd * factor_sd) * self._covariance_factor(kind)
        rates = [0.0, 0.0]
        if is_upper:
            rates = [
                float(np.max(x / np.maximum(mean, 1e-3), where=~is_closed, initial=0)) + 1e-9
                for x in (local_variance, factor_sd)
            ]
            if len(mean) > FEW_LINKS:
                rates[0] = min(rates[0], MOST_VARIANCE_PER_S)
            local_variance = np.maximum(mean - local_variance / rates[0], 0)
            factor_sd = np.maximum(mean - factor_sd / rates[1], 0)
        weights = np.empty((len(mean), COLUMNS), np.float32)
        weights[:, MEAN_COLUMN], weights[:, LENGTH_COLUMN] = mean, self.length_m
        weights[:, VARIANCE_COLUMN], weights[:, FACTOR_SD_COLUMN] = local_variance, factor_sd
        weights[is_closed] = math.inf
        weights *= ROUNDING

        # A trip's first and last links may lack a turn, so `Metric.link` goes without.
        through, turning_s = weights.copy(), self._least_turning_s * (ROUNDING / slowest)
        for column in (MEAN_COLUMN, VARIANCE_COLUMN, FACTOR_SD_COLUMN)[: 3 if is_upper else 1]:
            through[:, column] += turning_s
        metric = customize(self.hierarchy, through)._replace(link=weights)
        return Relaxation(metric, is_upper, *rates)

    @cached_property
    def _least_turning_s(self) -> Array:
        """What the turns into and out of each link cost at least, with no turn counted twice."""
        turn, count = self.graph.turn, len(self.length_m)
        onto, delay_s = np.ascontiguousarray(turn["link"]), turn["delay_s"].astype(np.float32)
        entering, leaving = np.full((2, count), np.inf, np.float32)
        np.minimum.at(entering, onto, delay_s)
        np.minimum.at(leaving, self.graph.turn_origins(), delay_s - entering[onto])
        return np.nan_to_num(entering, posinf=0) + np.nan_to_num(leaving, posinf=0)

    def _covariance_factor(self, kind: MetricKind) -> Array | float:
        """What a link adds to a route's variance, as a multiple of its own."""
        if not (kind.correlation.is_chain or kind.correlation.order):
            return 1.0
        if kind.assumption is Assumption.PROVEN:
            return 0.0 if self.has_negative_rho else 1.0
        low, high = self._rho_ranges[kind.correlation.is_chain]
        if kind.assumption is Assumption.MOST_VARIANCE:
            high = np.maximum(high, 0)
            return (
                (1 + high) / (1 - high)
                if kind.correlation.is_chain
                else 1 + 2 * kind.correlation.order * high
            )
        gain = 1 / (1 - low) if kind.correlation.is_chain else 1.0
        return np.where(low < 0, np.maximum(1 + 2 * low, 0), gain)

    @cached_property
    def _rho_ranges(self) -> dict[bool, tuple[Array, Array]]:
        """Each link's least and greatest correlation: in the chain model, and in the others."""
        count, pairs = len(self.model.link), self.model.pairs
        low, high = np.full(count, STRONGEST_RHO), np.zeros(count)
        onto = np.ascontiguousarray(self.graph.turn["link"])
        np.minimum.at(low, onto, self.model.turn_rho)
        np.maximum.at(high, onto, self.model.turn_rho)
        high = np.minimum(high, STRONGEST_RHO)
        chain = np.minimum(low, high).astype(np.float32), high.astype(np.float32)
        np.minimum.at(low, owners(pairs.first), pairs.rho)
        np.maximum.at(high, owners(pairs.first), pairs.rho)
        high = np.maximum(high, self.model.link["loading"])
        return {True: chain, False: (low.astype(np.float32), high.astype(np.float32))}


def _discounted(paced_s: Array, rise_per_s: float) -> Array:
    """A link's time is fixed on entry. If the pace then rises, it lasts fewer paced seconds."""
    return -np.expm1(-rise_per_s * paced_s) / rise_per_s if rise_per_s > 1e-9 else paced_s
