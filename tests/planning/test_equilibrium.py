from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.errors import InvalidInput
from app.planning import columns
from app.planning.assignment import Assignment
from app.planning.equilibrium import solve
from app.planning.problem import Problem
from app.planning.records import Options
from app.service.planning import assign
from app.service.planning.runs import Study, assigned
from tests.support.equilibrium_check import checked_gap
from tests.support.planning import (
    TWO_ROADS,
    grid_town,
    published,
    published_file,
    random_roads,
    write_tntp,
)

CITIES = ["Sioux Falls", "Anaheim", "Chicago Sketch"]


def objective(assignment, flow):
    """Beckmann's: the sum of the integrals of the links' costs."""
    roads, options = assignment.roads, assignment.options
    money = options.toll_weight * roads.toll + options.distance_weight * roads.length
    delay = roads.b * (flow / roads.capacity) ** roads.power / (roads.power + 1)
    return flow @ (roads.free_time * (1 + delay) + money)


@pytest.mark.parametrize("name", CITIES)
def test_certain_demand_gives_the_published_equilibrium(data, name):
    assignment = published(data, name, cv=0)
    best_known = np.loadtxt(published_file(data, name, "flow"), skiprows=1)

    assert objective(assignment, assignment.flow) == pytest.approx(
        objective(assignment, best_known[:, 2]), rel=1e-6
    )
    assert np.abs(assignment.flow - best_known[:, 2]).sum() < 1e-3 * best_known[:, 2].sum()
    assert not assignment.sd_time.any()


def test_chicago_sketch_has_the_published_objective(data):
    assignment = published(data, "Chicago Sketch", cv=0)
    assert objective(assignment, assignment.flow) == pytest.approx(17_313_018.74, rel=1e-6)


@pytest.mark.parametrize("name", CITIES)
def test_three_classes_reach_a_gap_that_an_independent_check_confirms(data, name):
    assignment = published(data, name, gap=1e-7)
    gap = checked_gap(assignment)
    assert gap <= 1e-7
    assert gap == pytest.approx(assignment.relative_gap, abs=1e-10)


@pytest.mark.parametrize("seed", range(60))
def test_odd_networks_reach_equilibrium(seed):
    roads, demand = random_roads(seed)
    options = Options(cv=(0, 0.1, 0.2)[seed % 3], toll_weight=0.5, distance_weight=0.1)
    equilibrium = solve(Problem.of(roads, demand, options), 1e-7, 200)
    assert checked_gap(Assignment(roads, demand, options, equilibrium, []), tolerance=1e-5) < 1e-6


def test_braess_paradox(data):
    assignment = published(data, "Braess", cv=0, gap=1e-10)
    bridge = assignment.roads.end_ids().index(("3", "4"))
    without = solve(assignment.equilibrium.problem.closing(bridge), 1e-10, 50)

    assert assignment.flow == pytest.approx([4, 2, 2, 2, 4])
    assert assignment.budget[0] == pytest.approx([92] * 3)
    assert without.budget[0] == pytest.approx([83])


@pytest.mark.parametrize(("first_thru", "flows"), [(1, [10, 10, 0, 0]), (4, [0, 0, 10, 10])])
def test_zones_below_the_first_thru_node_are_not_driven_through(tmp_path, first_thru, flows):
    links = [(1, 3, 999, 1), (3, 2, 999, 1), (1, 4, 999, 5), (4, 2, 999, 5)]
    files = write_tntp(tmp_path, links, {(1, 2): 10}, zones=3, first_thru=first_thru)
    assert assign(*files).links["flow"] == pytest.approx(flows)


def test_cautious_travellers_leave_the_erratic_road(tmp_path):
    files = write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000})
    assignment = assigned(Study(*files, Options(classes=((0.5, 0.5), (0.99, 0.5)))))
    paths = assignment.equilibrium.paths
    narrow = paths.owning(np.flatnonzero(paths.link == 1))

    assert paths.flow[narrow].sum(axis=0) == pytest.approx([500, 0])
    assert assignment.budget[0, 0] < assignment.budget[0, 1]


def test_dividing_a_class_changes_nothing(tmp_path):
    files = write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000})
    whole = assign(*files, classes=[(0.9, 1)], gap=1e-12)
    halves = assign(*files, classes=[(0.9, 0.3), (0.9, 0.7)], gap=1e-12)
    for column in ("flow", "flow_sd", "sd_time"):
        np.testing.assert_allclose(halves.links[column], whole.links[column], rtol=1e-8)


@pytest.mark.parametrize(
    ("weights", "flows", "budget"),
    [({}, [9, 0], 5), ({"toll_weight": 0.1}, [0, 9], 6), ({"distance_weight": 1}, [0, 9], 8)],
)
def test_weights_steer_and_count_in_budgets_but_not_in_times(tmp_path, weights, flows, budget):
    links = [(1, 2, 99, 5, 0, 4, 7, 20), (1, 2, 99, 6, 0, 4, 2, 0)]
    results = assign(*write_tntp(tmp_path, links, {(1, 2): 9}), **weights)
    assert results.links["flow"] == pytest.approx(flows)
    assert results.links["mean_time"] == pytest.approx([5, 6])
    assert results.budgets["budget"] == pytest.approx([budget] * 3)


def test_threads_change_no_digit(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "_PAIRS_IN_A_PART", 50)
    alone = assigned(Study(*grid_town(tmp_path), Options(), threads=1)).equilibrium
    with ThreadPoolExecutor(4) as pool:
        together = solve(alone.problem, 1e-6, 200, mapper=pool.map)
    np.testing.assert_array_equal(together.load, alone.load)


def test_a_steep_power_with_the_capacity_folded_into_b(tmp_path):
    """The published Barcelona and Winnipeg networks are written in this way."""
    steep = [(*link[:4], 0.15, 16.83) for link in TWO_ROADS]
    folded = [(a, b, 1, time, 0.15 / size**16.83, 16.83) for a, b, size, time in TWO_ROADS]
    usual, other = (
        assign(*write_tntp(tmp_path, links, {(1, 2): 1000}), gap=1e-10).links
        for links in (steep, folded)
    )
    np.testing.assert_allclose(other["sd_time"], usual["sd_time"], rtol=1e-6)
    assert 0 < usual["flow"][1] < 500


def test_times_that_overflow_are_refused(tmp_path):
    files = write_tntp(tmp_path, [(1, 2, 1, 5, 0.15, 400)], {(1, 2): 1000})
    with pytest.raises(InvalidInput, match="too large to compute"):
        assign(*files)
