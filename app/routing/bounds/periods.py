"""Dividing the week into a few periods, in each of which the links keep much the same proportions.

A period need not be in one piece: the two flanks of a rush hour usually share one. Periods overlap,
so that a trip of an hour or two lies wholly within some tight one.
"""

import numpy as np

from app.arrays import Array
from app.routing.bounds.pace import Pace
from app.traffic.records import DAY_TYPES, INTERVALS

# The trips to cater for, in intervals: how long each lasts, and how far apart their starts are.
TRIPS = ((12, 6), (24, 12))
SD_WEIGHT = 0.3  # a deviation that is 1% too low loosens a key as much as a mean 0.3% too low
HARMLESS = 5e-4  # an interval that would loosen a period's bounds less than this joins it


def periods_of(sample: Array, pace: Pace, count: int) -> Array:
    """At most `count` sets of intervals, as bool (periods, day types, intervals).

    They run from the tightest to the loosest, and the last is the whole week. `sample` is a
    `sample_week`, and only tightness depends on how typical it is.
    """
    paced = (sample - np.log(pace)[:, None]) * np.array([1, SD_WEIGHT])[:, None, None, None]
    week = paced.reshape(-1, len(DAY_TYPES) * INTERVALS).T.astype(np.float32) / sample.shape[1]
    trips = [
        np.arange(first, first + length) % len(week)
        for length, step in TRIPS
        for first in range(0, len(week), step)
    ]
    floors = _merged(np.array([week[trip].min(axis=0) for trip in trips]), count - 1)
    floors = floors[np.argsort(-floors.sum(axis=1), kind="stable")]
    held = [np.maximum(floor - week, 0).sum(axis=1) < HARMLESS for floor in floors]
    periods = [period for period in held if not period.all()] + [np.ones(len(week), bool)]
    return np.reshape(periods, (-1, len(DAY_TYPES), INTERVALS))


def _merged(floors: Array, count: int) -> Array:
    """Merge rows into their least values, always the two whose trips lose least by that."""
    floors, trips = np.unique(floors, axis=0, return_counts=True)
    is_left = np.ones(len(floors), bool)

    def losses(row: int) -> Array:
        merged, own = np.minimum(floors, floors[row]).sum(axis=1), floors.sum(axis=1)
        loss = trips * (own - merged) + trips[row] * (own[row] - merged)
        loss[row] = np.inf
        return np.where(is_left, loss, np.inf)

    loss = np.array([losses(row) for row in range(len(floors))])
    for _ in range(len(floors) - count):
        kept, gone = divmod(int(loss.argmin()), len(floors))
        floors[kept], is_left[gone] = np.minimum(floors[kept], floors[gone]), False
        trips[kept] += trips[gone]
        loss[gone] = loss[:, gone] = np.inf
        loss[kept] = loss[:, kept] = losses(kept)
    return floors[is_left]
