"""Time spent at via points, and the promise for each of them."""

from datetime import datetime

import numpy as np
import pytest

from app.errors import InvalidInput, NoRoute, NotFound
from tests.routing.test_simulation import EIGHT, road, simulate
from tests.support.drawn import Drawn
from tests.support.small_networks import MONDAY, Link, Town, random_town

STOPS = {"via": ["node:8", "node:14", "node:20"], "stop_s": [300, 900, 120]}


def instant(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("distribution", ["lognormal", "discrete"])
@pytest.mark.parametrize(
    "asked", [{"depart_at": f"{MONDAY}T07:30"}, {"arrive_by": f"{MONDAY}T09:30"}]
)
def test_each_leg_in_a_rush_hour_is_within_2_percent_of_simulated_drivers(asked, distribution):
    links = road(np.random.default_rng(0), 26, (0.1, 0.35), change=1.2)
    route = Town(links).route(0, 26, distribution=distribution, **STOPS, **asked)
    departure_s = instant(route["depart_at"]) - instant(f"{MONDAY}T00:00Z")
    elapsed = 0.0
    legs = zip(route["legs"], (0, 8, 14, 20), (8, 14, 20, 26), (0, *STOPS["stop_s"]), strict=True)
    for leg, first, end, stop_s in legs:
        elapsed = simulate(links[first:end], departure_s, elapsed=elapsed + stop_s, seed=first)
        expected = {p: np.quantile(elapsed, float(p)) for p in leg["quantiles_s"]}
        assert leg["quantiles_s"] == pytest.approx(expected, rel=0.02)
        assert leg["mean_s"] == pytest.approx(elapsed.mean(), rel=0.005)
        assert leg["budget_s"] == pytest.approx(expected["0.9"], rel=0.02)
        assert 0 <= instant(leg["arrive_by"]) - instant(route["depart_at"]) - leg["budget_s"] < 1
        assert leg["distance_m"] == 1000 * (end - first)
    assert route["legs"][-1] == {name: route[name] for name in leg} | {"distance_m": 6000}
    assert route["arrive_by"][:16] == asked.get("arrive_by", route["arrive_by"][:16])


def test_a_stop_can_change_the_way_on():
    jam = [(EIGHT + 1800, 2000, 20)]
    town = Town([Link(0, 1, 100, 10), Link(1, 2, 100, 10, later=jam), Link(1, 2, 300, 10)])
    for options in ({}, {"exact": True}, {"distribution": "discrete"}):
        assert town.route(0, 2, via=["node:1"], **options)["links"] == ["0", "1"]
        assert town.route(0, 2, via=["node:1"], stop_s=[3600], **options)["links"] == ["0", "2"]


def test_in_steady_traffic_stops_only_add_their_time():
    compared = 0
    for seed in range(40):
        town, options = random_town(seed), {"via": ["node:3"], "exact": True}
        try:
            without = town.route(0, 5, **options)
        except NoRoute:
            continue
        route = town.route(0, 5, stop_s=[1000], **options)
        assert route["budget_s"] == pytest.approx(without["budget_s"] + 1000, abs=2e-3)
        assert route["evidence"] == without["evidence"]
        compared += 1
    assert compared > 15


def test_every_via_point_has_its_leg_and_its_stop_even_where_it_repeats(tmp_path):
    town = Drawn(tmp_path, "A---B-p-C\n    |\n    D", "AB BC BD")
    direct, route = town.route("A", "C"), town.route(*"AABBppCC", stop_s=[1, 2, 4, 8, 16, 32])
    assert route["links"] == direct["links"]
    assert route["mean_s"] == pytest.approx(direct["mean_s"] + 63, abs=2e-3)
    lengths_m = [leg["distance_m"] for leg in route["legs"]]
    assert lengths_m == pytest.approx([0, 100, 0, 50, 0, 50, 0], abs=0.5)
    assert np.diff([0, *(leg["mean_s"] for leg in route["legs"])])[::2] == pytest.approx(
        [0, 2, 8, 32], abs=2e-3
    )
    spent_s = [step["mean_s"] for step in route["steps"] if step["type"] == "arrive"]
    assert spent_s == [1, 2, 4, 8, 16, 32, 0]
    assert sum(step["mean_s"] for step in route["steps"]) == pytest.approx(route["mean_s"], abs=0.5)


def test_bad_stops_and_vias_are_named():
    town = Town([Link(0, 1, 60), Link(1, 2, 60)])
    for stop_s in ([1], [1, 2, 3], [-1, 0], [50_000, 50_000]):
        with pytest.raises(InvalidInput, match=r"^stop_s: "):
            town.ask(0, 2, via=["node:1"] * 2, stop_s=stop_s)
    with pytest.raises(NotFound) as error:
        town.ask(0, 2, via=["node:1", "node:9"])
    assert error.value.extra == {"field": "via", "index": 1}
