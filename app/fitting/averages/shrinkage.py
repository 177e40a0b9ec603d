"""Estimates for every row, day and interval, with as much detail as the data can bear.

An estimate starts from a prior and is corrected in stages, from coarse (all week, all day) to fine
(one weekday, five minutes). Each stage multiplies it by the ratio of observed to expected in a
pool of cells, shrunk toward 1. How hard to shrink is settled by two halves of the data, each of
which must predict the other; a stage that does not help is left out.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from app.arrays import Array
from app.fitting.days import DAYS, WEEK
from app.traffic.records import INTERVALS

HALVES = 2
BOTH = HALVES  # an estimate has a layer for each half, and then this one for all the data


class Stage(NamedTuple):
    pool: tuple[int, ...]  # of each day, Monday first; days in one pool are taken as alike
    width: int  # intervals from the middle of a triangular window to its edge
    untested: float  # the strength to use if the halves have no such pool in common


_ALL = (0, 0, 0, 0, 0, 0, 0)
_WORK_OR_REST = (0, 0, 0, 0, 0, 1, 1)
_LIKE_DAYS = (0, 0, 0, 0, 0, 1, 2)
_EACH = (0, 1, 2, 3, 4, 5, 6)
STAGES = (
    Stage(_ALL, INTERVALS, 1.0),
    Stage(_WORK_OR_REST, INTERVALS, 4.0),
    Stage(_WORK_OR_REST, 25, 4.0),
    Stage(_LIKE_DAYS, 9, 16.0),
    Stage(_LIKE_DAYS, 9, np.inf),  # a window is used twice to restore the height of a peak
    Stage(_LIKE_DAYS, 3, np.inf),
    Stage(_LIKE_DAYS, 3, np.inf),
    Stage(_LIKE_DAYS, 1, np.inf),
    Stage(_EACH, 25, np.inf),
    Stage(_EACH, 9, np.inf),
    Stage(_EACH, 3, np.inf),
)
# A strength is the number of readings that the estimate so far is worth.
_STRENGTHS = (0.01, 0.25, 1.0, 4.0, 16.0, 64.0, 256.0, 1024.0)


class Cells(NamedTuple):
    """Sums of readings, as float32 (halves, rows, days, intervals)."""

    weight: Array
    total: Array  # of weight times value


def add_up(cell: Array, terms: Array, rows: int) -> Array:
    """An array of `Cells` from each reading's position in it, flattened."""
    sums = np.bincount(cell, terms, HALVES * rows * WEEK)
    return sums.astype(np.float32).reshape(HALVES, rows, DAYS, INTERVALS)


def refine(prior: Array, cells: Cells, step: int) -> Array:
    """The positive estimate (halves + 1, rows, days, intervals) from readings `step` apart."""
    weight, total = (np.concatenate((sums, sums.sum(0, keepdims=True))) for sums in cells)
    estimate = np.broadcast_to(prior, weight.shape).astype(np.float32)
    other = slice(HALVES - 1, None, -1)
    for stage in STAGES:
        width = max(stage.width, step | 1)
        expected, observed = _pool(weight, stage), _pool(total / estimate, stage)
        held_out = expected[other], _pool(total[other] / estimate[:HALVES], stage)
        expected, observed = _smooth(expected, width), _smooth(observed, width)
        strength = _best_strength(expected[:HALVES], observed[:HALVES], *held_out) or stage.untested
        if np.isfinite(strength):
            estimate *= ((observed + strength) / (expected + strength))[:, :, stage.pool]
    return estimate


def _pool(sums: Array, stage: Stage) -> Array:
    if stage.pool == _EACH:
        return sums
    members = np.equal.outer(np.unique(stage.pool), stage.pool).astype(np.float32)
    pooled = members @ sums
    return pooled.sum(-1, keepdims=True) if stage.width == INTERVALS else pooled


def _smooth(sums: Array, width: int) -> Array:
    if width in (1, INTERVALS):
        return sums
    for _ in range(2):
        sums = uniform_filter1d(sums, width, mode="wrap")
    return np.maximum(sums * width, 0)


def _best_strength(expected: Array, observed: Array, weight: Array, ratios: Array) -> float | None:
    """The strength that best predicts the held-out sums `weight` and `ratios`, if any do."""
    tested = (weight > 0) & (expected > 1e-4)
    if not tested.any():
        return None
    expected, observed, weight, ratios = (
        sums[tested] for sums in (expected, observed, weight, ratios)
    )
    gains = {np.inf: 0.0}
    for strength in _STRENGTHS:
        ratio = (observed + strength) / (expected + strength)
        gains[strength] = gain_of(ratio, weight, ratios)
    return max(gains, key=gains.__getitem__)


def gain_of(correction: Array, weight: Array, ratios: Array) -> float:
    """How far a correction lowers the gamma deviance of held-out sums of observed / expected.

    That loss has no unit and is least at the true mean, whatever the distribution.
    """
    gain = ratios * (1 - 1 / correction) - weight * np.log(correction)
    return float(gain.sum(dtype=np.float64))
