"""Closures and slow-downs, as they bear on a link's travel time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets
from app.jit import inlined
from app.network.ids import IdIndex
from app.traffic.records import DAY_S, Incident

PERIOD = np.dtype([("start", "f8"), ("end", "f8"), ("speed_factor", "f8")])
LONGEST_WAIT_S = DAY_S  # a closure that lasts longer is not waited out
# A slow-down is applied to the mean and to the time this many deviations above it, which keeps
# the quantiles between them FIFO.
SLOW_DRIVE_SDS = 4.0
LEAST_SPEED_FACTOR = 0.01  # of a slow-down; anything slower is a closure
LONGEST_DESCRIPTION = 1000


class Disruptions(NamedTuple):
    first: Array  # int32 (links + 1)
    period: Array  # PERIOD, by start within a link

    @classmethod
    def of(cls, incidents: Iterable[Incident], link_ids: IdIndex) -> "Disruptions":
        rows = sorted(
            (link, each.start, math.inf if each.end is None else each.end, each.speed_factor)
            for each in incidents
            for link in set(link_ids.find(each.links).tolist())
            if link >= 0
        )
        first = group_offsets(np.array([row[0] for row in rows], int), len(link_ids.key))
        return cls(first.astype(np.int32), np.array([row[1:] for row in rows], PERIOD))


@inlined
def is_disrupted(disruptions: Disruptions, link: int) -> bool:
    return disruptions.first[link] < disruptions.first[link + 1]


@inlined
def reopening(disruptions: Disruptions, link: int, enter: float, leave: float) -> float:
    """When a traveller who would be on a link from `enter` to `leave` may drive onto it.

    Returns minus infinity if no closure is met, and infinity if one cannot be waited out.
    """
    opens, drive_s = -math.inf, leave - enter
    for at in range(disruptions.first[link], disruptions.first[link + 1]):
        period = disruptions.period[at]
        start = max(enter, opens)
        if period.speed_factor == 0.0 and period.start <= start + drive_s and period.end > start:
            opens = period.end
    return math.inf if opens - enter > LONGEST_WAIT_S else opens


@inlined
def slowed(
    disruptions: Disruptions, link: int, instant: float, mean: float, sd: float
) -> tuple[float, float]:
    """A link's mean and deviation after its slow-downs."""
    slow_mean = _drive_s(disruptions, link, instant, mean)
    slow_high = _drive_s(disruptions, link, instant, mean + SLOW_DRIVE_SDS * sd)
    return slow_mean, (slow_high - slow_mean) / SLOW_DRIVE_SDS


@inlined
def _drive_s(disruptions: Disruptions, link: int, enter: float, usual_s: float) -> float:
    """How long `usual_s` of driving takes. Where slow-downs overlap, the slowest holds."""
    elapsed_s = 0.0
    while True:
        factor, until_s = 1.0, math.inf
        for at in range(disruptions.first[link], disruptions.first[link + 1]):
            period = disruptions.period[at]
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
