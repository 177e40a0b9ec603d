"""Trips on small drawn maps: where they start and end, and what they avoid."""

import numpy as np
import pytest

from app.errors import InvalidInput, NoRoute, NotFound, OffNetwork
from tests.support.ascii_map import restriction
from tests.support.drawn import Drawn
from tests.support.small_networks import MONDAY, Link, Town

ONE_WAY = {"oneway": "yes"}


@pytest.fixture
def block(tmp_path):
    drawing = """
        A-p---q-B-r-E
        |       |
        D-------C
    """
    return Drawn(tmp_path, drawing, {"AB": ONE_WAY, "BC": {}, "CD": {}, "DA": {}, "BE": {}})


def test_both_ends_on_one_link_in_either_order(block):
    assert block.links("p", "q") == "AB"
    assert block.route("p", "q")["distance_m"] == pytest.approx(100, rel=0.01)
    assert block.links("q", "p") == "AB BC CD DA AB"
    assert block.route("q", "p")["distance_m"] == pytest.approx(400, rel=0.01)
    link = block.map.link_id("CD")
    for ends, way in (((0.2, 0.7), "CD"), ((0.7, 0.2), "DC")):
        stops = [f"link:{link}@{share}" for share in ends]
        assert block.links(*stops) == way
        assert block.route(*stops)["distance_m"] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("stops", ["pp", "AA", "rr", "EEE"])
@pytest.mark.parametrize(
    "options",
    [{}, {"exact": True, "alternatives": 2}, {"distribution": "discrete"}, {"depart_at": None}],
)
def test_the_same_point_twice_takes_no_time(block, stops, options):
    if "depart_at" in options:
        options = options | {"arrive_by": f"{MONDAY}T09:00"}
    (route,) = block.ask(*stops, **options)["routes"]
    assert (route["budget_s"], route["distance_m"], route["links"]) == (0, 0, [])
    assert route["depart_at"] == route["arrive_by"]
    first, *others = route["geometry"]["coordinates"]
    assert others == [first]


@pytest.mark.parametrize("correlation", ["chain", "0", "2"])
def test_a_via_point_on_the_way_changes_nothing(block, correlation):
    direct = block.route("A", "E", correlation=correlation)
    for via in ("p", "B", "pqBr"):
        through = block.route("A", *via, "E", correlation=correlation)
        assert through["links"] == direct["links"]
        for name in ("budget_s", "mean_s", "sd_s", "distance_m"):
            assert through[name] == pytest.approx(direct[name], abs=0.005)


def test_a_via_point_carries_time_and_uncertainty_on():
    jam = [(8 * 3600 + 300, 900, 90)]
    town = Town([Link(0, 1, 1200, 120), Link(1, 2, 100, 10, later=jam), Link(0, 2, 60)])
    route = town.route(0, 2, via=["node:1"])
    assert (route["mean_s"], route["sd_s"]) == pytest.approx((2100, 150), abs=0.5)


def test_one_may_turn_round_at_a_via_point_on_a_two_way_street(block):
    assert block.links("p", "r", "C") == "AB BE EB BC"
    assert block.route("p", "r", "C")["distance_m"] == pytest.approx(300, rel=0.01)


def test_a_via_point_does_not_lift_a_banned_turn(tmp_path):
    drawing = """
        A---B---C
            |   |
            D---E
    """
    ways = {name: {} for name in ("AB", "BC", "BD", "CE", "ED")}
    town = Drawn(tmp_path, drawing, ways, relations=[restriction("no_right_turn", "AB", "B", "BD")])
    assert town.links("A", "D") == town.links("A", "B", "D") == "AB BC CE ED"


def test_a_stop_on_a_private_road_can_be_left_again(tmp_path):
    drawing = """
        A---B---C---F
            |   |
            D---E
    """
    private = {"access": "private", "oneway": "yes"}
    ways = {"AB": {}, "BC": {}, "CF": {}, "BD": private, "DE": private, "EC": private}
    assert Drawn(tmp_path, drawing, ways).links("A", "D", "F") == "AB BD DE EC CF"


def test_a_private_road_between_the_two_ends_is_no_short_cut(tmp_path):
    drawing = """
        A-p-B
        |   |
        C---D
    """
    town = Drawn(tmp_path, drawing, {"AB": {"access": "private"}, "AC": {}, "CD": {}, "DB": {}})
    assert town.links("A", "B") == "AC CD DB"
    assert town.links("A", "p") == town.links("p", "B") == "AB"


@pytest.fixture
def islands(tmp_path):
    drawing = """
        A---B---C---D          Y-y-Z

              E-e-F
    """
    ways = {"AB": {}, "BC": {}, "CD": {}, "EF": {}, "YZ": {}}
    return Drawn(tmp_path, drawing, ways, step_m=100)


def test_a_point_beside_an_island_moves_to_the_mainland(islands):
    for ends, end in (("Ae", "destination"), ("eA", "origin")):
        answer = islands.ask(*ends)
        assert answer[end]["snap_distance_m"] == pytest.approx(200, rel=0.01)
        assert answer["routes"][0]["distance_m"] == pytest.approx(800, rel=0.01)


def test_both_ends_on_an_island_stay_there(islands):
    assert islands.links("e", "F") == "EF"


def test_a_far_island_has_no_route(islands):
    for ends in ("Ay", "yA", "AyB"):
        with pytest.raises(NoRoute):
            islands.ask(*ends)


def test_a_point_off_the_map_is_refused_with_a_hint_if_swapped(block):
    with pytest.raises(OffNetwork, match=r"^destination: no road lies within 2 km of 10.0,10.0.$"):
        block.ask("A", "10,10")
    lat, lon = block.map.location("B").split(",")
    with pytest.raises(OffNetwork, match=r"^origin: .*swapped"):
        block.ask(f"{lon},{lat}", "A")


@pytest.mark.parametrize("form", ["{}, {}", "({},{})", "{} {}", "{}° N, {}° E", " +{};{} "])
def test_coordinates_as_people_paste_them(block, form):
    assert block.links(form.format(*block.map.location("p").split(",")), "q") == "AB"


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("node:0", NotFound, "origin: no node has the id '0'"),
        ("link:x@0.5", NotFound, "origin: no link has the id 'x'"),
        ("link:1:65:66@1.5", InvalidInput, "share of the link from 0 to 1"),
        ("link:1:65:66@nan", InvalidInput, "share of the link from 0 to 1"),
        ("95,0", InvalidInput, "from -90 to 90"),
    ],
)
def test_a_bad_location_names_its_field_and_its_fault(block, text, error, words):
    with pytest.raises(error, match=words):
        block.ask(text, "A")


def test_zero_length_and_parallel_links():
    links = [Link(0, 1, 0, length_m=0), Link(1, 1, 0, length_m=0), Link(1, 2, 100, 60)]
    town = Town([*links, Link(1, 2, 120, 1), Link(2, 3, 0, length_m=0)])
    for options in ({}, {"exact": True}, {"distribution": "discrete"}):
        assert town.route(0, 3, on_time=0.5, **options)["links"] == ["0", "2", "4"]
        assert town.route(0, 3, on_time=0.9, **options)["links"] == ["0", "3", "4"]
        assert town.route(0, 1, **options)["budget_s"] == 0


@pytest.mark.parametrize(
    ("avoid", "tags"),
    [
        ("motorways", {"highway": "motorway"}),
        ("tolls", {"highway": "primary", "toll": "yes"}),
        ("ferries", {"route": "ferry", "motorcar": "yes", "duration": "00:01"}),
    ],
)
def test_avoiding(tmp_path, avoid, tags):
    drawing = """
        S-A-------B-T
          |       |
          C-------D
    """
    ways = {"SA": {}, "AB": tags, "BT": {}, "AC": {}, "CD": {}, "DB": {}}
    town = Drawn(tmp_path, drawing, ways, step_m=1500)
    assert town.links("S", "T") == "SA AB BT"
    assert town.route("S", "T")["uses"] == [avoid]
    assert town.route("S", "T", avoid=avoid)["uses"] == []
    assert town.links("S", "T", avoid=avoid) == "SA AC CD DB BT"
    del ways["CD"]
    with pytest.raises(NoRoute, match=f"avoids {avoid}"):
        Drawn(tmp_path, drawing, ways, step_m=1500).ask("S", "T", avoid=avoid)


def test_the_geometry_runs_from_one_snapped_end_to_the_other(block):
    answer = block.ask("q", "r")
    line = np.array(answer["routes"][0]["geometry"]["coordinates"])
    for end, point in (("origin", line[0]), ("destination", line[-1])):
        assert point == pytest.approx([answer[end]["lon"], answer[end]["lat"]], abs=2e-7)
    assert len(line) == 3
