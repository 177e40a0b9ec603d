"""When one route to a link makes another not worth continuing."""

from typing import NamedTuple

from app.arrays import Array, Record
from app.jit import inlined
from app.routing.cost.discrete import is_earlier
from app.routing.records import ROOT, Preferences

# The rules.
BY_MEAN = 0  # one route to each link: the cheapest on average
BY_PROJECTION = 1  # cheaper on average, and by its projected budget
PARETO = 2  # no worse in any number that the rest of the trip depends on
STOCHASTIC = 3  # no worse at any probability
NEVER = 4

# Money makes up for this much of the mean at most: traffic changes, and budgets are not linear.
MEAN_FOR_MONEY = 0.02


class Dominance(NamedTuple):
    rule: int
    # For PARETO:
    variance_sign: float = 1.0  # 1 if more variance is worse, -1 if it is better
    most_covariance: float = 0.0  # that the rest of a trip can have with one second of carry
    least_covariance: float = 0.0
    allows_loops: bool = False


@inlined
def dominates(
    dominance: Dominance,
    preferences: Preferences,
    labels: Array,
    quantiles: Array,
    one: int,
    other: int,
) -> bool:
    """Whether label `one` makes label `other`, at the same state, not worth continuing.

    It relies on `project` having set both. A rule is sound if no way on does better after `other`
    than after `one`. "Dominance" in docs/search.md says which are, and how to add one.
    """
    a, b = labels[one], labels[other]
    saving_s = b.money_s - a.money_s
    if a.mean > b.mean + saving_s or a.arrived != b.arrived:
        return False
    if dominance.rule == BY_MEAN:
        return True
    if dominance.rule == STOCHASTIC:
        return is_earlier(quantiles[one], quantiles[other], saving_s)
    if dominance.rule == BY_PROJECTION:
        if a.projected_s > b.projected_s + saving_s or a.mean > b.mean * (1.0 + MEAN_FOR_MONEY):
            return False
    elif a.mean > b.mean or saving_s < 0.0 or not _has_better_variance(dominance, a, b):
        return False
    return _same_last_links(labels, a, b, preferences.correlation.order, dominance.rule == PARETO)


@inlined
def _has_better_variance(dominance: Dominance, a: Record, b: Record) -> bool:
    sign = dominance.variance_sign
    carry = sign * (a.carry - b.carry)
    worst = max(carry * dominance.most_covariance, carry * dominance.least_covariance)
    return (
        sign * (a.local_variance - b.local_variance) + 2.0 * worst <= 0.0
        and sign * (a.factor_sd - b.factor_sd) <= 0.0
    )


@inlined
def _same_last_links(labels: Array, a: Record, b: Record, links: int, strictly: bool) -> bool:
    """Whether two routes end in the same links. So the k-link states need never be built."""
    for _ in range(links):
        if a.link != b.link or (strictly and a.start != b.start):
            return False
        if a.before == b.before:
            return True
        if a.before == ROOT or b.before == ROOT:
            return False
        a, b = labels[a.before], labels[b.before]
    return True
