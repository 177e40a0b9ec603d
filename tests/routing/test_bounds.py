"""The lower bounds against plain Dijkstra, and against sampling the traffic."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from app.routing.bounds.cache import window_for
from app.routing.bounds.hierarchy import COLUMNS, customize
from app.routing.bounds.potentials import Potentials, aim
from app.routing.bounds.weights import (
    ALWAYS,
    GREATEST_SD,
    LEAST_MEAN,
    LEAST_SD,
    Window,
    link_ranges,
)
from app.service.trips.locations import node_stop
from app.traffic.conditions import moments_at
from app.traffic.records import Incident, Readings
from tests.support.small_networks import Link, Town


@pytest.mark.parametrize("seed", range(12))
def test_bounds_are_the_shortest_distances_in_each_lane(seed):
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
def test_a_window_holds_every_moment_of_every_link(harbour, start):
    random, first = (
        np.random.default_rng(0),
        harbour.calendar.instant(datetime.fromisoformat(start)),
    )
    links = np.arange(len(harbour.roads.links.tail))
    live = links[::3]
    times_s = harbour.roads.links.free_time_s[live] * random.lognormal(0, 1, len(live))
    snapshot = harbour.with_readings(
        Readings(live, first + random.uniform(-1500, 1500, len(live)), times_s)
    )
    conditions, clock = snapshot.conditions, snapshot.calendar.clock(first)
    sampled = [moments_at(conditions, clock, links, at) for at in first + np.arange(0, 1801, 50)]
    mean, sd = np.transpose(sampled, (1, 0, 2))
    ranges = link_ranges(conditions, clock, Window(first, first + 1800))
    for bounds in (ranges, link_ranges(conditions, clock, ALWAYS)):
        assert (bounds[:, LEAST_MEAN] <= mean.min(axis=0) * (1 + 1e-6)).all()
    calm = np.setdiff1d(links, live)
    assert (ranges[calm, LEAST_SD] <= sd.min(axis=0)[calm] * (1 + 1e-6)).all()
    assert (ranges[calm, GREATEST_SD] >= sd.max(axis=0)[calm] * (1 - 1e-6)).all()
    assert ranges[calm, LEAST_MEAN] == pytest.approx(mean.min(axis=0)[calm], rel=0.02)


def test_a_window_holds_its_trip():
    for departure in (0.0, 899.0, 5000.5):
        for duration_s in (0, 900, 901, 4000, 30_000):
            start, end = window_for(departure, duration_s)
            assert start <= departure and departure + duration_s <= end < np.inf
    assert window_for(0.0, 1e6) == ALWAYS


def test_news_spoils_only_the_windows_that_it_reaches(harbour):
    now, tomorrow = Window(1e9, 1e9 + 1800), Window(1e9 + 86_400, 1e9 + 88_200)
    one = harbour.with_readings(Readings(np.array([0]), np.array([1e9]), np.array([9.0])))
    two = one.with_readings(Readings(np.array([1]), np.array([1e9]), np.array([9.0])))
    assert harbour.live_extent.during(now) is None and two.live_extent.during(tomorrow) is None
    assert one.live_extent.during(now) != two.live_extent.during(now)
    works = (Incident("x", (harbour.roads.links.id[0],), 0.0, None, 0.0),)
    tokens = {each.with_incidents(works).live_extent.during(tomorrow) for each in (one, two)}
    assert len(tokens) == 1 and None not in tokens


def test_bounds_for_superseded_readings_are_dropped():
    town = Town([Link(0, 1, 60)])
    first = datetime.fromisoformat("2026-03-02T08:00+00:00")
    for update in range(20):
        now = first + timedelta(minutes=15 * update)
        reading = Readings(np.array([0]), np.array([now.timestamp()]), np.array([100.0 + update]))
        town.snapshot = town.snapshot.with_readings(reading)
        assert town.route(0, 1, depart_at=now)["mean_s"] == pytest.approx(96 + 0.9 * update)
    assert len(town.snapshot.router.bounds._kept) == 2
