"""A fit's weeks as the curves that the model reads."""

import numpy as np

from app.arrays import Array
from app.fitting.days import DAYS
from app.traffic.curves import FASTEST_FALL, pack_curves
from app.traffic.quantiles import HIGHEST_CALIBRATED_Z, LARGEST_CV
from app.traffic.records import INTERVAL_S, INTERVALS, SUNDAY, Curves

_DAY_OF_TYPE = [*range(DAYS), SUNDAY]


def pack_weeks(mean: Array, sd: Array, source: int) -> tuple[Curves, Array]:
    """The curves, and each row's for each day type. Like days in a row share one."""
    mean, sd = mean.reshape(-1, DAYS, INTERVALS), sd.reshape(-1, DAYS, INTERVALS)
    sd = _slow_to_fall(mean, sd)
    new = np.ones((len(mean), DAYS), bool)
    new[:, 1:] = ((mean[:, 1:] != mean[:, :-1]) | (sd[:, 1:] != sd[:, :-1])).any(axis=2)
    curve = (np.cumsum(new, dtype=np.int32) - 1).reshape(new.shape)
    return pack_curves(mean[new], sd[new], source), curve[:, _DAY_OF_TYPE]


def _slow_to_fall(mean: Array, sd: Array) -> Array:
    """Keep the deviation up after a peak, so that the highest calibrated quantile is FIFO too.

    The model sees to the quantiles that need no calibration.
    """
    z, widest = HIGHEST_CALIBRATED_Z, np.sqrt(np.log1p(LARGEST_CV**2))
    log_sd = np.minimum(np.sqrt(np.log1p((sd / mean) ** 2)), widest)
    highest = mean * np.exp(z * log_sd - log_sd**2 / 2)
    allowed = FASTEST_FALL * INTERVAL_S * np.arange(INTERVALS)
    latest_exit = np.maximum.accumulate(highest + allowed, axis=-1)
    held = latest_exit > highest + allowed
    factor = (latest_exit - allowed)[held] / mean[held]
    needed = np.minimum(z - np.sqrt(np.maximum(z**2 - 2 * np.log(factor), 0)), widest)
    sd = sd.copy()
    sd[held] = np.maximum(sd[held], mean[held] * np.sqrt(np.expm1(needed**2)))
    return sd
