"""Ways become links and turns. One character is 25 m."""

import pytest

from app.network.records import LOCAL, RoadClass
from app.readers.osm.turns import SIGNAL_WAIT_S, U_TURN_DELAY_S
from tests.support.ascii_map import BERLIN, HONG_KONG, import_map

CROSS = """
        N

    W   X   E

        S
"""


def test_ways_are_cut_at_junctions_only(tmp_path):
    town = import_map(tmp_path, "A b C   D\n    E", {"AbCD": {"name": "Quay"}, "CE": {}})
    assert sorted(town.link_names) == ["AbC", "CD", "CE", "CbA", "DC", "EC"]
    links, link = town.network.links, town.link("CbA")
    assert (links.id[link], links.name[link]) == ("1:67:65", "Quay")
    assert links.length_m[link] == pytest.approx(100, abs=0.05)
    assert links.free_time_s[link] == pytest.approx(100 / (25 / 3.6), abs=0.05)


def test_ids_outlast_changes_elsewhere(tmp_path):
    before = import_map(tmp_path, CROSS, "WXE XS")
    after = import_map(tmp_path, CROSS, "WXE XS XN", name="later.osm")
    assert set(before.network.links.id) < set(after.network.links.id)


def test_loops_get_distinct_ids_and_keep_both_directions(tmp_path):
    town = import_map(tmp_path, "A  B  c\n      d", "AB BcdB")
    assert {town.link_id("BcdB"), town.link_id("BdcB")} == {"2:66:66", "2:66:66:2"}
    assert town.can_drive("ABdcBA")


def test_one_way_against_the_drawing(tmp_path):
    assert import_map(tmp_path, "A  b  C", {"AbC": {"oneway": "-1"}}).link_names == ["CbA"]


def test_u_turns_are_for_dead_ends(tmp_path):
    town = import_map(tmp_path, CROSS, "WXE NXS")
    assert not town.can_drive("WXW")
    assert town.turns["XW", "WX"] == U_TURN_DELAY_S


@pytest.mark.parametrize(("barrier", "passes"), [("bollard", False), ("gate", True)])
def test_a_barrier_within_a_way(tmp_path, barrier, passes):
    town = import_map(tmp_path, "A  B  C", "ABC", {"B": {"barrier": barrier}})
    assert town.can_drive("ABC") == town.can_drive("CBA") == passes
    assert town.can_drive("ABA") != passes


def test_a_private_gate_on_a_junction_belongs_to_the_drive(tmp_path):
    ways = {"WXE": {}, "XS": {"highway": "service"}}
    town = import_map(tmp_path, CROSS, ways, {"X": {"barrier": "gate", "access": "private"}})
    flags = dict(zip(town.link_names, town.network.links.flags, strict=True))
    assert {name for name in flags if flags[name] & LOCAL} == {"XS", "SX"}


@pytest.mark.parametrize(("at", "across", "kerb"), [(BERLIN, "XN", "XS"), (HONG_KONG, "XS", "XN")])
def test_turns_cost_more_across_oncoming_traffic(tmp_path, at, across, kerb):
    turns = import_map(tmp_path, CROSS, "WXE NXS", at=at).turns
    assert turns["WX", across] > turns["WX", kerb] > turns["WX", "XE"] == 0


def test_a_bend_costs_nothing(tmp_path):
    assert import_map(tmp_path, CROSS, "WX XN").turns["WX", "XN"] == 0


@pytest.mark.parametrize(
    ("signals", "facing", "east", "west"),
    [("b", None, 1, 1), ("b", "forward", 1, 0), ("bc", None, 1, 1), ("bd", None, 2, 2)],
)
def test_signals_cost_one_wait_for_each_junction(tmp_path, signals, facing, east, west):
    tags = {"highway": "traffic_signals", **({"direction": facing} if facing else {})}
    town = import_map(tmp_path, "A   bc    d   E", "AbcdE", dict.fromkeys(signals, tags))
    links = town.network.links
    waits = (links.free_time_s - links.length_m / (25 / 3.6)) / SIGNAL_WAIT_S
    assert waits[[town.link("AbcdE"), town.link("EdcbA")]] == pytest.approx([east, west])


def test_a_ferry_takes_its_duration_however_it_is_cut(tmp_path):
    ways = {"WXE": {"route": "ferry", "duration": "00:30"}, "XS": {}}
    town = import_map(tmp_path, CROSS, ways)
    crossing = [town.link("WX"), town.link("XE")]
    assert town.network.links.free_time_s[crossing].sum() == pytest.approx(1800)
    assert set(town.network.links.road_class[crossing]) == {RoadClass.FERRY}


def test_a_clipped_way_is_not_bridged(tmp_path):
    town = import_map(tmp_path, "A  B     C  D", "ABzCD Dy")
    assert sorted(town.link_names) == ["AB", "BA", "CD", "DC"]
    assert town.imported.report.examples == {
        "parts of roads whose nodes are not in the file": ["way 1"],
        "roads with fewer than two nodes in the file": ["way 2"],
    }


def test_a_repeated_node_makes_no_link(tmp_path):
    assert import_map(tmp_path, "A  B  C", "ABBC").link_names == ["ABC", "CBA"]


def test_closed_roads_are_reported(tmp_path):
    ways = {"WX": {}, "XE": {"highway": "construction"}, "XS": {"highway": "footway"}}
    assert import_map(tmp_path, CROSS, ways).imported.report.examples == {
        "roads closed to cars": ["way 2"]
    }


def test_the_region_follows_from_the_position(tmp_path):
    info = import_map(tmp_path, CROSS, "WX", at=HONG_KONG, name="kowloon.osm.pbf").network.info
    assert (info.name, info.timezone, info.country) == ("kowloon", "Asia/Hong_Kong", "HK")
    assert info.drives_on_left
