"""How the errors of nearby links go together, and how much the whole network's do."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, eye_array, triu

from app.arrays import Array, offsets
from app.fitting.averages.errors import Errors, PairSums, pair_sums
from app.fitting.averages.history import History
from app.fitting.averages.trips import VirtualTrip
from app.network.graph import Graph
from app.traffic.records import INTERVAL_S, Correlations

NEIGHBOURS = 4
MOST_PAIRS = 300_000  # beyond turns; the model works out those that are not listed
MOST_LOADING = 0.95
CLIP_SDS = 5.0  # so that a few wild readings cannot decide a correlation
# Successive readings are alike, so it takes several to say as much as an independent one.
_READINGS_A_SAMPLE = 6.0
_LEAST_READINGS = 200  # in all pairs together
_WORK = 40_000_000  # readings to compare for the pairs at one distance
_ROUTE_PAIRS = 2000


def fit_correlations(errors: Errors, graph: Graph) -> Correlations:
    """The correlations of observed links that are up to `NEIGHBOURS` turns apart."""
    history, score = errors.history, _scores(errors)
    of_link = history.series.of_link
    measured = np.append(np.diff(history.first) > 0, False)[of_link]
    source, target = graph.turn_origins(), graph.turn["link"]
    kept = measured[source] & measured[target]
    shape = (len(of_link),) * 2
    turns = csr_array((np.ones(kept.sum(), bool), (source[kept], target[kept])), shape=shape)

    parts: list[tuple[Array, ...]] = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
    reach = listed = eye_array(len(of_link), dtype=bool, format="csr")
    for distance in range(1, NEIGHBOURS + 1):
        reach = reach @ turns
        new = (reach + reach.T) > listed
        listed = listed + new
        if distance > 1 and listed.nnz > 2 * MOST_PAIRS:
            break
        one, other = triu(new).nonzero()
        rho = _between(history, score, of_link[one], of_link[other])
        parts.append(tuple(column[~np.isnan(rho)] for column in (one, other, rho)))
    return Correlations(*map(np.concatenate, zip(*parts, strict=True)))


def fit_loadings(
    errors: Errors, trips: Sequence[VirtualTrip], mean_s: Array, rng: np.random.Generator
) -> Array:
    """Each series' loading on the factor that the network shares. `mean_s` is each one's time.

    The network's mean error ranks the series. It also holds what neighbours alone have in common,
    so the loadings are then scaled until the model gives trips the covariance that they had.
    """
    history, score = errors.history, _scores(errors)
    loading = _on_network_mean(history, score)
    stretches = _stretches(history, trips, rng)
    if not stretches:
        return loading
    start, end = (np.array([stretch[at] for stretch in stretches]) for at in (0, -1))
    ahead_s = np.array([mean_s[stretch[:-1]].sum() for stretch in stretches])
    lag = np.round(ahead_s / (INTERVAL_S * history.step)) * history.step
    apart = pair_sums(history, score, start, end, lag)
    one = np.concatenate([stretch[:-1] for stretch in stretches])
    other = np.concatenate([stretch[1:] for stretch in stretches])
    turn_rho = _between(history, score, one, other)
    if apart.slots.sum() < _LEAST_READINGS or np.isnan(turn_rho).any():
        return loading
    first = offsets([len(stretch) - 1 for stretch in stretches])[:-1]

    def misfit(scaled: Array) -> float:
        rest = np.sqrt(1 - scaled**2)
        own = np.clip((turn_rho - scaled[one] * scaled[other]) / (rest[one] * rest[other]), -1, 1)
        chain = np.multiply.reduceat(own, first) * rest[start] * rest[end]
        return abs(apart.slots @ (scaled[start] * scaled[end] + chain - apart.correlation()))

    relative = np.maximum(loading, 0.01) / max(loading.mean(), 0.01)
    levels = np.arange(0, MOST_LOADING, 0.01)
    return min((np.minimum(level * relative, MOST_LOADING) for level in levels), key=misfit)


def _scores(errors: Errors) -> Array:
    """Errors in deviations, for a calm hour's trips must be on time as often as a rush hour's."""
    return np.clip(errors.error_s / errors.sd_s, -CLIP_SDS, CLIP_SDS) * np.sqrt(errors.travel)


def _between(history: History, score: Array, one: Array, other: Array) -> Array:
    """The correlation of each pair of series. NaN if all pairs together have too few readings."""
    apart = one != other
    pairs, pair = np.unique(np.sort([one[apart], other[apart]], 0), axis=1, return_inverse=True)
    work = np.diff(history.first)[pairs[0]].sum()
    if work > _WORK:
        # Multiples of the golden ratio pick slots evenly, whatever rhythm the readings have.
        rows = history.slot * 0.6180339887498949 % 1 < _WORK / work
        history, score = history.take(rows), score[rows]
    rho = np.ones(len(one))
    rho[apart] = _shrunk(pair_sums(history, score, *pairs))[pair.ravel()]
    return rho


def _shrunk(sums: PairSums) -> Array:
    """Correlations, each drawn toward their mean as far as it may be noise (empirical Bayes)."""
    if sums.slots.sum() < _LEAST_READINGS:
        return np.full(len(sums.slots), np.nan)
    rho = sums.correlation()
    mean = np.average(rho, weights=sums.slots)
    noise = (1 - mean**2) ** 2 * _READINGS_A_SAMPLE / np.maximum(sums.slots, 1e-9)
    real = max(np.average((rho - mean) ** 2 - noise, weights=sums.slots), 1e-6)
    return mean + (rho - mean) * real / (real + noise)


def _on_network_mean(history: History, score: Array) -> Array:
    """Each series' correlation with the mean score of the others in the same slot."""
    slot = history.slot - history.slot.min()
    others = np.bincount(slot)[slot] - 1
    mean = (np.bincount(slot, score)[slot] - score) / np.maximum(others, 1)
    owner, count = history.owner(slice(None)), history.series.count
    terms = (others > 0, score * mean, score**2 * (others > 0), mean**2)
    rho = _shrunk(PairSums(*(np.bincount(owner, term, count) for term in terms)))
    return np.clip(np.nan_to_num(rho), 0, MOST_LOADING)


def _stretches(
    history: History, trips: Sequence[VirtualTrip], rng: np.random.Generator
) -> list[Array]:
    """Runs of three or more series along trips, all of a trip's runs being equally likely."""
    stretches = []
    for at in rng.integers(len(trips), size=_ROUTE_PAIRS if trips else 0):
        series = history.series.of_link[trips[at].links]
        series = series[np.diff(series, prepend=-1) != 0]
        start, end = np.sort(rng.integers(len(series), size=2))
        if end - start >= 2:
            stretches.append(series[start : end + 1])
    return stretches
