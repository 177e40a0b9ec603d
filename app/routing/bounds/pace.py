"""The network's pace: how slow its traffic is as a whole, at each time of the week.

Bounds are kept in *paced seconds*, which are a link's time divided by the pace at which it is
entered. That takes most of the rush hour out of the weights, so that a few metrics serve the whole
week, and `follow` puts it back for the very minutes that the rest of a trip will take. Any positive
pace gives valid bounds, and a good one gives tight ones. See "The pace" in docs/search.md.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined
from app.network.records import Links
from app.traffic.curves import MEAN, SD, TIME
from app.traffic.model import Model
from app.traffic.records import DAY_S, DAY_TYPES, INTERVAL_S, INTERVALS

SAMPLED_LINKS = 64
# The most that the pace's logarithm may change in an interval. Anything more abrupt stays in the
# weights, since `follow` holds only while the pace is smooth on the scale of a trip's deviation.
STEEPEST = 0.03
KNOTS_S = (np.arange(INTERVALS) + 0.5) * INTERVAL_S

# The columns of a timeline, whose rows are an interval apart: the pace, the paced seconds since the
# first row, and the same with each second weighed by the ratio of `Pace.sd` to `Pace.mean`.
PACE, PROGRESS, SD_PROGRESS = range(3)
NO_TIMELINE = np.zeros((0, 3))  # paced seconds are plain seconds


class Pace(NamedTuple):
    """Factors on the links' means and deviations: float64 (day types, intervals), at the knots."""

    mean: Array
    sd: Array

    @classmethod
    def of(cls, sample: Array) -> "Pace":
        """The geometric mean of the links in a `sample_week`, kept smooth."""
        mean, sd = sample.mean(axis=1)
        smooth_mean = _smooth(mean, STEEPEST)
        return cls(np.exp(smooth_mean), np.exp(smooth_mean + _smooth(sd - mean, 2 * STEEPEST)))

    def steepest_rise(self) -> float:
        """Of the logarithm of `mean`, in a second."""
        return float(max(np.diff(np.log(self.mean)).max(), 0.0)) / INTERVAL_S

    def timeline(self, clock: Array) -> Array:
        """The pace from the start of a clock to the end of its last day, for `follow`."""
        instant = np.arange(clock["start"][0], clock["midnight"][-1] + DAY_S + 1, INTERVAL_S)
        day, time_of_day = local_times(clock, instant)
        knots_s = (np.arange(len(DAY_TYPES))[:, None] * DAY_S + KNOTS_S).ravel()
        at_s = day * DAY_S + np.clip(time_of_day, KNOTS_S[0], KNOTS_S[-1])
        pace, sd_pace = (np.interp(at_s, knots_s, each.ravel()) for each in self)
        timeline = np.zeros((len(instant), 3))
        timeline[:, PACE] = pace
        for column, rate in ((PROGRESS, 1 / pace), (SD_PROGRESS, sd_pace / pace**2)):
            timeline[1:, column] = np.cumsum(rate[1:] + rate[:-1]) * INTERVAL_S / 2
        return timeline


FLAT = Pace(*np.ones((2, len(DAY_TYPES), INTERVALS)))


def local_times(clock: Array, instants: Array) -> tuple[Array, Array]:
    """The day type and the time of day of each instant."""
    stretch = clock[np.maximum(np.searchsorted(clock["start"], instants, "right") - 1, 0)]
    return stretch["day"], instants - stretch["midnight"]


def sample_week(links: Links, model: Model) -> Array:
    """How some typical links' means and deviations vary: (2, links, day types, intervals).

    The values are logarithms, less each link's average. A road is drawn in proportion to its
    length, and twice as often as one of the next lower class, since routes keep to main roads.
    """
    weight = np.cumsum((links.length_m + 1.0) * 0.5 ** links.road_class.astype(float))
    drawn = np.searchsorted(weight, (np.arange(SAMPLED_LINKS) + 0.5) / SAMPLED_LINKS * weight[-1])
    used, position = np.unique(model.link["curve"][drawn], return_inverse=True)
    values = np.empty((2, len(used), INTERVALS))
    for at, curve in enumerate(used):
        knot = model.curves.knot[model.curves.first[curve] : model.curves.first[curve + 1]]
        values[:, at] = [np.interp(KNOTS_S, knot[:, TIME], knot[:, of]) for of in (MEAN, SD)]
    logs = np.log(np.maximum(values, 1e-3))[:, position.reshape(SAMPLED_LINKS, -1)]
    return logs - logs.mean(axis=(2, 3), keepdims=True)


def _smooth(logs: Array, step: float) -> Array:
    """The highest curves below these that move at most `step` an interval, and meet at midnight."""
    logs, ramp = logs.copy(), step * np.arange(INTERVALS)
    logs[:, [0, -1]] = (logs + np.minimum(ramp, ramp[::-1])).min()
    rising = np.minimum.accumulate(logs - ramp, axis=1) + ramp
    return np.minimum.accumulate((rising + ramp)[:, ::-1], axis=1)[:, ::-1] - ramp


def plain_factors(timeline: Array, start_s: float, end_s: float) -> tuple[float, float, float]:
    """Within a span of a timeline: the least pace, and the least and greatest of deviations."""
    if not len(timeline):
        return 1.0, 1.0, 1.0
    rows = timeline[int(start_s / INTERVAL_S) : int(min(end_s / INTERVAL_S, len(timeline))) + 2]
    sd_pace = rows[1:, PACE] * np.diff(rows[:, SD_PROGRESS]) / np.diff(rows[:, PROGRESS])
    return rows[:, PACE].min(), sd_pace.min(), sd_pace.max()


@inlined
def follow(timeline: Array, start_s: float, paced_s: float) -> tuple[float, float, float]:
    """Drive for some paced seconds, from `start_s` after a timeline's first row.

    Returns the seconds that it takes, the factor by which a deviation that was there at the start
    has grown by the end, and the factor from the paced deviation of this drive to its real one.
    """
    if len(timeline) == 0 or paced_s <= 0.0:
        return paced_s, 1.0, 1.0
    last, position = len(timeline) - 2, start_s / INTERVAL_S
    row = int(min(position, last))
    pace, progress, sd_progress = _between_rows(timeline, row, position - row)
    paced_s = max(paced_s, 1e-3)  # or the last quotient would be all rounding
    goal = progress + paced_s
    row = int(min(position + paced_s * pace / INTERVAL_S, last))
    while row > 0 and timeline[row, PROGRESS] > goal:
        row -= 1
    while row < last and timeline[row + 1, PROGRESS] < goal:
        row += 1
    behind = timeline[row, PROGRESS]
    share = (goal - behind) / (timeline[row + 1, PROGRESS] - behind)
    end_pace, _, end_sd_progress = _between_rows(timeline, row, share)
    sd_factor = end_pace * (end_sd_progress - sd_progress) / paced_s
    return (row + share) * INTERVAL_S - start_s, end_pace / pace, sd_factor


@inlined
def _between_rows(timeline: Array, row: int, share: float) -> tuple[float, float, float]:
    """Past the last row, the pace stays as it was."""
    low, high = timeline[row], timeline[row + 1]
    return (
        low[PACE] + min(share, 1.0) * (high[PACE] - low[PACE]),
        low[PROGRESS] + share * (high[PROGRESS] - low[PROGRESS]),
        low[SD_PROGRESS] + share * (high[SD_PROGRESS] - low[SD_PROGRESS]),
    )
