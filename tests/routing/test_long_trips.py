"""Trips that try the limits: many stops, many days, and stops with few ways on."""

import numpy as np
import pytest

from app.errors import TooMuchWork
from tests.support.small_networks import MONDAY, Link, Town

TIMES = [{"depart_at": f"{MONDAY}T08:00"}, {"arrive_by": f"{MONDAY}T20:00"}]


def grid(side):
    """Two-way streets. Node 0 and the last node are at opposite corners."""
    random, nodes = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    across = zip(nodes[:, :-1].flat, nodes[:, 1:].flat, strict=True)
    pairs = [*across, *zip(nodes[:-1].flat, nodes[1:].flat, strict=True)]
    pairs += [pair[::-1] for pair in pairs]
    return Town([Link(a, b, random.uniform(40, 80), random.uniform(5, 40)) for a, b in pairs])


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("correlation", ["chain", "2"])
def test_each_leg_has_the_whole_work_cap(times, correlation):
    town, options = grid(6), {"via": ["node:35", "node:0"] * 6, "correlation": correlation} | times
    roomy = town.route(0, 35, **options)
    town.snapshot.router.most_labels = 600
    answer = town.ask(0, 35, **options)
    assert answer["search"]["labels"] > 1200 and answer["search"]["gap_s"] is None
    assert answer["routes"][0] == roomy


@pytest.mark.parametrize("times", TIMES)
def test_a_work_limit_is_named_and_is_not_taken_for_no_route(times):
    town = grid(6)
    town.snapshot.router.most_labels = town.snapshot.router.room = 40
    with pytest.raises(TooMuchWork, match="work limit of"):
        town.ask(0, 35, via=["node:35", "node:0"] * 6, **times)


@pytest.mark.parametrize("times", [*TIMES, TIMES[0] | {"exact": True}, TIMES[0] | TIMES[1]])
def test_the_best_way_to_a_via_point_may_have_no_way_on(times):
    links = [Link(0, 1, 100), Link(1, 2, 100), Link(0, 2, 600), Link(2, 1, 100), Link(2, 3, 100)]
    town = Town(links, dict.fromkeys([(0, 1), (1, 4), (2, 3), (2, 4)], 0.0))
    assert town.route(0, 1, via=["node:2"], **times)["links"] == ["2", "3"]


@pytest.mark.parametrize("hours", [53, 300])
def test_a_trip_of_days_can_be_timed_by_its_arrival(hours):
    town = Town([Link(at, at + 1, hours * 360, hours * 40) for at in range(10)])
    for route in (town.route(0, 10, **TIMES[1]), town.evaluate(range(10), **TIMES[1])):
        assert route["budget_s"] == town.route(0, 10)["budget_s"] > hours * 3600
        assert route["arrive_by"] == f"{MONDAY}T20:00:00+00:00"
