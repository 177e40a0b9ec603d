"""The order of the search: the cost that a route's whole trip is projected to have."""

import math
from typing import NamedTuple

from app.arrays import Array, Record
from app.jit import inlined
from app.routing.bounds.hierarchy import Hierarchy, Metric
from app.routing.bounds.pace import follow
from app.routing.bounds.potentials import Potentials, settle
from app.routing.bounds.weights import FACTOR_SD_COLUMN, LENGTH_COLUMN, MEAN_COLUMN, VARIANCE_COLUMN
from app.routing.records import Preferences
from app.traffic.quantiles import quantile


class Heuristic(NamedTuple):
    """What is known of the rest of a trip."""

    hierarchy: Hierarchy
    metric: Metric  # in paced seconds
    potentials: Potentials
    timeline: Array  # of the pace
    departure_s: float  # after the timeline's first row
    beyond: tuple[float, float, float, float]  # the columns of the later legs, in plain seconds
    weight: float  # multiplies the bounds: above 1 is quick and rough, 0 searches all round
    z: float
    is_most_variance: bool  # the columns bound the remaining variance from above, not below
    variance_per_s: float
    factor_sd_per_s: float
    variance_kept: float  # the share of a label's variance that is sure to stay
    carry_lost: float  # the share of its carry's variance that later links may cancel
    has_least_share: bool
    least_share: float  # of its mean that a budget can be, however large the variance


@inlined
def project(heuristic: Heuristic, preferences: Preferences, label: Record) -> float:
    """Set a label's `projected_s`, and return its key: infinite if it cannot reach the goal.

    Under a proof's heuristic, no trip that continues the label costs less than its key. Under the
    default's, that is nearly so. "Keys" in docs/search.md derives both.
    """
    rest_s, rest_variance, rest_sd, length_m = heuristic.beyond
    growth, variance_per_s = 1.0, heuristic.variance_per_s
    if not label.arrived and heuristic.weight > 0.0:
        vertex, bound = heuristic.hierarchy.head[label.link], heuristic.potentials.bound
        settle(heuristic.hierarchy, heuristic.metric, heuristic.potentials, vertex)
        paced_s = heuristic.weight * bound[vertex, MEAN_COLUMN]
        if paced_s == math.inf:
            return math.inf
        variance = heuristic.weight * bound[vertex, VARIANCE_COLUMN]
        factor_sd = heuristic.weight * bound[vertex, FACTOR_SD_COLUMN]
        if heuristic.is_most_variance:
            variance = heuristic.variance_per_s * max(paced_s - variance, 0.0)
            factor_sd = heuristic.factor_sd_per_s * max(paced_s - factor_sd, 0.0)
        leg_s, growth, sd_factor = follow(
            heuristic.timeline, heuristic.departure_s + label.mean, paced_s
        )
        rest_s, rest_sd = rest_s + leg_s, rest_sd + sd_factor * factor_sd
        rest_variance += sd_factor * sd_factor * variance
        length_m += heuristic.weight * bound[vertex, LENGTH_COLUMN]
        if leg_s > 0.0:
            variance_per_s *= sd_factor * sd_factor * paced_s / leg_s
    if rest_s == math.inf:
        return math.inf

    mean = label.mean - label.waited + rest_s
    own_variance, own_sd = (
        growth * growth * max(label.local_variance, 0.0),
        growth * label.factor_sd,
    )
    variance = own_variance + rest_variance + (own_sd + rest_sd) ** 2
    if heuristic.is_most_variance:
        own_variance += own_sd * own_sd
        label.projected_s = quantile(mean, own_variance, heuristic.z, preferences.lognormal)
        hopeful_s = _budget_at_most_variance(
            heuristic.z, preferences.lognormal, mean, variance, variance_per_s
        )
        budget_s = min(label.projected_s, hopeful_s)
    else:
        budget_s = label.projected_s = quantile(mean, variance, heuristic.z, preferences.lognormal)
        least = heuristic.variance_kept * (
            variance - heuristic.carry_lost * (growth * label.carry) ** 2
        )
        if preferences.lognormal and heuristic.z > 0.0:
            # Past this variance, a longer trip could have a smaller lognormal budget.
            least = min(least, (mean / heuristic.z) ** 2)
        if least < variance:
            budget_s = quantile(mean, least, heuristic.z, preferences.lognormal)
        if heuristic.has_least_share:
            budget_s = min(budget_s, mean * heuristic.least_share)
    label.projected_s += label.waited
    return budget_s + label.waited + label.money_s + length_m * preferences.s_per_m


@inlined
def _budget_at_most_variance(
    z: float, lognormal: bool, mean: float, variance: float, variance_per_s: float
) -> float:
    """The budget if the rest is as uncertain as it can be, with any detour that would pay."""
    budget_s = quantile(mean, variance, z, lognormal)
    worthwhile = (0.5 * z * variance_per_s) ** 2
    if z < 0.0 and worthwhile > variance:
        detour_s = (worthwhile - variance) / variance_per_s
        return min(budget_s, quantile(mean + detour_s, worthwhile, z, lognormal))
    return budget_s
