"""The order of the search: the cost that a route's whole trip is projected to have."""

import math
from typing import NamedTuple

from app.arrays import Record
from app.jit import inlined
from app.routing.bounds.hierarchy import Hierarchy, Metric
from app.routing.bounds.potentials import Potentials, settle
from app.routing.bounds.weights import FACTOR_SD_COLUMN, LENGTH_COLUMN, MEAN_COLUMN, VARIANCE_COLUMN
from app.routing.cost.extend import variance_of
from app.routing.records import Preferences
from app.traffic.quantiles import quantile


class Heuristic(NamedTuple):
    """What is known of the rest of a trip."""

    hierarchy: Hierarchy
    metric: Metric
    potentials: Potentials
    beyond: tuple[float, float, float, float]  # the columns of the legs after this one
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
    """Set a label's outlook, and return a lower bound on the cost of its trip."""
    time_s, local_variance, factor_sd, length_m = heuristic.beyond
    if not label.arrived and heuristic.weight > 0.0:
        vertex, bound = heuristic.hierarchy.head[label.link], heuristic.potentials.bound
        settle(heuristic.hierarchy, heuristic.metric, heuristic.potentials, vertex)
        time_s += heuristic.weight * bound[vertex, MEAN_COLUMN]
        local_variance += heuristic.weight * bound[vertex, VARIANCE_COLUMN]
        factor_sd += heuristic.weight * bound[vertex, FACTOR_SD_COLUMN]
        length_m += heuristic.weight * bound[vertex, LENGTH_COLUMN]
    if time_s == math.inf:
        return math.inf

    mean = label.mean - label.waited + time_s
    if heuristic.is_most_variance:
        label.projected_s = quantile(mean, variance_of(label), heuristic.z, preferences.lognormal)
        local_variance = heuristic.variance_per_s * max(time_s - local_variance, 0.0)
        factor_sd = label.factor_sd + heuristic.factor_sd_per_s * max(time_s - factor_sd, 0.0)
        variance = max(label.local_variance, 0.0) + local_variance + factor_sd * factor_sd
        budget_s = min(
            label.projected_s, _budget_at_most_variance(heuristic, preferences, mean, variance)
        )
    else:
        factor_sd += label.factor_sd
        variance = max(label.local_variance, 0.0) + local_variance + factor_sd * factor_sd
        budget_s = label.projected_s = quantile(mean, variance, heuristic.z, preferences.lognormal)
        least = heuristic.variance_kept * (
            variance - heuristic.carry_lost * label.carry * label.carry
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
    heuristic: Heuristic, preferences: Preferences, mean: float, variance: float
) -> float:
    """The budget if the rest is as uncertain as it can be, with any detour that would pay."""
    budget_s = quantile(mean, variance, heuristic.z, preferences.lognormal)
    worthwhile = (0.5 * heuristic.z * heuristic.variance_per_s) ** 2
    if heuristic.z < 0.0 and worthwhile > variance:
        detour_s = (worthwhile - variance) / heuristic.variance_per_s
        return min(
            budget_s, quantile(mean + detour_s, worthwhile, heuristic.z, preferences.lognormal)
        )
    return budget_s
