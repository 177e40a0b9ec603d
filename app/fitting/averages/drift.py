"""Following a lasting change, such as road works, sooner than the weekly averages do."""

from itertools import product

import numpy as np
from scipy.signal import lfilter

from app.arrays import Array
from app.fitting.averages.shrinkage import gain_of

SPAN_DAYS = 63
LEAD_DAYS = 4  # the mean age of a fit that is repeated weekly
_HALF_LIVES_DAYS = (2.0, 5.0, 12.0)
_STRENGTHS_DAYS = (0.1, 0.5, 2.0, 8.0, 32.0)


def follow_drift(series: Array, age_days: Array, ratio: Array, count: int) -> tuple[Array, Array]:
    """Correct each series' level by its latest days, as far as that helped on earlier ones.

    `ratio` is each reading over its weekly average. Returns the correction of each series, and the
    one that each reading would have had from a fit some days before it.
    """
    days = SPAN_DAYS + 1  # the first holds all that is older, and is left out
    cell = series.astype(np.int64) * days + np.maximum(SPAN_DAYS - age_days, 0)
    weight, total = (
        np.bincount(cell, terms, count * days).astype(np.float32).reshape(count, days)
        for terms in (None, ratio)
    )
    weight[:, 0] = total[:, 0] = 0
    readings_a_day = weight.sum() / np.count_nonzero(weight)

    best, best_gain = np.ones_like(weight), 0.0
    for half_life, strength_days in product(_HALF_LIVES_DAYS, _STRENGTHS_DAYS):
        expected, observed = lfilter([1], [1, -(0.5 ** (1 / half_life))], [weight, total])
        strength = strength_days * readings_a_day
        correction = (observed + strength) / (expected + strength)
        gain = gain_of(correction[:, :-LEAD_DAYS], weight[:, LEAD_DAYS:], total[:, LEAD_DAYS:])
        if gain > best_gain:
            best, best_gain = correction.astype(np.float32), gain
    earlier = np.pad(best[:, :-LEAD_DAYS], ((0, 0), (LEAD_DAYS, 0)), constant_values=1)
    return best[:, -1], earlier.ravel()[cell]
