"""What is assumed of roads that have no data."""

import string

import numpy as np
import pytest
from pytest import approx

from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from app.traffic.guess import CROSSROADS_WAIT_S, TRIP_ENDS, built_up_shares, usual_times_s
from tests.support.ascii_map import import_map
from tests.support.conditions import snapshot_of

ROWS = [string.ascii_letters[7 * row : 7 * row + 7] for row in range(7)]


def ask(snapshot, origin, destination, at="2026-03-03T03:00"):
    query = RouteQuery.of(
        origin=f"node:{ord(origin)}", destination=f"node:{ord(destination)}", depart_at=at
    )
    return find_routes(snapshot, query)["routes"][0]


def added_s(folder, step_m, nodes=None):
    """What the guess adds to the free time of the link into the middle of a grid."""
    streets = " ".join([*ROWS, *map("".join, zip(*ROWS, strict=True))])
    town = import_map(folder, "\n".join(ROWS), streets, nodes, step_m=step_m)
    links = town.network.links
    return (usual_times_s(links, built_up_shares(links)) - links.free_time_s)[town.link("xy")]


def test_a_crossroads_costs_a_wait_only_in_town_and_only_once(tmp_path):
    assert added_s(tmp_path, 60) == approx(CROSSROADS_WAIT_S, abs=0.2)
    assert added_s(tmp_path, 60, {"y": {"highway": "traffic_signals"}}) == 0
    assert added_s(tmp_path, 2000) < 0.3


def test_an_hour_of_empty_motorway_at_night_is_not_padded_like_a_city(tmp_path):
    town = import_map(
        tmp_path,
        "A-B-C",
        {"AB": {"highway": "motorway"}, "BC": {"highway": "motorway"}},
        step_m=25_000,
    )
    assert town.network.links.free_time_s.sum() == approx(3600, rel=0.02)
    assert 66 * 60 < ask(snapshot_of(town.network), "A", "C")["budget_s"] < 80 * 60


@pytest.mark.parametrize(("destination", "times"), [("A", 0), ("B", 1), ("C", 1)])
def test_a_trips_ends_are_paid_once_and_not_for_staying_put(tmp_path, destination, times):
    town = import_map(tmp_path, "A-B-C", "AB BC")
    route = ask(snapshot_of(town.network), "A", destination, at="2026-03-03T04:00")
    driving_s = route["distance_m"] * np.mean(
        town.network.links.free_time_s / town.network.links.length_m
    )
    assert route["mean_s"] - driving_s == approx(times * TRIP_ENDS.mean_s, abs=0.2)
    assert route["sd_s"] == approx(times * TRIP_ENDS.sd_s, abs=0.5)
