"""Closures and slow-downs, as they bear on a link's travel time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets
from app.jit import inlined, lean_kernel
from app.network.ids import IdIndex
from app.traffic.model import Model, usual_moments
from app.traffic.quantiles import HIGHEST_Z, quantile_slope
from app.traffic.records import DAY_S, INTERVAL_S, Incident

PERIOD = np.dtype([("start", "f8"), ("end", "f8"), ("speed_factor", "f8")])
LONGEST_WAIT_S = DAY_S  # a closure that lasts longer is not waited out
LONGEST_LOOK_BACK_S = 6 * 3600.0
LEAST_SPEED_FACTOR = 0.01  # of a slow-down; anything slower is a closure
LONGEST_DESCRIPTION = 1000


class LinkIncidents(NamedTuple):
    first: Array  # int32 (links + 1)
    period: Array  # PERIOD, by start within a link

    @classmethod
    def of(cls, incidents: Iterable[Incident], link_ids: IdIndex) -> "LinkIncidents":
        rows = sorted(
            (link, each.start, math.inf if each.end is None else each.end, each.speed_factor)
            for each in incidents
            for link in set(link_ids.find(each.links).tolist())
            if link >= 0
        )
        first = group_offsets(np.array([row[0] for row in rows], int), len(link_ids.key))
        return cls(first.astype(np.int32), np.array([row[1:] for row in rows], PERIOD))

    @classmethod
    def none(cls, link_count: int) -> "LinkIncidents":
        return cls(np.zeros(link_count + 1, np.int32), np.zeros(0, PERIOD))


@inlined
def has_incident(incidents: LinkIncidents, link: int) -> bool:
    return len(incidents.period) > 0 and incidents.first[link] < incidents.first[link + 1]


@inlined
def reopening(incidents: LinkIncidents, link: int, enter: float, leave: float) -> float:
    """When a traveller who would be on a link from `enter` to `leave` may drive onto it.

    Returns minus infinity if no closure is met, and infinity if one cannot be waited out.
    """
    opens, drive_s = -math.inf, leave - enter
    for at in range(incidents.first[link], incidents.first[link + 1]):
        period = incidents.period[at]
        start = max(enter, opens)
        if period.speed_factor == 0.0 and period.start <= start + drive_s and period.end > start:
            opens = period.end
    return math.inf if opens - enter > LONGEST_WAIT_S else opens


@lean_kernel
def slowed(
    incidents: LinkIncidents,
    model: Model,
    clock: Array,
    link: int,
    instant: float,
    live_mean: float,
    live_sd: float,
) -> tuple[float, float]:
    """A link's mean and deviation after its slow-downs.

    They act on the usual time. A reading may already show them, so the slower of the two holds.
    The mean and a time far above it are each kept FIFO, and with them the quantiles between.
    """
    mean, sd = usual_moments(model, clock, link, instant)
    if mean <= 0.0:
        return live_mean, live_sd
    sds = quantile_slope(sd / mean, HIGHEST_Z)
    high, live_high = mean + sds * sd, live_mean + sds * live_sd
    slow_mean, slow_high = _queued_s(incidents, model, clock, link, instant, sds)
    if slow_mean <= mean:
        return live_mean, live_sd
    slow_mean = max(live_mean, slow_mean - max(mean - live_mean, 0.0))
    slow_high = max(live_high, slow_high - max(high - live_high, 0.0))
    return slow_mean, max(slow_high - slow_mean, 0.0) / sds


@lean_kernel
def _queued_s(
    incidents: LinkIncidents, model: Model, clock: Array, link: int, enter: float, sds: float
) -> tuple[float, float]:
    """The slowed mean, and time `sds` deviations above it, overtaking nobody who entered before.

    Slowed traffic would overtake where the usual time falls faster than the speed factor.
    """
    periods = incidents.period[incidents.first[link] : incidents.first[link + 1]]
    earliest = enter
    for period in periods:
        if 0.0 < period.speed_factor < model.link[link].fall_rate and period.start < enter:
            look_back_s = min(model.link[link].settle_s / period.speed_factor, LONGEST_LOOK_BACK_S)
            if period.end > enter - look_back_s:
                earliest = min(earliest, max(period.start, enter - look_back_s))
    queued_mean, queued_high, at = 0.0, 0.0, enter
    while at >= earliest:
        mean, sd = usual_moments(model, clock, link, at)
        high = mean + sds * sd
        slow_mean = _drive_s(incidents, link, at, mean)
        # Just before a slow-down only the far tail meets it, a shape that two moments cannot hold.
        slow_high = min(_drive_s(incidents, link, at, high), high * slow_mean / max(mean, 1e-9))
        queued_mean = max(queued_mean, slow_mean - (enter - at))
        if slow_high - (enter - at) > queued_high:  # the queue clears with its shape unchanged
            queued_high = slow_high - (enter - at)
            queued_mean = max(queued_mean, slow_mean * queued_high / slow_high)
        # The latest exit is of an entry at a knot of the link's curve, or at a slow-down's start.
        before = (math.ceil(at / INTERVAL_S - 0.5) - 0.5) * INTERVAL_S
        for period in periods:
            if before < period.start < at:
                before = period.start
        if not before < at:
            break
        at = before
    return queued_mean, queued_high


@inlined
def _drive_s(incidents: LinkIncidents, link: int, enter: float, usual_s: float) -> float:
    """How long `usual_s` of driving takes. Where slow-downs overlap, the slowest holds."""
    elapsed_s = 0.0
    while True:
        factor, until_s = 1.0, math.inf
        for at in range(incidents.first[link], incidents.first[link + 1]):
            period = incidents.period[at]
            if period.speed_factor == 0.0 or period.end - enter <= elapsed_s:
                continue
            if period.start - enter > elapsed_s:
                until_s = min(until_s, period.start - enter)
            else:
                factor, until_s = min(factor, period.speed_factor), min(until_s, period.end - enter)
        if not usual_s > factor * (until_s - elapsed_s):
            return elapsed_s + usual_s / factor
        usual_s -= factor * (until_s - elapsed_s)
        elapsed_s = until_s
