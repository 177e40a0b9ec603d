"""An assignment checked from its paths and their flows alone, with none of the solver's code."""

import heapq
from math import comb, prod

import numba
import numpy as np
from scipy import integrate, sparse, stats


def checked_gap(assignment, *, tolerance=1e-9):
    """Assert that the flows are feasible and every figure follows from them; return the gap."""
    roads, options, paths = assignment.roads, assignment.options, assignment.equilibrium.paths
    on_time, share = np.array(options.classes if options.cv else [(0.5, 1)]).T
    z = stats.norm.ppf(on_time)
    pair = np.repeat(np.arange(len(assignment.demand.trips)), np.diff(paths.first_path))
    _assert_drivable(roads, assignment.demand, paths, pair)

    shape = (len(pair), len(roads.tail))
    uses = sparse.csr_array((np.ones(len(paths.link)), paths.link, paths.first_link), shape)
    flow = paths.flow.sum(axis=1) @ uses
    flow_sd = options.cv * np.sqrt(paths.flow.sum(axis=1) ** 2 @ uses)
    mean, variance = link_moments(roads, flow, flow_sd)
    stated = (assignment.flow, assignment.flow_sd, assignment.mean_time, assignment.sd_time)
    for said, found in zip(stated, (flow, flow_sd, mean, np.sqrt(variance)), strict=True):
        np.testing.assert_allclose(said, found[: len(said)], rtol=tolerance, atol=100 * tolerance)

    cost = mean + options.toll_weight * roads.toll + options.distance_weight * roads.length
    best = best_budgets(roads, assignment.demand, cost, variance, z)
    np.testing.assert_allclose(assignment.budget[:, : len(z)], best, rtol=tolerance)
    served = np.isfinite(best)
    demand = np.outer(assignment.demand.trips, share) * served
    carried = np.column_stack([np.bincount(pair, column, len(demand)) for column in paths.flow.T])
    np.testing.assert_allclose(carried, demand, rtol=1e-9)
    assert paths.flow.min() >= 0

    budget = (uses @ cost)[:, None] + np.sqrt(uses @ variance)[:, None] * z
    return 1 - (demand[served] * best[served]).sum() / (paths.flow * budget).sum()


def _assert_drivable(roads, demand, paths, pair):
    first, last = paths.first_link[:-1], paths.first_link[1:] - 1
    tail, head = roads.tail[paths.link], roads.head[paths.link]
    assert (tail[first] == demand.origin[pair]).all()
    assert (head[last] == demand.destination[pair]).all()
    later = np.delete(np.arange(len(tail)), first)
    assert (tail[later] == head[later - 1]).all()
    assert roads.through[tail[later]].all()


def link_moments(roads, flow, flow_sd):
    """The mean and variance of each link's time."""
    mean, variance = roads.free_time.copy(), np.zeros(len(flow))
    for link in np.flatnonzero(roads.b * roads.free_time):
        use, use_sd = flow[link] / roads.capacity[link], flow_sd[link] / roads.capacity[link]
        first, second = (_raw_moment(use, use_sd, roads.power[link], times) for times in (1, 2))
        delay = roads.free_time[link] * roads.b[link]
        mean[link] += delay * first
        variance[link] = delay**2 * max(second - first**2, 0) if use_sd else 0
    return mean, variance


def _raw_moment(mean, sd, power, times):
    order = power * times
    if sd == 0:
        return mean**order
    if power % 1:
        return integrate.quad(
            lambda x: (mean + sd * x) ** order * np.exp(-x * x / 2) / np.sqrt(2 * np.pi),
            max(-mean / sd, -12),
            12,
        )[0]
    return sum(
        comb(int(order), k) * mean ** (order - k) * sd**k * prod(range(k - 1, 0, -2))
        for k in range(0, int(order) + 1, 2)
    )


def best_budgets(roads, demand, mean, variance, z):
    """The least budget of each pair and class, among all paths on the mean-variance frontier."""
    by_tail = np.argsort(roads.tail)
    first = np.searchsorted(roads.tail[by_tail], np.arange(len(roads.through) + 1))
    links = (roads.head[by_tail].astype(np.int64), mean[by_tail], variance[by_tail])
    best = np.empty((len(demand.trips), len(z)))
    for origin in np.unique(demand.origin).tolist():
        own = demand.origin == origin
        best[own] = _from_origin(origin, first, *links, roads.through, z)[demand.destination[own]]
    return best


@numba.njit(cache=True)
def _from_origin(origin, first, head, link_mean, link_variance, through, z):
    best = np.full((len(through), len(z)), np.inf)
    least_variance = np.full(len(through), np.inf)
    heap = [(0.0, 0.0, origin)]
    while heap:
        mean, variance, node = heapq.heappop(heap)
        if variance >= least_variance[node]:
            continue
        least_variance[node] = variance
        for group in range(len(z)):
            best[node, group] = min(best[node, group], mean + z[group] * np.sqrt(variance))
        if node == origin or through[node]:
            for link in range(first[node], first[node + 1]):
                further = (mean + link_mean[link], variance + link_variance[link], head[link])
                if further[1] < least_variance[head[link]]:
                    heapq.heappush(heap, further)
    return best
