"""Telling a wild reading from a jam: a jam lasts for a while, or it comes again."""

from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.fitting.averages.history import LONGEST_STEP, History

WILD_FACTOR = 3.0
RECURRING_SHARE = 0.02
_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])


def cap_wild(history: History) -> tuple[History, int]:
    """Cap the readings far above both their series' slow times and the readings around them.

    Also returns how many those are.
    """
    value, first = history.travel_time_s, history.first
    slow = np.zeros(history.series.count, np.float32)
    for series in np.flatnonzero(np.diff(first)):
        own = value[first[series] : first[series + 1]]
        rank = int((1 - RECURRING_SHARE) * (len(own) - 1))
        slow[series] = np.partition(own, rank)[rank]
    rows = np.flatnonzero(value > WILD_FACTOR * np.repeat(slow, np.diff(first)))
    cap = WILD_FACTOR * np.maximum(slow[history.owner(rows)], _support(history, rows))
    capped = value.copy()
    capped[rows] = np.minimum(value[rows], cap)
    return replace(history, travel_time_s=capped), int((value[rows] > cap).sum())


def _support(history: History, rows: Array) -> Array:
    """The time that two other readings within the hour reach.

    One is not enough, for a vehicle that stopped on the way can show in two reports running.
    """
    near = np.clip(rows[:, None] + _NEIGHBOURS, 0, len(history) - 1)
    gap = np.abs(history.key[near] - history.key[rows, None])
    times = np.where((gap > 0) & (gap <= LONGEST_STEP), history.travel_time_s[near], 0)
    return np.sort(times, axis=1)[:, -2]
