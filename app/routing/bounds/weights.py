"""The least that each link can add to a trip within a window of time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, kernel
from app.routing.bounds.hierarchy import COLUMNS
from app.traffic.conditions import Conditions
from app.traffic.curves import MEAN, SD, TIME, curve_at
from app.traffic.incidents import has_incident, reopening
from app.traffic.live import blend
from app.traffic.records import DAY_S, DAY_TYPES, IMPORTED, Curves

# The columns of a weight: the mean time, the variance apart from the shared factor, the deviation
# that comes from that factor, and the length.
MEAN_COLUMN, VARIANCE_COLUMN, FACTOR_SD_COLUMN, LENGTH_COLUMN = range(COLUMNS)

# Part of a day that a window covers. It counts for the links whose `settle_s` is above `ago_s`.
PIECE = np.dtype([("day", "i8"), ("start", "f8"), ("end", "f8"), ("ago_s", "f8")])
LEAST_MEAN, LEAST_SD, GREATEST_SD = range(3)


class Window(NamedTuple):
    start: float
    end: float


ALWAYS = Window(-math.inf, math.inf)
_NEVER = Window(math.inf, -math.inf)


def link_ranges(conditions: Conditions, clock: Array, window: Window) -> Array:
    """Each link's LEAST_MEAN, LEAST_SD and GREATEST_SD when entered within a window."""
    return _link_ranges(conditions, _pieces(clock, window), float(window.start), float(window.end))


def _pieces(clock: Array, window: Window) -> Array:
    if window == ALWAYS:
        return np.array([(day, 0, DAY_S, -1) for day in range(len(DAY_TYPES))], PIECE)
    pieces = []
    ends = [*clock["start"][1:], math.inf]
    for (start, midnight, day), end in zip(clock.tolist(), ends, strict=True):
        if start <= window.end:
            # A stretch that is over still counts while links ease out of its last moment.
            first, last = min(max(start, window.start), end), min(end, window.end)
            pieces.append((day, first - midnight, last - midnight, max(window.start - end, -1)))
    return np.array(pieces, PIECE)


@kernel
def _link_ranges(conditions: Conditions, pieces: Array, start: float, end: float) -> Array:
    model = conditions.model
    ranges = np.zeros((len(model.link), 3))
    ranges[:, :GREATEST_SD] = np.inf
    known = np.empty((len(model.curves.source), 3), np.float32)
    for piece in pieces:
        known[:, LEAST_MEAN] = -1.0
        for link, row in enumerate(model.link):
            if piece.ago_s >= row.settle_s:
                continue
            curve = row.curve[piece.day]
            if known[curve, LEAST_MEAN] < 0.0:
                known[curve, 0], known[curve, 1], known[curve, 2] = _curve_range(
                    model.curves, curve, piece.start, piece.end
                )
            shape = model.curves.source[curve] != IMPORTED
            mean_scale, sd_scale = (row.mean_scale, float(row.sd_scale)) if shape else (1.0, 1.0)
            _widen(ranges, link, known[curve, 0] * mean_scale, known[curve, 1] * sd_scale)
            _widen(ranges, link, np.inf, known[curve, 2] * sd_scale)
    _add_live(conditions, ranges, start, end)
    return ranges


@inlined
def _curve_range(
    curves: Curves, curve: int, start: float, end: float
) -> tuple[float, float, float]:
    first_mean, first_sd = curve_at(curves.first, curves.knot, curve, start)
    last_mean, last_sd = curve_at(curves.first, curves.knot, curve, end)
    mean, low, high = min(first_mean, last_mean), min(first_sd, last_sd), max(first_sd, last_sd)
    first, last = curves.first[curve], curves.first[curve + 1]
    above = last
    while first < above:
        middle = (first + above) >> 1
        first, above = (middle + 1, above) if curves.knot[middle, TIME] < start else (first, middle)
    for at in range(first, last):
        if curves.knot[at, TIME] > end:
            break
        mean = min(mean, curves.knot[at, MEAN])
        low, high = min(low, curves.knot[at, SD]), max(high, curves.knot[at, SD])
    return mean, low, high


@inlined
def _widen(ranges: Array, link: int, mean: float, sd: float) -> None:
    ranges[link, LEAST_MEAN] = min(ranges[link, LEAST_MEAN], mean)
    ranges[link, LEAST_SD] = min(ranges[link, LEAST_SD], sd)
    ranges[link, GREATEST_SD] = max(ranges[link, GREATEST_SD], sd)


@inlined
def _add_live(conditions: Conditions, ranges: Array, start: float, end: float) -> None:
    """A reading counts most when it is taken and least at the window's ends."""
    for link, reading in enumerate(conditions.live.reading):
        if reading.lasts_s > 0:
            mean, low, high = ranges[link, 0], ranges[link, 1], ranges[link, 2]
            ranges[link, 0], ranges[link, 1], ranges[link, 2] = np.inf, np.inf, 0.0
            for instant in (start, min(max(reading.time, start), end), end):
                for sd in (low, high):
                    live_mean, live_sd = blend(conditions.live, link, instant, mean, sd)
                    _widen(ranges, link, live_mean, live_sd)
        closures = conditions.incidents
        if has_incident(closures, link) and reopening(closures, link, start, start) > end:
            ranges[link, LEAST_MEAN] += reopening(closures, link, end, end) - end


@dataclass(frozen=True, eq=False)
class LiveExtent:
    """The readings and incidents of one state of the traffic."""

    readings: Window
    incidents: Window
    incidents_digest: int

    @classmethod
    def of(cls, conditions: Conditions) -> "LiveExtent":
        reading, (first, period) = conditions.live.reading, conditions.incidents
        taken = reading["lasts_s"] > 0
        time, lasts_s = reading["time"][taken], reading["lasts_s"][taken]
        return cls(
            Window((time - lasts_s).min(), (time + lasts_s).max()) if len(time) else _NEVER,
            Window(period["start"].min(), period["end"].max()) if len(period) else _NEVER,
            hash((first.tobytes(), period.tobytes())) if len(period) else 0,
        )

    def during(self, window: Window) -> object:
        """A token that is equal wherever a window's live data is the same; None if it has none."""
        if _overlap(self.readings, window):
            return self
        return self.incidents_digest if _overlap(self.incidents, window) else None


def _overlap(one: Window, other: Window) -> bool:
    return one.start < other.end and other.start < one.end
