"""Entering a link at an uncertain time: waiting for it to open, and averaging over when."""

import math

import numpy as np

from app.jit import inlined
from app.network.states import NO_BAN
from app.routing.records import NO_TURN, CostModel
from app.traffic.bans import lifting
from app.traffic.conditions import link_moments
from app.traffic.incidents import LONGEST_WAIT_S, has_incident, reopening
from app.traffic.quantiles import LARGEST_CV, log_variance, quantile

# Three entry times suit a smooth link. One that is steeper than this gets a grid of them.
SMOOTH_RATE = 0.2
QUICKEST_FADE_S = 600.0
GRID_Z = np.linspace(-3.6, 4.2, 27)
GRID_WEIGHT = np.exp(-0.5 * GRID_Z**2) / np.exp(-0.5 * GRID_Z**2).sum()
# A closure or a timed ban is met unless the car is past it in time with 99% certainty, or with more
# if more is asked.
EARLY_Z, LATE_Z = -3.0, 2.326


@inlined
def is_steady(costs: CostModel, link: int) -> bool:
    """Whether a link's travel time is the same whenever this trip enters it."""
    conditions = costs.conditions
    if conditions.model.link[link].settle_s > 0 or has_incident(conditions.incidents, link):
        return False
    return not has_reading(costs, link)


@inlined
def has_reading(costs: CostModel, link: int) -> bool:
    reading = costs.conditions.live.reading[link]
    return reading.lasts_s > 0 and reading.time + reading.lasts_s > costs.departure


@inlined
def steepness(costs: CostModel, link: int) -> float:
    """About the fastest that a link's time can change, in seconds a second."""
    conditions = costs.conditions
    if has_incident(conditions.incidents, link):
        return 1.0
    rate = float(conditions.model.link[link].change_rate)
    if has_reading(costs, link):
        return rate + abs(conditions.live.reading[link].excess_s) / QUICKEST_FADE_S
    return rate


@inlined
def averaged_moments(
    costs: CostModel, link: int, mean: float, variance: float
) -> tuple[float, float, float, float]:
    """A link's time when it is entered after a time with this mean and variance.

    Returns its mean and its deviation, the slope of its mean on the entry time, and the variance
    that the entry time causes beyond that slope.
    """
    count, low, high, sd, log_sd = 1, 0.0, 0.0, 0.0, 0.0
    if variance > 0.0 and mean > 0.0 and not (costs.is_rough or is_steady(costs, link)):
        sd = math.sqrt(variance)
        if steepness(costs, link) > SMOOTH_RATE:
            count, log_sd = len(GRID_Z), math.sqrt(log_variance(mean, variance))
        else:
            # These points, with the mean between them, share three moments with the entry time.
            cv = min(sd / mean, LARGEST_CV) if costs.preferences.lognormal else 0.0
            half_skew = 0.5 * cv * (3.0 + cv * cv)
            count, reach = 3, math.sqrt(3.0 + half_skew * half_skew)
            low, high = half_skew - reach, half_skew + reach

    sum_x = sum_xx = sum_y = sum_xy = sum_yy = sum_sd = sum_variance = 0.0
    for at in range(count):
        if count == 1:
            x, weight = 0.0, 1.0
        elif count == 3:
            x, weight = _three_points(at, low, high)
            x *= sd
        elif costs.preferences.lognormal:
            x, weight = mean * math.expm1(log_sd * (GRID_Z[at] - 0.5 * log_sd)), GRID_WEIGHT[at]
        else:
            x, weight = sd * GRID_Z[at], GRID_WEIGHT[at]
        entry = costs.departure + max(mean + x, 0.0)
        y, link_sd = link_moments(costs.conditions, costs.clock, link, entry)
        sum_x, sum_xx = sum_x + weight * x, sum_xx + weight * x * x
        sum_y, sum_xy, sum_yy = sum_y + weight * y, sum_xy + weight * x * y, sum_yy + weight * y * y
        sum_sd, sum_variance = sum_sd + weight * link_sd, sum_variance + weight * link_sd * link_sd

    covariance, entry_variance = sum_xy - sum_x * sum_y, sum_xx - sum_x * sum_x
    slope = covariance / entry_variance if entry_variance > 1e-6 else 0.0
    scatter = sum_yy - sum_y * sum_y - slope * covariance + sum_variance - sum_sd * sum_sd
    return sum_y, sum_sd, slope, max(scatter, 0.0)


@inlined
def _three_points(at: int, low: float, high: float) -> tuple[float, float]:
    """A standardised entry time and its weight. `low * high` is -3."""
    if at == 1:
        return 0.0, 2.0 / 3.0
    x = low if at == 0 else high
    return x, 1.0 / (x * x + 3.0)


@inlined
def timed_bans(costs: CostModel, turn: int, link: int) -> tuple[int, int]:
    """The timed ban on a move's turn, and that on its link. Either may be NO_BAN."""
    if len(costs.bans.period) == 0 or not costs.conditions.model.link[link].has_hold_up:
        return NO_BAN, NO_BAN
    at_turn = costs.graph.turn_hold_up[turn].ban if turn >= 0 else NO_BAN
    return at_turn, costs.graph.link_hold_up[link].ban


@inlined
def may_wait(costs: CostModel, turn: int, link: int) -> bool:
    """Whether an incident or a timed ban bears on a move at any time."""
    turn_ban, link_ban = timed_bans(costs, turn, link)
    is_banned = turn_ban != NO_BAN or link_ban != NO_BAN
    return is_banned or has_incident(costs.conditions.incidents, link)


@inlined
def boarding_interval_s(costs: CostModel, turn: int, link: int, share: float) -> float:
    """The time between the sailings of a ferry that a move boards; 0 if it boards none."""
    graph = costs.graph
    if not costs.conditions.model.link[link].has_hold_up:
        return 0.0
    if turn >= 0:
        return float(graph.turn_hold_up[turn].interval_s)
    return float(graph.link_hold_up[link].interval_s) if turn == NO_TURN and share > 0.0 else 0.0


@inlined
def opens_after_s(
    costs: CostModel, turn: int, link: int, share: float, mean: float, variance: float
) -> float:
    """How long after departure a move is free of the closures and timed bans that it would meet.

    Negative if it meets none, and infinite if they cannot be waited out. A turn's ban is met by
    being at the junction, and the others by being anywhere on the link.
    """
    preferences, incidents = costs.preferences, costs.conditions.incidents
    early = costs.departure + quantile(mean, variance, EARLY_Z, preferences.lognormal)
    z = max(preferences.z, LATE_Z)
    late = costs.departure + quantile(mean, variance, z, preferences.lognormal)
    link_mean, link_sd = link_moments(costs.conditions, costs.clock, link, late)
    left = quantile(
        mean + share * link_mean, variance + (share * link_sd) ** 2, z, preferences.lognormal
    )
    leave = max(late, costs.departure + left)

    turn_ban, link_ban = timed_bans(costs, turn, link)
    opens = -math.inf
    while opens - early <= LONGEST_WAIT_S:  # waiting for one may run into another
        wait_s = max(opens - early, 0.0)
        until = lifting(costs.bans, turn_ban, early + wait_s, late + wait_s)
        if share > 0.0:
            until = max(until, lifting(costs.bans, link_ban, early + wait_s, leave + wait_s))
            until = max(until, reopening(incidents, link, early + wait_s, leave + wait_s))
        if until <= opens:
            return opens - costs.departure
        opens = until
    return math.inf


@inlined
def after_waiting(
    costs: CostModel, mean: float, variance: float, opens_s: float
) -> tuple[float, float]:
    """The mean time after a wait until `opens_s`, and the share of the deviation that is left."""
    if variance <= 0.0:
        return max(mean, opens_s), 1.0
    if costs.preferences.z < 0.0:
        # A hopeful quantile would fall as the wait wears off and the variance comes back.
        waits = quantile(mean, variance, costs.preferences.z, costs.preferences.lognormal) < opens_s
        return (opens_s, 0.0) if waits else (mean, 1.0)
    sd = math.sqrt(variance)
    gap = (opens_s - mean) / sd
    if gap > 6.0:
        return opens_s, 0.0
    early = 0.5 * math.erfc(-gap / math.sqrt(2.0))
    density = math.exp(-0.5 * gap * gap) / math.sqrt(2.0 * math.pi)
    shift = gap * early + density
    return mean + sd * shift, math.sqrt(max(gap * shift + 1.0 - early - shift * shift, 0.0))
