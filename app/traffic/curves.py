"""Curves of travel time over a day: reading them, packing them, and keeping them FIFO.

First in, first out: entering a link later must never mean leaving it earlier. So neither the mean
nor any quantile of its travel time may fall as fast as the clock runs.
"""

import math

import numpy as np

from app.arrays import Array, offsets, ranges
from app.jit import inlined, kernel, lean_kernel
from app.traffic.quantiles import HIGHEST_Z, LOWEST_Z, quantile
from app.traffic.records import INTERVAL_S, INTERVALS, Curves

# Seconds of travel time that a curve may lose in a second. The rest of 1 is left for live data.
FASTEST_FALL = 0.8
PARTS = 12
TIME, MEAN, SD = 0, 1, 2  # the columns of `Curves.knot`


def pack_curves(mean: Array, sd: Array, source: int) -> Curves:
    """Curves from arrays of shape (curves, INTERVALS)."""
    values = np.stack([mean, sd], axis=-1).astype(np.float32).reshape(-1, INTERVALS, 2)
    first, knot = _pack(values)
    return Curves(first, knot, np.full(len(values), source, np.uint8))


def join_curves(*parts: Curves) -> Curves:
    counts = np.concatenate([np.diff(part.first) for part in parts])
    knot = np.concatenate([part.knot for part in parts])
    return Curves(offsets(counts), knot, np.concatenate([part.source for part in parts]))


def take_curves(curves: Curves, chosen: Array) -> Curves:
    counts = np.diff(curves.first)[chosen]
    knot = curves.knot[ranges(curves.first[chosen], counts)]
    return Curves(offsets(counts), knot, curves.source[chosen])


def make_fifo(curves: Curves, scale: Array) -> tuple[Curves, Array]:
    """Delay every fall that is too fast, so that a jam ends late and never early.

    `scale` (curves, 2) turns each curve's mean and deviation into seconds; zeros leave it as it is.
    Also returns two rates for each curve, unscaled: the fastest `fall`, and the fastest change of
    its mean or deviation.
    """
    first, knot, rates = _make_fifo(curves.first, curves.knot, scale)
    return Curves(first, knot, curves.source), rates


@inlined
def curve_at(first: Array, knot: Array, curve: int, time_of_day: float) -> tuple[float, float]:
    """The mean and the standard deviation on a curve."""
    low, high = first[curve], first[curve + 1] - 1
    if high - low == INTERVALS - 1:  # a full day needs no search
        position = min(max(time_of_day * (1.0 / INTERVAL_S) - 0.5, 0.0), INTERVALS - 1.0)
        interval = min(int(position), INTERVALS - 2)
        low, share = low + interval, position - interval
    elif time_of_day <= knot[low, TIME]:
        return float(knot[low, MEAN]), float(knot[low, SD])
    elif time_of_day >= knot[high, TIME]:
        return float(knot[high, MEAN]), float(knot[high, SD])
    else:
        while high - low > 1:
            middle = (low + high) >> 1
            if knot[middle, TIME] <= time_of_day:
                low = middle
            else:
                high = middle
        share = (time_of_day - knot[low, TIME]) / (knot[low + 1, TIME] - knot[low, TIME])
    return (
        knot[low, MEAN] + share * (knot[low + 1, MEAN] - knot[low, MEAN]),
        knot[low, SD] + share * (knot[low + 1, SD] - knot[low, SD]),
    )


@lean_kernel
def fall(mean: float, sd: float, next_mean: float, next_sd: float) -> float:
    """The steepest drop on a straight line between two moments, as if it held all the way.

    Lognormal quantiles bend along that line, so it is taken in parts.
    """
    mean_step, sd_step = (next_mean - mean) / PARTS, (next_sd - sd) / PARTS
    if max(abs(mean_step), abs(sd_step)) < 0.01 * mean:
        return _drop(mean, sd, next_mean, next_sd)
    worst = -math.inf
    for _ in range(PARTS):
        worst = max(worst, _drop(mean, sd, mean + mean_step, sd + sd_step))
        mean, sd = mean + mean_step, sd + sd_step
    return PARTS * worst


@lean_kernel
def _drop(mean: float, sd: float, next_mean: float, next_sd: float) -> float:
    """The most that the mean, or a quantile that may be asked for, drops between two moments."""
    worst = mean - next_mean
    for z in (LOWEST_Z, HIGHEST_Z):
        for lognormal in (True, False):
            before = quantile(mean, sd * sd, z, lognormal)
            worst = max(worst, before - quantile(next_mean, next_sd * next_sd, z, lognormal))
    return worst


@kernel
def append_knots(knot: Array, size: int, day: Array) -> tuple[Array, int]:
    """Write a day of (mean, sd) after `size` knots, growing the array if it is full.

    Level runs lose their inner knots, unless that saves little: a full day is quicker to read.
    """
    if size + INTERVALS > len(knot):
        knot = np.concatenate((knot, np.empty((len(knot) + INTERVALS, 3), np.float32)))
    needed = np.zeros(INTERVALS, np.bool_)
    for at in range(1, INTERVALS):
        if day[at, 0] != day[at - 1, 0] or day[at, 1] != day[at - 1, 1]:
            needed[at - 1] = needed[at] = True
    count = needed.sum()
    for at in range(INTERVALS):
        if needed[at] or count > INTERVALS // 2 or (count == 0 and at == 0):
            knot[size, TIME] = (at + 0.5) * INTERVAL_S
            knot[size, MEAN], knot[size, SD] = day[at, 0], day[at, 1]
            size += 1
    return knot, size


@kernel
def _pack(values: Array) -> tuple[Array, Array]:
    first = np.zeros(len(values) + 1, np.int64)
    knot = np.empty((0, 3), np.float32)
    for curve in range(len(values)):
        knot, first[curve + 1] = append_knots(knot, first[curve], values[curve])
    return first, knot[: first[-1]].copy()


@kernel
def _make_fifo(first: Array, knot: Array, scale: Array) -> tuple[Array, Array, Array]:
    new_first = np.zeros(len(first), np.int64)
    new_knot = np.empty((len(knot), 3), np.float32)
    rates = np.zeros((len(scale), 2))
    day = np.empty((INTERVALS, 2), np.float32)
    for curve in range(len(scale)):
        for at in range(INTERVALS):
            day[at, 0], day[at, 1] = curve_at(first, knot, curve, (at + 0.5) * INTERVAL_S)
            if at == 0 or (day[at, 0] == day[at - 1, 0] and day[at, 1] == day[at - 1, 1]):
                continue
            _hold_back(day, at, scale[curve, 0], scale[curve, 1])
            drop = fall(day[at - 1, 0], day[at - 1, 1], day[at, 0], day[at, 1])
            change = max(abs(day[at, 0] - day[at - 1, 0]), abs(day[at, 1] - day[at - 1, 1]))
            rates[curve, 0] = max(rates[curve, 0], drop / INTERVAL_S)
            rates[curve, 1] = max(rates[curve, 1], change / INTERVAL_S)
        new_knot, new_first[curve + 1] = append_knots(new_knot, new_first[curve], day)
    return new_first, new_knot[: new_first[-1]].copy(), rates


@kernel
def _hold_back(day: Array, at: int, mean_scale: float, sd_scale: float) -> None:
    """Move an interval's moments towards the interval before, until their fall is allowed."""
    mean, sd = float(day[at - 1, 0]), float(day[at - 1, 1])
    mean_step, sd_step = day[at, 0] - mean, day[at, 1] - sd
    allowed, share, step = 0.0, 1.0, 1.0
    while allowed < 1.0 and step > 1e-5:
        next_mean, next_sd = mean + share * mean_step, sd + share * sd_step
        drop = fall(mean * mean_scale, sd * sd_scale, next_mean * mean_scale, next_sd * sd_scale)
        if drop <= FASTEST_FALL * INTERVAL_S:
            allowed = share
        step /= 2
        share = allowed + step
    if allowed < 1.0:
        day[at, 0], day[at, 1] = mean + allowed * mean_step, sd + allowed * sd_step
