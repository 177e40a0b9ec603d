"""Timed bans, ferries and car parks in the answers to every question."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from app.errors import NoRoute
from app.network.records import Clause, TimedBan
from app.service.state.snapshot import Roads, Snapshot
from app.service.trips.queries import EvaluateQuery, ReachQuery, RouteQuery
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, find_routes
from app.traffic.model import build_model
from app.traffic.records import Incident
from tests.support.ascii_map import import_map, restriction
from tests.support.small_networks import MONDAY, Link, Town, random_town

BLOCK = """
    A  B  m  C  D
          n

       E     F
"""
WAYS = {way: {} for way in ("AB", "Bm", "mC", "CD", "BEFC", "mn")}
SHORT, ROUND = "ABmCD", "ABEFCD"
AT_RUSH = " @ (Mo-Fr 07:00-09:00)"


class Drawn:
    def __init__(self, folder, ways, *relations, drawing=BLOCK):
        self.map = import_map(folder, drawing, ways, relations=relations, step_m=100)
        network = self.map.network
        roads = Roads.of(network)
        self.snapshot = Snapshot.of(network.info, roads, build_model(network.links, roads.graph))

    def ask(self, stops, time=None, **options):
        origin, *via, destination = (f"node:{ord(node)}" for node in stops)
        options |= {"depart_at": f"{MONDAY}T{time}"} if time else {}
        query = RouteQuery.of(origin=origin, via=via, destination=destination, **options)
        return find_routes(self.snapshot, query)

    def route(self, stops, time=None, **options):
        return self.ask(stops, time, **options)["routes"][0]

    def way(self, stops, time=None, **options):
        return self.map.nodes_along(self.route(stops, time, **options)["links"])


def timed(via, target):
    return restriction(None, "AB", via, target, {"restriction:conditional": "no_entry" + AT_RUSH})


BANS = {
    "turn": (WAYS, timed("B", "Bm")),
    "via ways": (WAYS, timed("Bm mC", "CD")),
    "access": (WAYS | {"mC": {"access:conditional": "no" + AT_RUSH}},),
    "one way": (WAYS | {"mC": {"oneway:conditional": "-1" + AT_RUSH}},),
    "through traffic": (WAYS | {"Bm": {"vehicle:conditional": "destination" + AT_RUSH}},),
}


@pytest.mark.parametrize("ban", BANS)
@pytest.mark.parametrize("options", [{}, {"exact": True}, {"distribution": "discrete"}])
def test_a_ban_holds_when_the_car_gets_there(tmp_path, ban, options):
    town = Drawn(tmp_path, *BANS[ban])
    ways = {"06:50": SHORT, "06:59:30": ROUND, "08:00": ROUND, "08:59:45": SHORT, "14:00": SHORT}
    if ban == "via ways":  # turning round in the side street leaves the banned path
        ways = {time: way.replace(ROUND, "ABmnmCD") for time, way in ways.items()}
    assert {time: town.way("AD", time, **options) for time in ways} == ways
    assert town.way("AD", arrive_by=f"{MONDAY}T08:30", **options) == ways["08:00"]
    assert town.way("AD", arrive_by=f"{MONDAY}T09:10", **options) == SHORT


@pytest.mark.parametrize("ban", BANS)
def test_a_reach_obeys_a_ban_while_it_holds(tmp_path, ban):
    town = Drawn(tmp_path, *BANS[ban])
    budget_s = town.route("AD", "14:00")["budget_s"] + 10
    assert budget_s < town.route("AD", "08:00")["budget_s"]

    def reaches_the_far_end(time):
        start = {"origin": f"node:{ord('A')}", "depart_at": f"{MONDAY}T{time}"}
        roads = find_reach(town.snapshot, ReachQuery.of(**start, budget_s=budget_s))["features"][1]
        return town.map.link_id("CD") in roads["properties"]["links"]

    assert reaches_the_far_end("14:00") and not reaches_the_far_end("08:00")


@pytest.mark.parametrize(
    ("lead_s", "on_time", "links"), [(660, 0.9, "03"), (760, 0.9, "01"), (760, 0.999, "03")]
)
def test_a_car_must_be_nearly_sure_to_pass_before_a_ban(lead_s, on_time, links):
    """The junction is 600 s away on average, 753 s at 99% and 813 s at 99.9%."""
    ban = TimedBan((0, 1), (Clause(True, ("08:00-09:00",)),))
    town = Town(
        [Link(0, 1, 600, 60), Link(1, 2, 60), Link(2, 0, 1), Link(1, 2, 200)], timed_bans=(ban,)
    )
    departure = datetime.fromisoformat(f"{MONDAY}T08:00") - timedelta(seconds=lead_s)
    assert town.route(0, 2, depart_at=departure, on_time=on_time)["links"] == list(links)


def test_a_ban_on_through_traffic_spares_trips_that_start_end_or_stop_there(tmp_path):
    limited = {"vehicle:conditional": "destination" + AT_RUSH}
    town = Drawn(tmp_path, WAYS | {"Bm": limited, "mC": limited})
    found = [town.way(stops, "08:00") for stops in ("AD", "Am", "An", "nD", "AnD")]
    assert found == [ROUND, "ABm", "ABmn", "nmCD", "ABmnmCD"]


def test_a_given_route_waits_for_a_ban_and_cannot_outwait_a_season(tmp_path):
    def drive(town):
        links = [town.map.link_id(name) for name in ("AB", "Bm", "mC")]
        query = EvaluateQuery.of(links=links, depart_at=f"{MONDAY}T08:00")
        return evaluate(town.snapshot, query)["routes"][0]

    assert 3500 < drive(Drawn(tmp_path, *BANS["turn"]))["wait_s"] < 3600
    with pytest.raises(NoRoute):
        drive(Drawn(tmp_path, WAYS | {"Bm": {"access:conditional": "no @ (Nov-Apr)"}}))


def test_waiting_for_one_ban_can_run_into_another():
    bans = (
        TimedBan((0, 1), (Clause(True, ("07:00-09:00",)),)),
        TimedBan((1,), (Clause(True, ("09:00-10:00",)),)),
    )
    town = Town([Link(0, 1, 60), Link(1, 2, 60)], timed_bans=bans)
    assert town.route(0, 2)["mean_s"] == 2 * 3600 + 60


@pytest.mark.parametrize("service", ["parking_aisle", "driveway", "drive-through"])
def test_a_car_park_is_for_the_ends_of_a_trip(tmp_path, service):
    aisle = {"highway": "service", "service": service}
    town = Drawn(tmp_path, WAYS | {"Bm": aisle, "mC": aisle, "mn": aisle})
    assert [town.way(stops, "12:00") for stops in ("AD", "Am", "mD")] == [ROUND, "ABm", "mCD"]


def with_random_bans(seed):
    """Bans on links, turns and longer paths that start and end in the minutes of the trip."""
    town, random = random_town(seed), np.random.default_rng(seed)
    bans = []
    for _ in range(16):
        links = [int(random.integers(len(town.links)))]
        for _ in range(random.integers(3)):
            links += random.permutation([b for a, b in town.turns if a == links[-1]])[:1].tolist()
        start = random.integers(12)
        hours = (f"08:{start:02}-08:{start + random.integers(1, 9):02}",)
        lifted = (Clause(True, ("07:00-08:30",)), Clause(False, hours))
        bans.append(
            TimedBan(tuple(links), lifted if random.random() < 0.3 else (Clause(True, hours),))
        )
    return replace(town, timed_bans=tuple(bans))


def test_exact_equals_enumeration_with_timed_bans():
    compared = changed = 0
    for seed in range(80):
        town, random = with_random_bans(seed), np.random.default_rng(seed)
        paths = [list(map(str, path)) for path in town.paths(0, 5)]
        if not 0 < len(paths) < 60:
            continue
        for on_time in random.choice([0.05, 0.4, 0.6, 0.9, 0.995], 2, replace=False).tolist():
            options = {
                "on_time": on_time,
                "distribution": str(random.choice(["lognormal", "normal"])),
            }
            least = min(town.evaluate(path, **options)["budget_s"] for path in paths)
            answer = town.ask(0, 5, exact=True, **options)
            route = answer["routes"][0]
            if answer["search"]["optimal"]:
                # A path's ban can be worth a loop, which the enumeration lacks.
                assert route["budget_s"] <= least + 2e-3, (seed, options)
                assert route["links"] not in paths or route["budget_s"] >= least - 2e-3
                compared += 1
            later = town.route(0, 5, exact=True, depart_at=f"{MONDAY}T12:00", **options)
            changed += abs(later["budget_s"] - route["budget_s"]) > 1
    assert compared > 80
    assert changed > 25


@pytest.mark.parametrize("hindrance", ["timed bans", "closures"])
def test_arrive_by_and_depart_at_agree(hindrance):
    compared = 0
    for seed in range(80):
        town = with_random_bans(seed) if hindrance == "timed bans" else with_random_closures(seed)
        via = {"via": ["node:3"], "stop_s": [300 * (seed % 4 // 2)]} if seed % 2 else {}
        try:
            forward = town.route(0, 5, depart_at=f"{MONDAY}T08:02", **via)
        except NoRoute:
            continue
        back = town.route(0, 5, arrive_by=forward["arrive_by"], **via)
        asked, found = (datetime.fromisoformat(each["depart_at"]) for each in (forward, back))
        assert (found - asked).total_seconds() > -1, seed
        again = town.route(0, 5, depart_at=back["depart_at"], **via)
        assert again["arrive_by"] <= forward["arrive_by"], seed
        compared += 1
    assert compared > 35


def test_arrive_by_finds_the_last_of_many_roads_that_close_one_after_another():
    """Each road is a little slower than the one before, and closes a minute after it."""
    town = Town([Link(0, 1, 100 + road) for road in range(30)])
    ten = datetime.fromisoformat(f"{MONDAY}T10:00Z").timestamp()
    closures = (Incident(str(at), (str(at),), ten + 60 * at, None, 0.0) for at in range(30))
    town.snapshot = town.snapshot.with_incidents(tuple(closures))
    route = town.route(0, 1, arrive_by=f"{MONDAY}T12:00")
    assert route["links"] == ["29"] and route["depart_at"].startswith(f"{MONDAY}T10:26:5")


def with_random_closures(seed):
    town, random = random_town(seed), np.random.default_rng(seed)
    eight = datetime.fromisoformat(f"{MONDAY}T08:00Z").timestamp()
    closures = []
    for link in map(str, random.choice(len(town.links), 5, replace=False)):
        start = eight + 60 * random.integers(-60, 20)
        closures.append(Incident(link, (link,), start, start + 60 * random.integers(5, 120), 0.0))
    town.snapshot = town.snapshot.with_incidents(tuple(closures))
    return town


SOUND = """
    A B       m       C D
              n
"""
HOURLY = {"route": "ferry", "interval": "01:00"}
CROSSINGS = {
    "one way": {"BC": HOURLY | {"duration": "40"}},
    "two ways": dict.fromkeys(("Bm", "mC"), HOURLY | {"duration": "20"}),
    "by an island": dict.fromkeys(("Bm", "mC"), HOURLY | {"duration": "20"}) | {"mn": {}},
}


@pytest.mark.parametrize("crossing", CROSSINGS)
@pytest.mark.parametrize("options", [{}, {"distribution": "discrete"}, {"correlation": "2"}])
@pytest.mark.parametrize("stops", ["AD", "BC", "DA"])
def test_a_ferry_is_waited_for_once(tmp_path, crossing, options, stops):
    town = Drawn(tmp_path, {"AB": {}, "CD": {}} | CROSSINGS[crossing], drawing=SOUND)
    route = town.route(stops, "12:00", on_time=0.9, **options)
    assert route["mean_s"] / 60 == pytest.approx(40 + 30, abs=3)
    assert route["sd_s"] / 60 == pytest.approx(60 / 12**0.5, abs=2.5)
    assert route["budget_s"] / 60 == pytest.approx(95, abs=4)


def test_boarding_at_an_island_or_for_the_way_back_is_waited_for_too(tmp_path):
    town = Drawn(tmp_path, {"AB": {}, "CD": {}} | CROSSINGS["by an island"], drawing=SOUND)
    assert town.route("nD", "12:00")["mean_s"] / 60 == pytest.approx(20 + 30, abs=3)
    assert town.route("BCB", "12:00")["mean_s"] / 60 == pytest.approx(2 * (40 + 30), abs=5)
