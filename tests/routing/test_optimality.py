"""The search against trying every route."""

from itertools import product

import numpy as np
import pytest

from app.errors import NoRoute
from app.routing import solver
from tests.support.small_networks import MONDAY, Link, Town, budget, random_town

ON_TIMES = (0.01, 0.1, 0.35, 0.5, 0.6, 0.8, 0.9, 0.99, 0.999)
CORRELATIONS = ("chain", "0", "1", "2", "3", "4")


def questions(seed):
    random = np.random.default_rng(seed)
    for correlation in CORRELATIONS:
        yield {
            "on_time": float(random.choice(ON_TIMES)),
            "distribution": str(random.choice(["lognormal", "normal"])),
            "correlation": correlation,
            "value_of_time": [None, 30.0, 200.0][random.integers(3)],
            "cost_per_km": float(random.choice([0, 0.4])),
        }


@pytest.fixture(scope="module")
def towns():
    found = [random_town(seed, negative=seed % 3 == 0) for seed in range(300)]
    return [(town, list(town.paths(0, 5))) for town in found]


def test_exact_equals_enumeration(towns):
    compared = 0
    for seed, (town, paths) in enumerate(towns):
        if not paths:
            with pytest.raises(NoRoute):
                town.ask(0, 5)
            continue
        for options in questions(seed):
            answer = town.ask(0, 5, exact=True, **options)
            route = answer["routes"][0]
            least = min(town.cost(path, **options) for path in paths)
            assert route["generalised_cost_s"] == pytest.approx(least, abs=2e-3), (seed, options)
            assert [int(link) for link in route["links"]] in paths
            assert answer["search"]["optimal"] and answer["search"]["gap_s"] == 0
            compared += 1
    assert compared > 1200


def test_what_dominance_alone_calls_optimal_is_optimal(towns, monkeypatch):
    """Starts from a poor route, and may not fall back on trying every route."""
    monkeypatch.setattr(solver, "DEFAULT", solver.ROUGH._replace(weight=50.0))
    monkeypatch.setattr(
        solver, "_branch_and_bound", lambda trip, drive, most: solver.Solution(drive)
    )
    proven = 0
    for seed, (town, paths) in enumerate(towns):
        for options in questions(seed + 1000) if paths else ():
            answer = town.ask(0, 5, exact=True, **options)
            if answer["search"]["optimal"]:
                least = min(town.cost(path, **options) for path in paths)
                found = answer["routes"][0]["generalised_cost_s"]
                assert found == pytest.approx(least, abs=2e-3), (seed, options)
                proven += 1
    assert proven > 600


def test_the_default_search_misses_seldom_and_by_little_and_never_claims_a_proof(towns):
    excess = []
    for seed, (town, paths) in enumerate(towns):
        for options in questions(seed) if paths else ():
            answer = town.ask(0, 5, **options)
            route = answer["routes"][0]
            cost = town.cost([int(link) for link in route["links"]], **options)
            assert route["generalised_cost_s"] == pytest.approx(cost, abs=2e-3)
            assert not answer["search"]["optimal"]
            least = min(town.cost(path, **options) for path in paths)
            assert cost <= 1.005 * least + 1e-6, (seed, options)
            excess.append(cost > least + 1e-6)
    assert np.mean(excess) < 0.01


def test_exact_through_a_via_point_equals_enumeration(towns):
    compared = 0
    for seed, (town, _) in enumerate(towns[:80]):
        legs = list(product(town.paths(0, 3), town.paths(3, 5)))
        has_way_on = {a for a, _ in town.turns}
        if not all(first[-1] in has_way_on for first, _ in legs) or len(legs) > 400:
            continue
        paths = [a + b for a, b in legs if (a[-1], b[0]) in town.turns]
        for options in list(questions(seed))[:3] if paths else ():
            answer = town.ask(0, 5, via=["node:3"], exact=True, **options)
            least = min(town.cost(path, **options) for path in paths)
            assert answer["routes"][0]["generalised_cost_s"] == pytest.approx(least, abs=2e-3)
            compared += 1
    assert compared > 60


def test_exact_with_changing_traffic_equals_evaluating_every_route():
    for seed in range(40):
        random, still = np.random.default_rng(seed), random_town(seed, nodes=6, links=13)
        for link in still.links:
            factors = random.uniform(0.5, 2.5, 4)
            link.later = [
                (8 * 3600 + 300 * at, link.mean * factor, link.sd * factor)
                for at, factor in enumerate(factors)
            ]
        town = Town(still.links, still.turns, still.rho)
        paths = list(town.paths(0, 5))
        for options in list(questions(seed))[::2] if paths else ():
            answer = town.ask(0, 5, exact=True, **options)
            least = min(town.evaluate(path, **options)["generalised_cost_s"] for path in paths)
            assert answer["routes"][0]["generalised_cost_s"] == pytest.approx(least, abs=2e-3)
            assert answer["search"]["optimal"]


def test_the_likeliest_route_is_the_likeliest_of_all(towns):
    for town, paths in towns[:120]:
        if not paths:
            continue
        mean = min(town.moments(path)[0] for path in paths)
        for seconds in (int(0.8 * mean), int(1.4 * mean)):
            times = {
                "depart_at": f"{MONDAY}T08:00",
                "arrive_by": f"{MONDAY}T08:{seconds // 60:02}:{seconds % 60:02}",
            }
            found = town.route(0, 5, exact=True, **times)
            highest = max(town.evaluate(path, **times)["on_time"] for path in paths)
            assert found["budget_s"] == seconds
            if 0.01 < highest < 0.999:
                assert found["on_time"] == pytest.approx(highest, abs=1e-6)
                moments = town.moments([int(link) for link in found["links"]])
                assert budget(*moments, found["on_time"]) == pytest.approx(seconds, rel=1e-3)


def test_the_best_way_to_a_node_need_not_start_the_best_way_beyond():
    """Figure 3.1 of Chen (2011)."""
    town = Town(
        [Link(1, 2, 2, 2**0.5), Link(1, 4, 1.5, 0.6), Link(4, 2, 1, 0.8), Link(2, 3, 3, 3**0.5)]
    )
    for exact in (False, True):
        to_2, to_3 = (town.route(1, end, distribution="normal", exact=exact) for end in (2, 3))
        assert (to_2["links"], round(to_2["budget_s"], 2)) == (["1", "2"], 3.78)
        assert (to_3["links"], round(to_3["budget_s"], 2)) == (["0", "3"], 7.87)
    assert round(town.evaluate([1, 2, 3], distribution="normal")["budget_s"], 2) == 8.06


def test_the_lognormal_budget_of_table_6_1():
    route = Town([Link(0, 1, 31.6 * 60, 5.9 * 60)]).route(0, 1)
    assert round(route["budget_s"] / 60, 1) == 39.4
    assert route["quantiles_s"] == pytest.approx(
        {"0.1": 1470.2, "0.5": 1863.8, "0.9": 2362.8, "0.95": 2527.2, "0.99": 2866.9}, abs=0.1
    )


def test_a_loop_that_would_lower_a_hopeful_budget_is_driven_once_at_most():
    town = Town([Link(0, 1, 500, 1), Link(1, 2, 5, 60), Link(2, 1, 5, 60), Link(1, 3, 500, 1)])
    for exact in (False, True):
        route = town.route(0, 3, on_time=0.05, distribution="normal", exact=exact)
        assert len(set(route["links"])) == len(route["links"])
    assert route["links"] == ["0", "1", "2", "3"]


def test_a_negative_variance_counts_as_none():
    links = [Link(at, at + 1, 100, 30) for at in range(6)]
    town = Town(links, rho={(at, at + 1): -0.9 for at in range(5)})
    route = town.route(0, 6, correlation="1")
    assert (route["budget_s"], route["sd_s"]) == (600, 0)
    assert town.route(0, 6)["sd_s"] == pytest.approx(town.moments(range(6))[1] ** 0.5, abs=1e-3)


@pytest.mark.parametrize("exact", [False, True])
def test_at_the_work_cap_the_answer_says_how_far_off_it_can_be(exact):
    capped = 0
    for seed in range(30):
        town = random_town(seed, nodes=12, links=40)
        try:
            least = town.route(0, 5, exact=True)["budget_s"]
        except NoRoute:
            continue
        town.snapshot.router.most_labels = 7
        answer = town.ask(0, 5, exact=exact)
        found, gap_s = answer["routes"][0]["budget_s"], answer["search"]["gap_s"]
        if gap_s:
            assert not answer["search"]["optimal"]
            assert found - gap_s - 2e-3 <= least <= found + 2e-3
            capped += 1
    assert capped > 10
