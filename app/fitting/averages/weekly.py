"""The average of a positive quantity for every series, day of the week and interval.

Each series has a level, and each road class a shape over the week. The best-observed series then
get shapes of their own, which start from their class's.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.averages.shrinkage import BOTH, Cells, add_up, refine
from app.fitting.days import DAYS, WEEK
from app.traffic.records import INTERVALS

MOST_OWN_SHAPES = 6000  # each takes up to 24 kB in the model
_BATCH = 150  # series that are about as well observed, and are shrunk equally hard


class Sample(NamedTuple):
    """Where some readings lie and what they weigh. They are sorted by series."""

    series: Array  # int32
    cell: Array  # int16: the place in the week
    half: Array  # int8: alternate days
    weight: Array  # float32
    step: int  # intervals between a source's reports


class Prior(NamedTuple):
    """What is expected before any reading: `level[series] * shape[road_class[series]]`."""

    road_class: Array  # uint8 (series)
    level: Array  # (series)
    shape: Array  # (road classes, WEEK)
    strength: float  # the number of readings that a level is worth


class Weekly(NamedTuple):
    level: Array  # (series)
    row: Array  # int32 (series): which shape each has
    shape: Array  # float32 (rows, WEEK): first those of the road classes

    def at(self, series: Array, cell: Array) -> Array:
        return self.shape[self.row[series], cell] * self.level.astype(np.float32)[series]


def fit_weekly(sample: Sample, value: Array, prior: Prior) -> tuple[Weekly, Array]:
    """The estimate, and for each reading what the other half of the days expects of it."""
    road_class = prior.road_class[sample.series]
    level = _levels(sample, value / prior.shape[road_class, sample.cell], prior)
    shapes = _shapes(sample, road_class, value / level[sample.series], prior.shape[None])
    level = _levels(sample, value / shapes[BOTH, road_class, sample.cell], prior)
    value = value / level[sample.series]
    unseen = shapes[1 - sample.half, road_class, sample.cell]

    counts = np.bincount(sample.series, minlength=len(level))
    own = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), MOST_OWN_SHAPES)]
    row = prior.road_class.astype(np.int32)
    row[own] = len(prior.shape) + np.arange(len(own))
    parts = [shapes[BOTH]]
    for batch in np.array_split(own, -(-len(own) // _BATCH)):
        position = np.full(len(level), -1, np.int16)
        position[batch] = np.arange(len(batch))
        rows = np.flatnonzero(position[sample.series] >= 0)
        series, cell, half, weight = (column[rows] for column in sample[:4])
        part = Sample(series, cell, half, weight, sample.step)
        refined = _shapes(part, position[series], value[rows], shapes[:, prior.road_class[batch]])
        unseen[rows] = refined[1 - half, position[series], cell]
        parts.append(refined[BOTH].copy())
    return Weekly(level, row, np.concatenate(parts)), unseen * level[sample.series]


def _levels(sample: Sample, value: Array, prior: Prior) -> Array:
    """Each series' mean, shrunk toward the prior as scaled by all the series of its class."""
    count, classes = len(prior.level), len(prior.shape)
    weight = np.bincount(sample.series, sample.weight, count)
    total = np.bincount(sample.series, sample.weight * value, count)
    credibility = weight / (weight + prior.strength)
    observed = np.bincount(prior.road_class, total / (weight + prior.strength), classes)
    expected = np.bincount(prior.road_class, credibility * prior.level, classes)
    scale = np.divide(observed, expected, out=np.ones(classes), where=expected > 0)
    # A handful of readings in all cannot overturn the prior.
    evidence = np.bincount(prior.road_class, weight, classes)
    scale = (scale * evidence + prior.strength) / (evidence + prior.strength)
    level = prior.level * scale[prior.road_class]
    return ((total + prior.strength * level) / (weight + prior.strength)).astype(np.float32)


def _shapes(sample: Sample, row: Array, value: Array, prior: Array) -> Array:
    """`prior` (layers, rows, WEEK) refined by readings, each of which belongs to a row."""
    rows = prior.shape[1]
    cell = (sample.half.astype(np.int64) * rows + row) * WEEK + sample.cell
    cells = Cells(add_up(cell, sample.weight, rows), add_up(cell, sample.weight * value, rows))
    refined = refine(prior.reshape(-1, rows, DAYS, INTERVALS), cells, sample.step)
    return refined.reshape(-1, rows, WEEK)
