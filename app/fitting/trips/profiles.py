"""What was learnt from trips, as the profiles that the model reads."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from app.arrays import Array
from app.fitting.days import DAYS
from app.fitting.packing import pack_weeks
from app.fitting.trips.learning import Forecasts, Learner, Learnt
from app.geo.cells import Cells
from app.traffic import guess
from app.traffic.curves import SD, join_curves, take_curves
from app.traffic.records import BORROWED, FITTED, INTERVALS, Profiles, TripEnds

# A link counts as observed once this many traces drove it, or this many trips were routed over it.
LEAST_TRACED, LEAST_ROUTED = 3, 10
# Links keep the guess unless something was driven in their cell of this size, or in the next.
NEARBY_M = 2000.0
# How far the logarithm of each of `Scaling`'s five numbers is expected to move.
_PRIOR_SDS = np.array([0.1, 0.3, 0.3, 0.5, 0.3])


class Scaling(NamedTuple):
    """The last corrections, which only trips that the multipliers have not seen can give."""

    mean: float = 1.0
    shared_sd: float = 1.0
    local_sd: float = 1.0
    ends: TripEnds = guess.TRIP_ENDS

    @classmethod
    def of(cls, forecasts: Forecasts, took_s: Array, weight: Array) -> "Scaling":
        """The likeliest, if a trip's time is lognormal but for a heavier tail."""
        has_path = forecasts.links_s > 0
        forecasts, took_s = Forecasts(*(each[has_path] for each in forecasts)), took_s[has_path]

        def scaling(logs: Array) -> "Scaling":
            mean, shared, local, *ends = np.exp(logs * _PRIOR_SDS).tolist()
            return cls(mean, shared, local, TripEnds(*np.multiply(ends, guess.TRIP_ENDS).tolist()))

        def loss(logs: Array) -> float:
            mean, shared, local, ends = scaling(logs)
            mean_s = mean * forecasts.links_s + forecasts.turns_s + ends.mean_s
            log_var = np.log1p((np.hypot(forecasts.sd_s(shared, local), ends.sd_s) / mean_s) ** 2)
            z = np.abs(np.log(took_s / mean_s) + log_var / 2) / np.sqrt(log_var)
            huber = np.where(z < 3, z**2 / 2, 3 * z - 4.5)
            return float(weight[has_path] @ (huber + np.log(log_var) / 2) + logs @ logs / 2)

        return scaling(minimize(loss, np.zeros(len(_PRIOR_SDS)), method="L-BFGS-B").x)


def profiles_of(learner: Learner, learnt: Learnt, scaling: Scaling | None) -> Profiles:
    """Without a `scaling` the odds are unchecked, so no link counts as observed, and none is more
    certain than the guess.
    """
    is_checked = scaling is not None
    scaling = scaling or Scaling()
    shared = scaling.shared_sd * guess.LOADING
    local_variance = (1 - guess.LOADING**2) * guess.variance_left(learner.links.length_m)
    sd_share = np.sqrt(shared**2 + scaling.local_sd**2 * local_variance)
    mean_scale, sd_scale = scaling.mean * learnt.mean.level, sd_share * learnt.deviation.level

    cells = Cells.of(learner.links, NEARBY_M)
    driven = cells.around(1) @ cells.total(learner.times_traced + learner.times_routed)
    is_near = (driven[cells.of_link] > 0) & (learner.setting != guess.Setting.NO_TRAFFIC)
    is_observed = (learner.times_traced >= LEAST_TRACED) | (learner.times_routed >= LEAST_ROUTED)
    is_observed &= is_checked
    parts = []
    for source, chosen in ((FITTED, is_observed), (BORROWED, ~is_observed)):
        link = np.flatnonzero(chosen & is_near & (learner.own_shape < 0)).astype(np.int32)
        zones, zone = np.unique(learnt.mean.zone[link], return_inverse=True)
        mean, sd = (_by_interval(field.shape[zones]) for field in learnt)
        curves, curve = pack_weeks(mean, sd, source)
        scales = mean_scale[link], sd_scale[link], shared / sd_share[link]
        parts.append(Profiles(curves, link, curve[zone], *scales, np.zeros(len(link), np.uint8)))
    if learner.averages is not None:
        usual_sd_s = sd_scale * learnt.deviation.shape.mean(axis=1)[learnt.mean.zone]
        parts.append(_averages(learner, is_near, mean_scale, usual_sd_s, shared / sd_share))
    return _joined(parts)


def _averages(
    learner: Learner, is_near: Array, mean_scale: Array, usual_sd_s: Array, loading: Array
) -> Profiles:
    """The links with a history keep its curves, scaled to single cars, which vary more than
    averages do. Those that borrow from it do so still where no trip came near.
    """
    fit = learner.averages
    assert fit is not None and fit.persistence_rank is not None
    is_own = learner.own_shape[fit.link] >= 0
    kept = np.flatnonzero(is_own | ~is_near[fit.link])
    link, is_own = fit.link[kept], is_own[kept]
    counts = np.diff(fit.curves.first)
    curve_sd = np.add.reduceat(fit.curves.knot[:, SD], fit.curves.first[:-1]) / counts
    least_sd_scale = usual_sd_s[link] / np.maximum(curve_sd[fit.curve[kept]].mean(axis=1), 1e-6)
    used, curve = np.unique(fit.curve[kept], return_inverse=True)
    return Profiles(
        take_curves(fit.curves, used),
        link,
        curve.reshape(len(link), -1),
        np.where(is_own, mean_scale[link], fit.mean_scale[kept]),
        np.maximum(fit.sd_scale[kept], is_own * least_sd_scale),
        np.maximum(fit.loading[kept], is_own * loading[link]),
        fit.persistence_rank[kept],
    )


def _joined(parts: list[Profiles]) -> Profiles:
    first_curve = np.cumsum([0, *(len(part.curves.source) for part in parts)])
    renumbered = (
        part._replace(curve=(part.curve + first).astype(np.int32))
        for part, first in zip(parts, first_curve[:-1], strict=True)
    )
    curves, *columns = zip(*renumbered, strict=True)
    return Profiles(join_curves(*curves), *map(np.concatenate, columns))


def _by_interval(shape: Array) -> Array:
    """From half hours to five minutes, straight between their middles and round the week."""
    count = shape.shape[1]
    position = (np.arange(DAYS * INTERVALS) + 0.5) * count / (DAYS * INTERVALS) - 0.5
    before, part = np.floor(position).astype(int), position % 1
    return shape[:, before % count] * (1 - part) + shape[:, (before + 1) % count] * part
