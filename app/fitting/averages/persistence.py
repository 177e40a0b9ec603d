"""How long a deviation from the usual travel time lasts, and how much of the spread it explains.

It lasts long on a freeway that jams, and hardly at all on a street whose readings are mostly noise.
So the series are ranked by persistence, and each rank gets its own fading.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from app.arrays import Array
from app.fitting.averages.errors import Errors, pair_sums
from app.fitting.averages.history import History
from app.traffic.live import Persistence
from app.traffic.records import INTERVAL_S

RANK_CUTS = (0.1, 0.3, 0.6)  # shares of an error that are left a quarter of an hour later
LAGS = np.array([1, 2, 3, 4, 6, 9, 12, 18, 24, 30])  # in slots
LAST_LAG = 36  # three hours on, a reading says nothing
# More would spread a jam's upper quantiles so far that FIFO could not let it fade.
MOST_SD_PER_EXCESS = 0.4
_RANK_LAGS = (2, 3, 4)  # the next report often shares vehicles with this one
_RANK_STRENGTH = 100  # pairs of readings
_ASSUMED_STRENGTH, _POOLED_STRENGTH = 30, 1000
_PAIRS_A_RANK = 50_000


def persistence_ranks(history: History, error_s: Array) -> Array:
    """Each series' rank, from 1 up, by how long its errors last; 0 where that is unknown."""
    series = np.arange(history.series.count)
    lags = {-(-lag // history.step) * history.step for lag in _RANK_LAGS}
    pairs, xy, xx, _ = np.sum([pair_sums(history, error_s, series, series, k) for k in lags], 0)
    if not pairs.any():
        return np.zeros(len(series), np.uint8)
    left = np.clip(xy / np.maximum(xx, 1e-30), -1, 1)
    left = (pairs * left + _RANK_STRENGTH * np.average(left, weights=pairs)) / (
        pairs + _RANK_STRENGTH
    )
    return np.where(pairs > 0, 1 + np.searchsorted(RANK_CUTS, left), 0).astype(np.uint8)


def fit_persistence(errors: Errors, use: Array, rng: np.random.Generator) -> Persistence:
    """Regress each error on the one some minutes before it.

    Readings weigh by their `use`, or else the wild links that every route avoids would decide.
    """
    history = errors.history
    lags = np.unique(-(-LAGS // history.step) * history.step)
    lags = lags[lags < LAST_LAG]
    assumed = Persistence.assumed().table()[0, lags, :3]
    pooled = _fading(errors, _sample(use, rng), lags, assumed, _ASSUMED_STRENGTH)
    ranks = [
        _fading(
            errors,
            _sample(use * (errors.persistence_rank == rank), rng),
            lags,
            pooled,
            _POOLED_STRENGTH,
        )
        for rank in range(1, len(RANK_CUTS) + 2)
    ]
    whole, *ranked = (_by_time_since(table, lags, history) for table in (pooled, *ranks))
    return Persistence(*whole, by_memory=tuple(ranked))


def _sample(weight: Array, rng: np.random.Generator) -> Array:
    """Rows in order, drawn by weight: no more of them than have any."""
    count, total = min(int(np.count_nonzero(weight)), _PAIRS_A_RANK), np.cumsum(weight, dtype=float)
    marks: Array = (np.arange(count) + rng.random(count)) * total[-1] / max(count, 1)
    return np.searchsorted(total, marks)


def _fading(errors: Errors, rows: Array, lags: Array, prior: Array, strength: int) -> Array:
    """The weight, the deviation kept and the deviation per excess, for each lag."""
    history = errors.history
    table = prior.copy()
    for at, lag in enumerate(lags):
        later = history.earliest(history.owner(rows), history.slot[rows] + lag, 0)
        earlier, later = rows[later >= 0], later[later >= 0]
        before, after = errors.error_s[earlier].astype(float), errors.error_s[later].astype(float)
        if before.any() and after.any():
            learnt = _regress(before, after, errors.sd_s[later].astype(float))
            table[at] += (learnt - prior[at]) * len(later) / (len(later) + strength)
    return table


def _regress(before: Array, after: Array, sd_s: Array) -> Array:
    weight = np.clip(np.sum(before * after) / np.sum(before**2), 0, 1)
    # Absolute errors, because a few wild ones would decide a regression of their squares.
    left = np.abs(after - weight * before) * sd_s.sum() / np.abs(after).sum()
    excess = np.maximum(weight * before, 0)
    kept, per_excess = left.sum() / sd_s.sum() + 1e-3, 0.25
    for _ in range(6):
        # Least squares weighted by 1 / the deviation, one term at a time.
        precision = 1 / (kept * sd_s + per_excess * excess)
        per_excess = _slope(excess, left - kept * sd_s, precision, 0.0, MOST_SD_PER_EXCESS)
        kept = _slope(sd_s, left - per_excess * excess, precision, 0.05, 1.0)
    return np.array([weight, kept, per_excess])


def _slope(x: Array, y: Array, weight: Array, least: float, most: float) -> float:
    weighted = weight * x
    return float(np.clip(np.sum(weighted * y) / (np.sum(weighted * x) + 1e-30), least, most))


def _by_time_since(
    table: Array, lags: Array, history: History
) -> tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]:
    """The columns of `Persistence`, made to fade steadily, as the search's bounds assume.

    A reading says no more of the rest of its own period than of the next: other vehicles drive it.
    """
    weight = isotonic_regression(table[:, 0], increasing=False).x
    sd_kept = isotonic_regression(table[:, 1]).x
    per_excess = float(np.average(table[:, 2], weights=weight**2 + 1e-9))
    since = lags + history.step / 2 - history.stamp_s / INTERVAL_S
    since = np.append(since, max(LAST_LAG, since[-1] + 1))
    weight, sd_kept = (
        np.interp(np.arange(LAST_LAG), since, np.append(column, end))
        for column, end in ((weight, 0), (sd_kept, 1))
    )
    return tuple(weight.tolist()), tuple(sd_kept.tolist()), (per_excess,) * LAST_LAG
