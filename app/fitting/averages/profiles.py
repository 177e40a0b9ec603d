"""The fitted weeks as the curves that the model reads."""

import numpy as np

from app.arrays import Array
from app.fitting.averages.borrowing import borrow
from app.fitting.averages.series import Series
from app.fitting.averages.usual import Usual, priors
from app.fitting.packing import pack_weeks
from app.network.records import Links
from app.traffic.curves import join_curves
from app.traffic.guess import guessed_profiles
from app.traffic.records import BORROWED, FITTED, Profiles


def profiles_of(usual: Usual, series: Series, links: Links, loading: Array) -> Profiles:
    """The profiles of the observed links and of those like them. `loading` is by series."""
    own = _observed(usual, series, loading)
    borrowed = borrow(usual, *priors(series, links))
    link = np.setdiff1d(np.flatnonzero(borrowed.known[links.road_class]), own.link)
    curves, curve = pack_weeks(borrowed.mean, borrowed.sd, BORROWED)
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
    curves, curve = pack_weeks(shape * top_mean_s, sd_shape * top_sd_s, FITTED)
    mean_scale = series.share[link] * mean_s / top_mean_s[row, 0]
    sd_scale = series.share[link] * sd_s / top_sd_s[row, 0]
    return Profiles(curves, link, curve[row], mean_scale, sd_scale, loading[owner])
