"""The harbour town keeps the promises of the demo, under the real router."""

import numpy as np
import pytest

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN, harbour_town
from app.demo.plan import DETOUR_CROSSING, ERRATIC_CROSSING, STEADY_CROSSING
from app.network.graph import LEAVES, REACHED
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes

CROSSINGS = {ERRATIC_CROSSING, DETOUR_CROSSING, STEADY_CROSSING}


def route(harbour, **terms):
    query = RouteQuery.of(origin=DEMO_ORIGIN, destination=DEMO_DESTINATION, steps=True, **terms)
    return find_routes(harbour, query)["routes"][0]


def crossing(harbour, **terms):
    [name] = CROSSINGS & {step["name"] for step in route(harbour, **terms)["steps"]}
    return name


@pytest.mark.parametrize(
    ("on_time", "value_of_time", "cost_per_km", "best"),
    [
        *((on_time, 60, 1.5, ERRATIC_CROSSING) for on_time in (0.1, 0.5, 0.9, 0.99)),
        (0.99, 130, 1.5, DETOUR_CROSSING),
        (0.99, 200, 1.5, STEADY_CROSSING),
        (0.99, 200, 9, ERRATIC_CROSSING),
        (0.99, 300, 9, STEADY_CROSSING),
    ],
)
def test_the_best_crossing_changes_as_in_chens_table(
    harbour, on_time, value_of_time, cost_per_km, best
):
    terms = {"on_time": on_time, "value_of_time": value_of_time, "cost_per_km": cost_per_km}
    assert crossing(harbour, arrive_by="2026-03-02T09:00", **terms) == best


@pytest.mark.parametrize("day", ["2026-03-02", "2026-03-07", "2026-12-25"])
def test_the_probability_alone_changes_the_crossing_at_any_hour(harbour, day):
    for hour in range(24):
        when = {"depart_at": f"{day}T{hour:02}:15"}
        assert crossing(harbour, on_time=0.5, **when) == ERRATIC_CROSSING
        assert crossing(harbour, on_time=0.9, **when) == STEADY_CROSSING


def test_there_are_rush_hours(harbour):
    night, rush = (route(harbour, depart_at=f"2026-03-02T{time}") for time in ("03:00", "08:30"))
    assert rush["mean_s"] > 1.15 * night["mean_s"]


def test_the_town_is_whole_and_marked_synthetic(town, harbour):
    links = harbour.roads.links
    assert town.network.info.source == "synthetic"
    assert (harbour.roads.graph.mainland == LEAVES | REACHED).all()
    assert all(links.name)
    assert any(not harbour.roads.junctions.opposite(link) for link in range(len(links.tail)))
    assert (town.report.taken["turn restrictions"], town.report.skipped) == (4, {})


def test_the_town_is_the_same_every_time(town):
    again = harbour_town()
    assert again.places == town.places
    assert np.array_equal(again.network.links.point, town.network.links.point)
