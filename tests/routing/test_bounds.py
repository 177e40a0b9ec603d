"""The lower bounds against plain Dijkstra, and against sampling the traffic."""

from datetime import datetime

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from app.routing.bounds.cache import window_for
from app.routing.bounds.hierarchy import COLUMNS, customize
from app.routing.bounds.pace import FLAT, PACE, Pace, follow, local_times, sample_week
from app.routing.bounds.periods import periods_of
from app.routing.bounds.potentials import Potentials, aim
from app.routing.bounds.weights import (
    ALWAYS,
    GREATEST_SD,
    LEAST_MEAN,
    LEAST_SD,
    Window,
    usual_ranges,
    window_pieces,
    with_live,
)
from app.service.trips.locations import node_stop
from app.traffic.conditions import moments_at
from app.traffic.records import INTERVAL_S, Readings
from tests.support.small_networks import Link, Town


@pytest.mark.parametrize("seed", range(12))
def test_bounds_are_the_shortest_distances_in_each_column(seed):
    """With loops, parallel links, zero weights, closed links and islands."""
    random, nodes = np.random.default_rng(seed), 40
    ends = random.integers(0, nodes, (110, 2)).tolist()
    snapshot = Town([Link(tail, head, 1) for tail, head in ends]).snapshot
    hierarchy = snapshot.roads.hierarchy
    weights = random.choice([0, 1, 2, 5, 9, 30, np.inf], (len(ends), COLUMNS))
    metric, potentials = customize(hierarchy, weights), Potentials.empty(len(hierarchy.parent))
    for column in range(COLUMNS):
        direct = np.full((nodes, nodes), np.inf)
        np.minimum.at(direct, tuple(np.transpose(ends)), weights[:, column])
        shortest = dijkstra(csgraph_from_dense(direct, null_value=np.inf))
        for one, other in random.choice(np.unique(ends), (25, 2)).tolist():
            if one != other:
                spots = node_stop(snapshot, one).leaving, node_stop(snapshot, other).arriving
                assert aim(hierarchy, metric, potentials, *spots)[column] == shortest[one, other]


@pytest.mark.parametrize(
    "start", ["2026-03-02T07:30", "2026-03-02T18:15", "2026-03-06T23:45", "2026-03-29T00:45"]
)
@pytest.mark.parametrize("is_paced", [False, True])
def test_a_window_holds_every_moment_of_every_link(harbour, start, is_paced):
    random = np.random.default_rng(0)
    first = harbour.calendar.instant(datetime.fromisoformat(start))
    links = np.arange(len(harbour.roads.links.tail))
    live, calm = links[::3], np.setdiff1d(links, links[::3])
    times_s = harbour.roads.links.free_time_s[live] * random.lognormal(0, 1, len(live))
    snapshot = harbour.with_readings(
        Readings(live, first + random.uniform(-1500, 1500, len(live)), times_s)
    )
    conditions, clock = snapshot.conditions, snapshot.calendar.clock(first)
    pace = harbour.router.bounds.standing.pace if is_paced else FLAT
    instants = first + np.arange(0, 1801, 50)
    sampled = [moments_at(conditions, clock, links, at) for at in instants]
    paces = paces_at(pace, clock, instants)
    mean, sd = np.transpose(sampled, (1, 0, 2)) / paces[..., None]

    def ranges_in(window):
        pieces = window_pieces(clock, window)
        return with_live(
            usual_ranges(conditions.model, pace, pieces), conditions, window, pace, pieces
        )

    # Where the clock jumps, the pace jumps with it while the links ease from their old times.
    margin = 1 + 1e-6 + np.abs(np.diff(np.log(paces))).max()
    ranges = ranges_in(Window(first, first + 1800))
    for bounds in (ranges, ranges_in(ALWAYS)):
        assert (bounds[:, LEAST_MEAN] <= mean.min(axis=0) * margin).all()
    assert (ranges[calm, LEAST_SD] <= sd.min(axis=0)[calm] * margin).all()
    assert (ranges[calm, GREATEST_SD] >= sd.max(axis=0)[calm] / margin).all()
    assert np.median(ranges[calm, LEAST_MEAN] / mean.min(axis=0)[calm]) > 0.98


def paces_at(pace, clock, instants):
    knots_s = (np.arange(pace.mean.shape[1]) + 0.5) * INTERVAL_S
    times = list(zip(*local_times(clock, instants), strict=True))
    return np.array([[np.interp(at, knots_s, of[day]) for day, at in times] for of in pace])


def test_a_window_holds_its_trip():
    for departure in (0.0, 899.0, 5000.5):
        for duration_s in (0, 900, 901, 4000, 30_000):
            trip = Window(departure, departure + duration_s)
            assert window_for(trip).holds(trip) and window_for(trip) != ALWAYS
    assert window_for(Window(0.0, 1e6)) == ALWAYS


def test_following_the_pace_equals_driving_at_it_second_by_second(harbour):
    pace, clock = harbour.router.bounds.standing.pace, harbour.calendar.clock(1_772_440_200)
    timeline, random = pace.timeline(clock), np.random.default_rng(0)
    assert np.ptp(timeline[:, PACE]) > 0.2
    for start_s, paced_s in random.uniform((0, 1), (3 * 86_400, 7200), (40, 2)):
        instants = clock["start"][0] + start_s + np.arange(0.5, 2 * paced_s + 2)
        mean, sd = paces_at(pace, clock, instants[::10]).repeat(10, axis=1)
        seconds = np.searchsorted(np.cumsum(1 / mean), paced_s) + 1
        sd_factor = mean[seconds] * np.average(
            sd[:seconds] / mean[:seconds], weights=1 / mean[:seconds]
        )
        time_s, *factors = follow(timeline, start_s, paced_s)
        assert time_s == pytest.approx(seconds, rel=2e-3, abs=1)
        assert factors == pytest.approx([mean[seconds] / mean[0], sd_factor], rel=0.02)


def test_a_sudden_jam_stays_out_of_the_pace():
    town = Town([Link(0, 1, 60, 6, later=[(8 * 3600, 600, 200), (9 * 3600, 60, 6)])])
    pace = Pace.of(sample_week(town.snapshot.roads.links, town.snapshot.conditions.model))
    assert 1.1 < pace.mean.max() / pace.mean.min() < 2
    assert pace.steepest_rise() * 3600 < 0.4


def test_periods_part_the_rush_hour_from_the_night_and_end_with_the_whole_week(harbour):
    sample = sample_week(harbour.roads.links, harbour.conditions.model)
    periods = periods_of(sample, Pace.of(sample), 6)
    assert len(periods) == 6 and periods[-1].all()
    night, rush = (periods[:, 1, 12 * hour : 12 * hour + 12].all(axis=1) for hour in (3, 8))
    assert night[:-1].any() and rush[:-1].any() and night.argmax() != rush.argmax()


def test_the_example_of_the_manual():
    links = [Link(0, 1, 60), Link(1, 2, 30), Link(1, 3, 40), Link(3, 2, 20), Link(2, 4, 50)]
    town = Town(links, dict.fromkeys([(0, 1), (0, 2), (2, 3), (3, 4)], 0.0))
    graph, hierarchy = town.snapshot.roads.graph, town.snapshot.roads.hierarchy
    assert graph.first_turn.tolist() == [0, 2, 2, 3, 4, 4]
    assert graph.turn["link"].tolist() == [1, 2, 3, 4]
    metric = customize(hierarchy, [[link.mean] * COLUMNS for link in links])
    spots = node_stop(town.snapshot, 0).leaving, node_stop(town.snapshot, 4).arriving
    assert aim(hierarchy, metric, Potentials.empty(len(hierarchy.parent)), *spots)[0] == 140
    assert town.route(0, 4)["mean_s"] == 170
