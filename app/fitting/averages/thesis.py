"""The estimator of Chen (2011, §6.5), which a backtest sets beside ours.

It takes the mean and deviation of speeds for each interval of each weekday, and of all other days
together, and turns them into times by the speed model. It is given one help that a short history
needs: a cell with under two readings takes its series' overall moments.

Without the speed model, a time is the length over the mean speed, with the speeds' own CV.
"""

import numpy as np

from app.arrays import Array
from app.fitting.averages.history import History
from app.fitting.days import Timetable
from app.network.records import Links
from app.traffic.curves import pack_curves
from app.traffic.records import DAY_TYPES, FITTED, INTERVALS, SATURDAY, Profiles
from app.traffic.speed_model import times_from_speeds

_GROUPS = SATURDAY + 1
_GROUP_OF_DAY = np.minimum(np.arange(len(DAY_TYPES)), SATURDAY)


def thesis_profiles(
    history: History, timetable: Timetable, links: Links, wanted: Array, speed_model: bool
) -> Profiles:
    """The profiles of those of the `wanted` links that have readings."""
    series = history.series
    link = wanted[np.append(np.diff(history.first), 0)[series.of_link[wanted]] > 0]
    owners, owner = np.unique(series.of_link[link], return_inverse=True)
    length_m = np.maximum(series.total(links.length_m), 1.0)
    times = np.zeros((len(owners), _GROUPS, INTERVALS, 2), np.float32)
    for at, each in enumerate(owners):
        rows = slice(history.first[each], history.first[each + 1])
        speed = length_m[each] / np.maximum(history.travel_time_s[rows].astype(float), 0.1)
        cell = timetable.cell[timetable.at(history.slot[rows, None] + np.arange(history.step))]
        cell = _GROUP_OF_DAY[cell // INTERVALS] * INTERVALS + cell % INTERVALS
        speeds = _moments(cell.ravel(), np.repeat(speed, history.step))
        if speed_model:
            times[at] = [times_from_speeds(day, length_m[each]) for day in speeds]
        else:
            times[at] = length_m[each] * speeds / speeds[..., :1] ** 2
    curves = pack_curves(times[..., 0], times[..., 1], FITTED)
    curve = (owner[:, None] * _GROUPS + _GROUP_OF_DAY).astype(np.int32)
    share = series.share[link]
    return Profiles(curves, link, curve, share, share, np.zeros(len(link)))


def _moments(cell: Array, speed: Array) -> Array:
    """The mean and deviation of each cell: (groups, INTERVALS, 2)."""
    count, total, squares = (
        np.bincount(cell, terms, _GROUPS * INTERVALS) for terms in (None, speed, speed**2)
    )
    mean = total / np.maximum(count, 1)
    sd = np.sqrt(np.maximum(squares - count * mean**2, 0) / np.maximum(count - 1, 1))
    moments = np.where(
        (count < 2)[:, None], (speed.mean(), speed.std()), np.column_stack([mean, sd])
    )
    return moments.reshape(_GROUPS, INTERVALS, 2)
