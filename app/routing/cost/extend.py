"""Adding one link to a route."""

import math

from app.arrays import Array, Record
from app.jit import inlined
from app.routing.cost.discrete import extend_quantiles
from app.routing.cost.entry import (
    after_waiting,
    averaged_moments,
    boarding_interval_s,
    may_wait,
    opens_after_s,
)
from app.routing.records import ROOT, SAME_LINK, CostModel
from app.traffic.model import listed_rho
from app.traffic.quantiles import quantile
from app.traffic.schedules import toll_at


@inlined
def variance_of(label: Record) -> float:
    """The k-link model can give a negative variance, which counts as none."""
    return max(label.local_variance, 0.0) + label.factor_sd * label.factor_sd


@inlined
def budget_of(mean: float, waited: float, variance: float, z: float, lognormal: bool) -> float:
    """A wait has no skew. Counted in the lognormal, it would break FIFO as it shrinks."""
    return waited + quantile(mean - waited, variance, z, lognormal)


@inlined
def stop_before_s(costs: CostModel, parent: Record, label: Record) -> float:
    """The time spent at a via point, if a label is the first after one. It is certain."""
    starts_leg = label.leg != parent.leg and label.leg < len(costs.stops_s)
    return costs.stops_s[label.leg] if starts_leg else 0.0


@inlined
def extend(costs: CostModel, labels: Array, quantiles: Array, at: int) -> tuple[float, float]:
    """Work out a label from its parent and its move.

    Returns the toll and the mean wait for a closure or a timed ban to end, which is infinite if
    there is no way.

    It reads only the label's move and its ancestors, so the search and `walk` get the same numbers.
    The mean must grow by no less than the turn's delay and the link's least time: the keys rely on
    that. docs/search.md names the fields.
    """
    label = labels[at]
    parent, link, share = labels[label.parent], label.link, label.end - label.start
    label.before = parent.before if label.turn == SAME_LINK else label.parent
    # The wait for a ferry is anything up to its interval. A turn's delay holds the mean of that.
    interval_s = boarding_interval_s(costs, label.turn, link, share)
    delay_s = costs.graph.turn[label.turn].delay_s if label.turn >= 0 else interval_s / 2.0
    delay_variance = interval_s * interval_s / 12.0
    if parent.mean == 0.0 and share > 0.0:  # setting out pays for both ends of the trip
        row = costs.conditions.model.link[link]
        delay_s, delay_variance = delay_s + row.ends_s, delay_variance + row.ends_sd_s**2
    stop_s = stop_before_s(costs, parent, label)
    reached_s, certain_s = parent.mean + stop_s + delay_s, parent.waited + stop_s
    entry_s, kept, opens_s = reached_s, 1.0, -1.0
    variance = variance_of(parent) + delay_variance
    if may_wait(costs, label.turn, link):
        opens_s = opens_after_s(costs, label.turn, link, share, reached_s, variance)
        if opens_s == math.inf:
            return 0.0, math.inf
        if opens_s > 0.0:
            entry_s, kept = after_waiting(costs, reached_s, variance, opens_s)

    wait_s = max(entry_s - reached_s, 0.0)
    # A wait also absorbs the driving before it, or circling instead would seem a little steadier.
    label.waited = certain_s + wait_s + (1.0 - kept * kept) * (reached_s - certain_s)

    toll = 0.0
    is_entered = share > 0.0 and (label.turn != SAME_LINK or parent.end == parent.start)
    if is_entered and costs.conditions.model.link[link].has_toll:
        toll = toll_at(costs.conditions.model.tolls, costs.clock, link, costs.departure + entry_s)
    label.money_s = parent.money_s + toll * costs.preferences.s_per_money
    if costs.preferences.s_per_m > 0.0:
        label.money_s += share * costs.length_m[link] * costs.preferences.s_per_m

    if costs.preferences.discrete:
        extend_quantiles(costs, labels, quantiles, at, reached_s - parent.mean, opens_s, interval_s)
    else:
        mean, sd, slope, scatter = averaged_moments(costs, link, entry_s, variance * kept * kept)
        # Being late into a link that is getting slower makes one later still.
        growth = kept * (1.0 + share * slope)
        label.mean = entry_s + share * mean
        so_far = parent.local_variance + delay_variance
        label.local_variance = growth * growth * so_far + share * share * scatter
        if costs.preferences.correlation.is_chain:
            _add_to_chain(costs, parent, label, share * sd, growth)
        else:
            _add_to_window(costs, labels, label, share * sd, growth)
    return toll, wait_s


@inlined
def _turn_rho(costs: CostModel, label: Record) -> float:
    if label.turn >= 0:
        return costs.conditions.model.turn_rho[label.turn]
    return 1.0 if label.turn == SAME_LINK else 0.0


@inlined
def _add_to_chain(
    costs: CostModel, parent: Record, label: Record, sd: float, growth: float
) -> None:
    """Correlation decays from link to link, and one factor is shared by all."""
    loading = float(costs.conditions.model.link[label.link].loading)
    local_sd = sd * math.sqrt(1.0 - loading * loading)
    carried = _turn_rho(costs, label) * parent.carry * growth
    label.local_variance += local_sd * (local_sd + 2.0 * carried)
    label.carry = carried + local_sd
    label.factor_sd = growth * parent.factor_sd + loading * sd


@inlined
def _add_to_window(
    costs: CostModel, labels: Array, label: Record, sd: float, growth: float
) -> None:
    """Links up to `order` steps apart covary. A label's `carry` is its own link's deviation."""
    model = costs.conditions.model
    so_far = labels[label.parent].carry if label.turn == SAME_LINK else 0.0
    covarying, chained, later = so_far, 1.0, label
    this = model.link[label.link]
    for _ in range(costs.preferences.correlation.order):
        while later.turn == SAME_LINK:
            later = labels[later.parent]
        if later.before == ROOT:
            break
        chained *= _turn_rho(costs, later)
        later = labels[later.before]
        rho = listed_rho(model.pairs, label.link, later.link)
        if math.isnan(rho):
            other, rho = model.link[later.link], 0.0
            if not (this.imported or other.imported):
                apart = math.sqrt((1.0 - this.loading**2) * (1.0 - other.loading**2))
                rho = this.loading * other.loading + apart * chained
        covarying += rho * later.carry
    label.local_variance += sd * (sd + 2.0 * growth * covarying)
    label.carry, label.factor_sd = so_far + sd, 0.0
