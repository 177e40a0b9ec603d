"""The order of the search: the cost that a route's whole trip is projected to have."""

import math
from typing import NamedTuple

from app.arrays import Record
from app.jit import inlined
from app.routing.bounds.hierarchy import Hierarchy, Metric
from app.routing.bounds.potentials import Potentials, settle
from app.routing.bounds.weights import LENGTH, SHARED, SPREAD, TIME_LANE
from app.routing.cost.extend import variance_of
from app.routing.records import Terms
from app.traffic.quantiles import quantile


class Guide(NamedTuple):
    """What is known of the rest of a trip."""

    hierarchy: Hierarchy
    metric: Metric
    potentials: Potentials
    beyond: tuple[float, float, float, float]  # the lanes of the legs after this one
    trust: float  # multiplies the bounds: above 1 is quick and rough, 0 searches all round
    z: float
    spread_per_s: float  # above 0 if the lanes tell how wild the rest can be, not how steady
    shared_per_s: float
    variance_kept: float  # the share of a label's variance that is sure to stay
    carry_lost: float  # the share of its carry's variance that later links may cancel
    least_share: float  # of its mean that a budget can be, however large the variance


@inlined
def project(guide: Guide, terms: Terms, label: Record) -> float:
    """Set a label's outlook, and return a lower bound on the cost of its trip."""
    time_s, spread, shared, length_m = guide.beyond
    if not label.arrived and guide.trust > 0.0:
        vertex, bound = guide.hierarchy.head[label.link], guide.potentials.bound
        settle(guide.hierarchy, guide.metric, guide.potentials, vertex)
        time_s += guide.trust * bound[vertex, TIME_LANE]
        spread += guide.trust * bound[vertex, SPREAD]
        shared += guide.trust * bound[vertex, SHARED]
        length_m += guide.trust * bound[vertex, LENGTH]
    if time_s == math.inf:
        return math.inf

    mean = label.mean - label.waited + time_s
    if guide.spread_per_s > 0.0:
        label.outlook = quantile(mean, variance_of(label), guide.z, terms.lognormal)
        spread = guide.spread_per_s * max(time_s - spread, 0.0)
        shared = label.shared + guide.shared_per_s * max(time_s - shared, 0.0)
        variance = max(label.own, 0.0) + spread + shared * shared
        budget_s = min(label.outlook, _wildest_budget(guide, terms, mean, variance))
    else:
        shared += label.shared
        variance = max(label.own, 0.0) + spread + shared * shared
        budget_s = label.outlook = quantile(mean, variance, guide.z, terms.lognormal)
        least = guide.variance_kept * (variance - guide.carry_lost * label.carry * label.carry)
        if terms.lognormal and guide.z > 0.0:
            # Past this variance, a longer trip could have a smaller lognormal budget.
            least = min(least, (mean / guide.z) ** 2)
        if least < variance:
            budget_s = quantile(mean, least, guide.z, terms.lognormal)
        if guide.least_share < math.inf:
            budget_s = min(budget_s, mean * guide.least_share)
    label.outlook += label.waited
    return budget_s + label.waited + label.money_s + length_m * terms.s_per_m


@inlined
def _wildest_budget(guide: Guide, terms: Terms, mean: float, variance: float) -> float:
    """The budget if the rest is as uncertain as it can be, with any detour that would pay."""
    budget_s = quantile(mean, variance, guide.z, terms.lognormal)
    worthwhile = (0.5 * guide.z * guide.spread_per_s) ** 2
    if guide.z < 0.0 and worthwhile > variance:
        detour_s = (worthwhile - variance) / guide.spread_per_s
        return min(budget_s, quantile(mean + detour_s, worthwhile, guide.z, terms.lognormal))
    return budget_s
