"""The fitted weeks as the curves that the model reads."""

import numpy as np

from app.arrays import Array
from app.fitting.averages.borrowing import borrow
from app.fitting.averages.series import Series
from app.fitting.averages.usual import Usual, priors
from app.fitting.days import DAYS
from app.network.records import Links
from app.traffic.curves import FASTEST_FALL, join_curves, pack_curves
from app.traffic.guess import guessed_profiles
from app.traffic.quantiles import HIGHEST_CALIBRATED_Z, LARGEST_CV
from app.traffic.records import BORROWED, FITTED, INTERVAL_S, INTERVALS, SUNDAY, Curves, Profiles

_DAY_OF_TYPE = [*range(DAYS), SUNDAY]


def profiles_of(usual: Usual, series: Series, links: Links, loading: Array) -> Profiles:
    """The profiles of the observed links and of those like them. `loading` is by series."""
    own = _observed(usual, series, loading)
    borrowed = borrow(usual, *priors(series, links))
    link = np.setdiff1d(np.flatnonzero(borrowed.known[links.road_class]), own.link)
    curves, curve = _pack_weeks(borrowed.mean, borrowed.sd, BORROWED)
    guess = guessed_profiles(links)
    return Profiles(
        join_curves(own.curves, curves),
        np.append(own.link, link).astype(np.int32),
        np.vstack([own.curve, curve[links.road_class[link]] + len(own.curves.source)]),
        np.append(own.mean_scale, guess.mean_scale[link]),
        np.append(own.sd_scale, guess.sd_scale[link]),
        np.append(own.loading, guess.loading[link]),
        np.append(usual.persistence_rank[series.of_link[own.link]], np.zeros(len(link), np.uint8)),
    )


def _observed(usual: Usual, series: Series, loading: Array) -> Profiles:
    link = series.links[usual.readings[series.of_link[series.links]] > 0]
    owner = series.of_link[link]
    rows, row = np.unique(usual.mean.row[owner], return_inverse=True)
    # A shape is stored in the seconds of the slowest series that has it, and only scaled down.
    mean_s = usual.mean.level[owner].astype(float)
    sd_s = mean_s * np.sqrt(usual.cv_squared.level[owner])
    top_mean_s, top_sd_s = np.zeros((2, len(rows), 1), np.float32)
    np.maximum.at(top_mean_s[:, 0], row, mean_s)
    np.maximum.at(top_sd_s[:, 0], row, sd_s)
    shape = usual.mean.shape[rows]
    sd_shape = shape * np.sqrt(usual.cv_squared.shape[rows])
    curves, curve = _pack_weeks(shape * top_mean_s, sd_shape * top_sd_s, FITTED)
    mean_scale = series.share[link] * mean_s / top_mean_s[row, 0]
    sd_scale = series.share[link] * sd_s / top_sd_s[row, 0]
    return Profiles(curves, link, curve[row], mean_scale, sd_scale, loading[owner])


def _pack_weeks(mean: Array, sd: Array, source: int) -> tuple[Curves, Array]:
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
