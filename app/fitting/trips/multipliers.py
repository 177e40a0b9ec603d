"""Learning a quantity for every link and half hour from its sums along paths.

The quantity is `level[link] * shape[zone[link], half hour]`. Both start from a prior and get a
multiplier for each pool that the link or the half hour belongs to: its road class, its
neighbourhood, itself; working days, this hour, this hour in this zone. The logarithm of each
multiplier has a normal prior around 0. So thin data moves only the wide pools, and rich data
reaches single links, with no threshold between the two. The fit is the mode of the posterior.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from app.arrays import Array
from app.fitting.trips.paths import Paths
from app.jit import lean_kernel


class Field(NamedTuple):
    """A quantity for every link and half hour of the week."""

    level: Array  # float64 (links)
    zone: Array  # int32 (links)
    shape: Array  # float64 (zones, half hours)

    def along(self, paths: Paths, half_hour: Array) -> Array:
        """Its sum over each path, at that path's half hour. Turn delays are left out."""
        sums, by_time = np.zeros(len(half_hour)), np.ascontiguousarray(self.shape.T)
        _add_up(paths, half_hour, self.level, self.zone, by_time, sums)
        return sums


class Pools(NamedTuple):
    """What shares a multiplier. Each entry is the prior deviation of that multiplier's logarithm.

    `log level += links @ θ`, and `log shape += Σ zones @ Φ @ times` over the pairs in `shapes`.
    """

    links: csr_array  # (links, multipliers)
    shapes: list[tuple[Array, Array]]  # (zones, pools of zones), (pools of times, half hours)


class Sums(NamedTuple):
    """Observations: `value` is about `constant` plus the field's sum along the path."""

    paths: Paths
    half_hour: Array  # int32
    value: Array
    constant: Array
    dispersion: Array  # the variance of `value` over its mean


def refine(prior: Field, pools: Pools, sums: Sums, steps: int) -> Field:
    """The field that best explains some sums, after up to `steps` of L-BFGS.

    The loss is the Poisson deviance, which is least where observed and expected totals agree. That
    holds for the fixes of a trace too, where the time is set and the distance is what varies.
    """
    used = np.flatnonzero(np.bincount(sums.paths.link, minlength=len(prior.level)))
    position = np.zeros(len(prior.level), np.int32)
    position[used] = np.arange(len(used))
    paths = sums.paths._replace(link=position[sums.paths.link])
    multipliers = np.unique(pools.links[used].indices)
    local = Pools(pools.links[used][:, multipliers], pools.shapes)
    start, weight = Field(prior.level[used], prior.zone[used], prior.shape), 1 / sums.dispersion

    def slopes(field: Field, of_sums: Array) -> tuple[Array, Array]:
        """From the slopes of a loss on the sums to those on the field's logarithms."""
        by_link, by_time = np.zeros(len(used)), np.zeros(field.shape.shape[::-1])
        shape = np.ascontiguousarray(field.shape.T)
        _share_out(paths, sums.half_hour, field.level, field.zone, shape, of_sums, by_link, by_time)
        return by_link, by_time.T

    # Wide pools have far more data than narrow ones. Scaling each by about the curvature of its
    # loss lets all of them converge together.
    squared = Pools(local.links.power(2), [(zones**2, times**2) for zones, times in pools.shapes])
    scale = 1 / np.sqrt(1 + _gather(squared, *slopes(start, weight)) * _CURVATURE_SHARE)

    def loss(scaled: Array) -> tuple[float, Array]:
        logs = scaled * scale
        field = _apply(start, local, logs)
        mean = sums.constant + field.along(paths, sums.half_hour) + 1e-6
        deviance = weight @ (mean - sums.value * np.log(mean))
        gradient = _gather(local, *slopes(field, weight * (1 - sums.value / mean))) + logs
        return deviance + 0.5 * logs @ logs, gradient * scale

    options = {"maxiter": steps, "ftol": 0.0, "gtol": 0.01, "maxcor": 8}
    with threadpool_limits(1):  # BLAS's threads would spend far longer waiting than working
        found = minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options)
    return _apply(prior, Pools(pools.links[:, multipliers], pools.shapes), found.x * scale)


_CURVATURE_SHARE = 0.3


def _apply(prior: Field, pools: Pools, logs: Array) -> Field:
    at = pools.links.shape[1]
    log_level, log_shape = pools.links @ logs[:at], np.zeros(prior.shape.shape)
    for zones, times in pools.shapes:
        size = zones.shape[1] * len(times)
        log_shape += zones @ (logs[at : at + size].reshape(-1, len(times)) @ times)
        at += size
    level, shape = (np.exp(np.clip(each, -5, 5)) for each in (log_level, log_shape))
    return Field(prior.level * level, prior.zone, prior.shape * shape)


def _gather(pools: Pools, by_link: Array, by_time: Array) -> Array:
    """The transpose of `_apply`'s linear part."""
    shapes = [(zones.T @ by_time @ times.T).ravel() for zones, times in pools.shapes]
    return np.concatenate([pools.links.T @ by_link, *shapes])


@lean_kernel
def _add_up(
    paths: Paths, half_hour: Array, level: Array, zone: Array, by_time: Array, sums: Array
) -> None:
    for path in range(len(sums)):
        shape, total = by_time[half_hour[path]], 0.0
        for at in range(paths.first[path], paths.first[path + 1]):
            link = np.uint32(paths.link[at])
            total += paths.share[at] * level[link] * shape[np.uint32(zone[link])]
        sums[path] = total


@lean_kernel
def _share_out(
    paths: Paths,
    half_hour: Array,
    level: Array,
    zone: Array,
    by_time: Array,
    of_sums: Array,
    to_link: Array,
    to_time: Array,
) -> None:
    for path in range(len(of_sums)):
        shape, to_zone = by_time[half_hour[path]], to_time[half_hour[path]]
        for at in range(paths.first[path], paths.first[path + 1]):
            link = np.uint32(paths.link[at])
            its_zone = np.uint32(zone[link])
            part = of_sums[path] * paths.share[at] * level[link] * shape[its_zone]
            to_link[link] += part
            to_zone[its_zone] += part
