"""One number for each link: what it adds to the cost of a typical trip.

A budget is no sum over links. But near a typical trip it is almost linear in the mean, the local
variance and the shared deviation, and those are.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Record
from app.jit import inlined, lean_kernel
from app.routing.matrix.layout import Layout
from app.routing.records import CostModel, Preferences
from app.traffic.conditions import link_moments
from app.traffic.quantiles import quantile

# A link has a weight for each period of a trip. Period `i` starts after `(i * PERIOD_ROOT) ** 2`
# seconds, so the periods lengthen as the time of reaching a link gets less certain.
PERIODS, PERIOD_ROOT = 32, 10.0
STRONGEST_RHO = 0.95
LEAST_SHARE = 0.1  # of its mean that a link weighs, however welcome its variance is


class Weights(NamedTuple):
    """Scaled so that a route's weight is about its mean time."""

    plain: Array  # float32 (PERIODS, vertices): 0 until first needed, and for marked vertices
    is_blocked: Array  # bool (links)
    per_cost: float
    per_mean: float
    per_local_variance: float
    per_factor_sd: float
    variance: float = math.inf  # of the typical trip
    least_variance: float = -math.inf  # a link whose local variance is less counts as certain

    @classmethod
    def by_mean(cls, layout: Layout, is_blocked: Array) -> "Weights":
        return cls(
            np.zeros((PERIODS, len(layout.link)), np.float32), is_blocked, 1.0, 1.0, 0.0, 0.0
        )

    def copy(self) -> "Weights":
        """For another thread. Periods that are not begun stay untouched memory."""
        plain, begun = np.zeros(self.plain.shape, np.float32), self.plain.any(axis=1)
        plain[begun] = self.plain[begun]
        return self._replace(plain=plain)

    def for_gambles(self) -> "Weights":
        """Only links as uncertain as the whole typical trip count for their risk.

        Once a route has one of those, the variance of its other links hardly moves its budget.
        """
        return self._replace(least_variance=self.variance)

    def around(self, typical: Record, preferences: Preferences, risk_weight: float) -> "Weights":
        """From the slopes of the budget at a label whose mean, less its wait, is above 0.

        The slope on the variance is multiplied by `risk_weight`.
        """
        mean, factor_sd = float(typical["mean"] - typical["waited"]), float(typical["factor_sd"])
        local_variance = max(float(typical["local_variance"]), 0.0)
        variance = max(local_variance + factor_sd**2, (0.01 * mean) ** 2)
        here, longer, wider = (
            quantile(mean * more_mean, variance * more_variance, *preferences[:2])
            for more_mean, more_variance in ((1.0, 1.0), (1.01, 1.0), (1.0, 1.01))
        )
        per_mean = max((longer - here) / (0.01 * mean), LEAST_SHARE)
        per_variance = risk_weight * (wider - here) / (0.01 * variance)
        whole = per_mean * mean + per_variance * (local_variance + 2 * factor_sd**2)
        scale = mean / (max(whole, LEAST_SHARE * mean) + float(typical["money_s"]))
        return self._replace(
            variance=variance,
            per_cost=scale,
            per_mean=scale * per_mean,
            per_local_variance=scale * per_variance,
            per_factor_sd=scale * per_variance * 2 * factor_sd,
        )


@inlined
def period_of(elapsed_s: float) -> int:
    return min(int(math.sqrt(elapsed_s) / PERIOD_ROOT), PERIODS - 1)


@inlined
def risk_of(weights: Weights, local_variance: float, factor_sd: float) -> float:
    """A budget grows as the root of the variance, so one very uncertain link is off the slope."""
    if local_variance < weights.least_variance:
        return 0.0
    bend = 2.0 / (1.0 + math.sqrt(1.0 + max(local_variance, 0.0) / weights.variance))
    return weights.per_local_variance * local_variance * bend + weights.per_factor_sd * factor_sd


@inlined
def weight_of(
    costs: CostModel, weights: Weights, layout: Layout, period: int, vertex: int
) -> float:
    """Above 0, and infinite for a link to avoid. It leaves out tolls, closures and timed bans."""
    link = layout.link[vertex]
    if weights.is_blocked[link]:
        return math.inf
    instant = costs.departure + ((period + 0.5) * PERIOD_ROOT) ** 2
    mean, sd = link_moments(costs.conditions, costs.clock, link, instant)
    correlation, rho, factor_sd = (
        costs.preferences.correlation,
        min(layout.rho[vertex], STRONGEST_RHO),
        0.0,
    )
    if correlation.is_chain:
        factor_sd = sd * costs.conditions.model.link[link].loading
        covariance_gain = (1.0 + rho) / (1.0 - rho)
    else:
        covariance_gain = max(1.0 + 2.0 * correlation.order * rho, 0.0)
    risk = risk_of(weights, covariance_gain * (sd * sd - factor_sd * factor_sd), factor_sd)
    time = weights.per_mean * mean
    money = weights.per_cost * costs.preferences.s_per_m * costs.length_m[link]
    return max(time + risk, LEAST_SHARE * time, 1e-6) + money


@lean_kernel
def fill_lengths(
    costs: CostModel, weights: Weights, layout: Layout, periods: Array, marks: Array, lengths: Array
) -> None:
    """Give each link its least weight in some periods. Those are kept, unless it has marks."""
    for link in range(len(lengths)):
        vertex, least = layout.vertex[link], math.inf
        for period in periods:
            weight = weight_of(costs, weights, layout, period, vertex)
            weights.plain[period, vertex] = 0.0 if marks[vertex] else weight
            least = min(least, weight)
        lengths[link] = least
