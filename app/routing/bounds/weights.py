"""The least that each link can add to a trip at some times of the week, in paced seconds."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, kernel, lean_kernel
from app.routing.bounds.hierarchy import COLUMNS
from app.routing.bounds.pace import Pace
from app.traffic.conditions import Conditions
from app.traffic.curves import MEAN, SD, curve_at
from app.traffic.incidents import has_incident, reopening
from app.traffic.live import blend
from app.traffic.model import Model
from app.traffic.records import DAY_TYPES, IMPORTED, INTERVAL_S, INTERVALS, Curves

# The columns of a weight: the mean time, the variance apart from the shared factor, the deviation
# that comes from that factor, and the length.
MEAN_COLUMN, VARIANCE_COLUMN, FACTOR_SD_COLUMN, LENGTH_COLUMN = range(COLUMNS)
# The columns of a link's range.
LEAST_MEAN, LEAST_SD, GREATEST_SD = range(3)


class Window(NamedTuple):
    start: float
    end: float

    def holds(self, other: "Window") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlaps(self, other: "Window") -> bool:
        return self.start < other.end and other.start < self.end


ALWAYS = Window(-math.inf, math.inf)


class Piece(NamedTuple):
    """Some knots of one day type's curves.

    A link eases out of the day before for its `settle_s` after midnight or a clock change. So a
    piece that ended `ago_s` earlier still counts for the links that take longer than that.
    """

    day: int
    knots: Array  # int64
    ago_s: float = -1.0


WHOLE_WEEK = [Piece(day, np.arange(INTERVALS)) for day in range(len(DAY_TYPES))]
_LAST = INTERVALS - 1


def window_pieces(clock: Array, window: Window) -> list[Piece]:
    """The knots between which a window lies."""
    if window == ALWAYS:
        return WHOLE_WEEK
    pieces = []
    ends = [*clock["start"][1:], math.inf]
    for (start, midnight, day), end in zip(clock.tolist(), ends, strict=True):
        if start <= window.end:
            first, last = min(max(start, window.start), end), min(end, window.end)
            low, high = np.clip((np.array([first, last]) - midnight) / INTERVAL_S - 0.5, 0, _LAST)
            knots = np.arange(math.floor(low), math.ceil(high) + 1)
            pieces.append(Piece(day, knots, max(window.start - end, -1.0)))
    return pieces


def period_pieces(period: Array) -> list[Piece]:
    """The knots of a period, which is bool (day types, intervals). Any day may precede any."""
    pieces = [Piece(day, np.flatnonzero(held)) for day, held in enumerate(period) if held.any()]
    ago_s = float(min(piece.knots[0] for piece in pieces) * INTERVAL_S)
    eves = np.flatnonzero(~period[:, _LAST]).tolist()
    return pieces + [Piece(day, np.array([_LAST]), ago_s) for day in eves]


def usual_ranges(model: Model, pace: Pace, pieces: list[Piece]) -> Array:
    """Each link's LEAST_MEAN, LEAST_SD and GREATEST_SD by history alone, as float32.

    Curves and the pace are both straight between knots, so their ratio is extreme at a knot.
    """
    ranges = np.zeros((len(model.link), 3), np.float32)
    ranges[:, :GREATEST_SD] = np.inf
    longest_settle_s = model.link["settle_s"].max()
    for day, knots, ago_s in pieces:
        if ago_s < longest_settle_s:
            inverse_pace = 1 / np.column_stack([pace.mean[day, knots], pace.sd[day, knots]])
            _add_piece(model, day, knots, float(ago_s), inverse_pace, ranges)
    return ranges


def pace_range(pace: Pace, pieces: list[Piece]) -> Array:
    """The least pace of means and of deviations within some pieces, and then the greatest."""
    held = [piece for piece in pieces if piece.ago_s < 0]
    values = np.array([np.concatenate([of[day, knots] for day, knots, _ in held]) for of in pace])
    return np.array([values.min(axis=1), values.max(axis=1)])


def with_live(
    ranges: Array, conditions: Conditions, window: Window, pace: Pace, pieces: list[Piece]
) -> Array:
    """A copy of a window's `usual_ranges` that holds for its readings and closures too.

    Slow-downs are left out, which only loosens the bounds.
    """
    ranges, paces, slowest = ranges.copy(), pace_range(pace, pieces), float(pace.mean.max())
    _add_live(conditions, ranges, float(window.start), float(window.end), paces, slowest)
    return ranges


@kernel
def _add_piece(
    model: Model, day: int, knots: Array, ago_s: float, inverse_pace: Array, ranges: Array
) -> None:
    known = np.full((len(model.curves.source), 3), -1.0, np.float32)
    level = inverse_pace[:, 0].min(), inverse_pace[:, 1].min(), inverse_pace[:, 1].max()
    for link, row in enumerate(model.link):
        if ago_s >= row.settle_s:
            continue
        curve = row.curve[day]
        if known[curve, LEAST_MEAN] < 0.0:
            known[curve, 0], known[curve, 1], known[curve, 2] = _curve_range(
                model.curves, curve, knots, inverse_pace, level
            )
        shape = model.curves.source[curve] != IMPORTED
        mean_scale, sd_scale = (row.mean_scale, float(row.sd_scale)) if shape else (1.0, 1.0)
        _widen(ranges, link, known[curve, 0] * mean_scale, known[curve, 1] * sd_scale)
        _widen(ranges, link, np.inf, known[curve, 2] * sd_scale)


@inlined
def _curve_range(
    curves: Curves, curve: int, knots: Array, inverse_pace: Array, level: tuple[float, float, float]
) -> tuple[float, float, float]:
    """`level` is the range of a curve that is 1 all day."""
    first, count = curves.first[curve], curves.first[curve + 1] - curves.first[curve]
    if count == 1:
        mean, sd = float(curves.knot[first, MEAN]), float(curves.knot[first, SD])
        return mean * level[0], sd * level[1], sd * level[2]
    least_mean, low, high = np.inf, np.inf, 0.0
    for at, knot in enumerate(knots):
        if count == INTERVALS:
            mean, sd = float(curves.knot[first + knot, MEAN]), float(curves.knot[first + knot, SD])
        else:
            mean, sd = curve_at(curves.first, curves.knot, curve, (knot + 0.5) * INTERVAL_S)
        least_mean, sd = min(least_mean, mean * inverse_pace[at, 0]), sd * inverse_pace[at, 1]
        low, high = min(low, sd), max(high, sd)
    return least_mean, low, high


@inlined
def _widen(ranges: Array, link: int, mean: float, sd: float) -> None:
    ranges[link, LEAST_MEAN] = min(ranges[link, LEAST_MEAN], mean)
    ranges[link, LEAST_SD] = min(ranges[link, LEAST_SD], sd)
    ranges[link, GREATEST_SD] = max(ranges[link, GREATEST_SD], sd)


@lean_kernel
def _add_live(
    conditions: Conditions, ranges: Array, start: float, end: float, paces: Array, slowest: float
) -> None:
    """A reading counts most when it is taken and least at the window's ends."""
    for link, reading in enumerate(conditions.live.reading):
        if reading.lasts_s > 0:
            mean, low, high = ranges[link, 0], ranges[link, 1], ranges[link, 2]
            ranges[link, 0], ranges[link, 1], ranges[link, 2] = np.inf, np.inf, 0.0
            furthest = start if reading.time - start > end - reading.time else end
            for instant in (min(max(reading.time, start), end), furthest):
                for extreme in range(2):
                    pace, sd_pace = paces[extreme, 0], paces[extreme, 1]
                    for sd in (low, high):
                        live = blend(conditions.live, link, instant, mean * pace, sd * sd_pace)
                        _widen(ranges, link, live[0] / pace, live[1] / sd_pace)
    closures = conditions.incidents
    for link in range(len(ranges) if len(closures.period) else 0):
        if has_incident(closures, link) and reopening(closures, link, start, start) > end:
            ranges[link, LEAST_MEAN] += (reopening(closures, link, end, end) - end) / slowest
