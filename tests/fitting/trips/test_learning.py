"""The fit's kernels beside their slow twins, and the sample's limits."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.arrays import offsets, owners
from app.fitting.calibrating import fit_trip_calibration, trip_weights
from app.fitting.trips import sample as sampling
from app.fitting.trips.multipliers import Field, Pools, Sums, refine
from app.fitting.trips.paths import Paths, quickest_paths
from app.fitting.trips.records import Batch, ObservedTrips, Passages
from app.routing.cost.walk import moves_along
from app.routing.records import SPOT


def test_quickest_paths_are_dijkstras(harbour):
    roads, random = harbour.roads, np.random.default_rng(0)
    graph, count = roads.graph, len(roads.links.tail)
    time_s = roads.links.free_time_s * random.uniform(1, 3, count)
    ends = np.zeros((2, 300, 2), SPOT)
    ends["link"], ends["share"] = (
        random.integers(count, size=(2, 300, 1)),
        random.random((2, 300, 1)),
    )
    ends["link"][1, :20] = ends["link"][0, :20]  # ahead on the same link, or behind
    paths = quickest_paths(graph, roads.hierarchy, time_s, *ends)

    shape, delay_s = (len(graph.state_link),) * 2, graph.turn["delay_s"]
    costs = time_s[graph.turn["link"]] + delay_s
    turns = csr_array((costs, graph.turn["state"].copy(), graph.first_turn), shape)
    source = owners(graph.first_turn)
    found_s = np.where(np.diff(paths.first) > 0, paths.total(time_s) + paths.delay_s, np.inf)
    for trip, ((start, begin), (goal, end)) in enumerate(zip(*ends[:, :, 0].tolist(), strict=True)):
        entry_s = (dijkstra(turns, indices=start)[source] + delay_s)[graph.turn["link"] == goal]
        least_s = (1 - begin) * time_s[start] + entry_s.min(initial=np.inf) + end * time_s[goal]
        if start == goal and end >= begin:
            least_s = (end - begin) * time_s[goal]
        assert found_s[trip] == approx(least_s, rel=1e-4)
        links = paths.link[paths.first[trip] : paths.first[trip + 1]]
        assert len(moves_along(graph, links)) == len(links)
    assert np.isfinite(found_s).mean() > 0.9


def test_refining_finds_the_mode_that_dense_algebra_does():
    random, (links, times, count) = np.random.default_rng(1), (8, 4, 200)
    sizes = random.integers(1, 5, count)
    link, share = random.integers(links - 1, size=sizes.sum()), random.uniform(0.2, 1, sizes.sum())
    paths = Paths(
        offsets(sizes), link.astype(np.int32), share.astype(np.float32), np.zeros(count, np.float32)
    )
    when, value = random.integers(times, size=count).astype(np.int32), random.gamma(9, 4, count)
    prior = Field(
        random.uniform(5, 20, links), np.arange(links, dtype=np.int32) % 2, np.ones((2, times))
    )
    members = np.hstack([np.full((links, 1), 0.3), 0.1 * np.eye(links)])
    pools = Pools(csr_array(members), [(np.eye(2), 0.2 * np.eye(times))])
    found = refine(
        prior, pools, Sums(paths, when, value, np.full(count, 3.0), np.full(count, 5.0)), 200
    )

    driven = np.zeros((count, links))
    np.add.at(driven, (owners(paths.first), link), paths.share)

    def table(logs):
        level = prior.level * np.exp(members @ logs[: links + 1])
        return level[:, None] * np.exp(0.2 * logs[links + 1 :].reshape(2, times))[prior.zone]

    def loss(logs):
        mean = 3 + (driven * table(logs).T[when]).sum(axis=1)
        return (mean - value * np.log(mean)).sum() / 5 + logs @ logs / 2

    expected = table(minimize(loss, np.zeros(links + 1 + 2 * times)).x)
    assert found.level[:, None] * found.shape[found.zone] == approx(expected, rel=0.003)
    assert found.along(paths, when) == approx((driven * expected.T[when]).sum(axis=1), rel=0.003)


def batch(links, first_time):
    """A trip, and a passage of a minute, for each of some links."""
    count, ones = len(links), np.ones(len(links), np.float32)
    time, rows = first_time + 60.0 * np.arange(count), np.arange(count, dtype=np.int32)
    trips = ObservedTrips(time, 60.0 * ones, np.zeros((count, 2)), np.zeros((count, 2)), ones)
    first = np.arange(count + 1)
    return Batch(
        trips, Passages(time, 60 * ones, rows, rows, first, np.int32(links), ones, 0 * ones)
    )


def test_a_sample_stays_within_its_limits_and_keeps_the_seldom_driven_links(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_TRIPS", 500)
    monkeypatch.setattr(sampling, "MOST_LINKS_DRIVEN", 500)
    sample = sampling.Sample(41)
    for number in range(40):
        sample.add(batch([0] * 199 + [number + 1], number * 1e5))
    trips, driving = sample.trips, sample.driving
    assert (sample.trips_seen, len(trips.departure), len(driving.time)) == (8000, 500, 500)
    assert set(driving.paths.link.tolist()) == set(range(41))
    assert np.mean(trips.departure < 20e5) == approx(0.5, abs=0.07), "early and late alike"


def test_fixes_a_second_apart_are_joined_without_losing_time_or_road():
    trips, passages = batch(np.arange(300) % 7, 0.0)
    passages = passages._replace(
        time=np.arange(300.0),
        duration_s=np.ones(300, np.float32),
        stint=0 * passages.stint,
        trip=0 * passages.trip,
    )
    driving = sampling.Driving.of(passages, trips)
    assert driving.duration_s.tolist() == [30] * 10
    assert driving.paths.total(np.ones(7)).tolist() == [30] * 10


@pytest.mark.parametrize(("count", "low", "high"), [(30, 1.3, 1.9), (20_000, 2.5, 2.62)])
def test_few_trips_lean_on_the_usual_shape_and_many_speak_for_themselves(count, low, high):
    scores = 2 * np.random.default_rng(0).standard_normal(count) + 1.3 * (count < 100)
    assert low < fit_trip_calibration(scores, np.ones(count), (30, 30)).z_for(0.9) < high


def test_neither_one_busy_day_nor_a_past_season_decides_the_calibration():
    day = np.append(np.zeros(2000), np.repeat(np.arange(1, 201), 10))
    weight = trip_weights(86_400 * (day + 0.5))
    assert weight[day == 0].sum() < 0.01 * weight.sum()
    assert weight[day > 150].sum() == approx(2 * weight[(day > 100) & (day <= 150)].sum(), rel=0.03)
    assert trip_weights(np.full(300, 1e9)) == approx(1)
