import pytest

from tests.support.ascii_map import import_map, restriction

CROSS = """
        N

    W   X   E

        S
"""
LADDER = """
    A   B   C
        m   n
    D   E   F
        G
"""


@pytest.fixture
def cross(tmp_path):
    def draw(*relations, ways="WX XE XN XS"):
        return import_map(tmp_path, CROSS, ways, relations=relations)

    return draw


@pytest.fixture
def ladder(tmp_path):
    def draw(*relations):
        return import_map(tmp_path, LADDER, "AB BC Bm mE DE EF EG mn", relations=relations)

    return draw


def exits(town, start="W"):
    return "".join(end for end in "NESW" if town.can_drive(f"{start}X{end}"))


@pytest.mark.parametrize(
    ("kind", "tags", "allowed"),
    [
        ("no_left_turn", {}, "ES"),
        ("only_left_turn", {}, "N"),
        ("no_entry", {}, "ES"),
        ("no_left_turn", {"except": "psv;bicycle"}, "ES"),
        ("no_left_turn", {"except": "psv; motorcar"}, "NES"),
        (None, {"restriction:motorcar": "no_left_turn"}, "ES"),
        (None, {"restriction:hgv": "no_left_turn"}, "NES"),
        ("no_left_turn", {"type": "restriction:hgv"}, "NES"),
        ("no_left_turn", {"type": "restriction:motorcar"}, "ES"),
        ("no_left_turn", {"restriction:motorcar": "only_left_turn"}, "N"),
        ("no_left_turn_on_red", {}, "NES"),
        (None, {"restriction:conditional": "no_left_turn @ (weight>7.5)"}, "NES"),
        ("nonsense", {}, "NES"),
    ],
)
def test_through_a_node(cross, kind, tags, allowed):
    town = cross(restriction(kind, "WX", "X", "XN", tags))
    assert exits(town) == allowed
    assert exits(town, "N") == "ESW"
    assert sum(town.imported.report.skipped.values()) == (allowed == "NES")


def test_restrictions_add_up(cross):
    left = restriction("no_left_turn", "WX", "X", "XN")
    assert exits(cross(left, restriction("no_right_turn", "WX", "X", "XS"))) == "E"


def test_a_required_u_turn_is_allowed(cross):
    assert exits(cross(restriction("only_u_turn", "WX", "X", "WX"))) == "W"


def test_members_that_run_on_are_told_apart_by_the_turn(cross):
    town = cross(restriction("no_left_turn", "WX", "X", "NXS"), ways="WX XE NXS")
    assert exits(town) == "ES"


def test_no_u_turn_on_a_through_way_leaves_it_open(cross):
    town = cross(restriction("no_u_turn", "WXE", "X", "WXE"), ways="WXE NXS")
    assert exits(town) == "NES"


@pytest.mark.parametrize(
    ("relation", "reason"),
    [
        (restriction("only_left_turn", "WX", "X", "Xz"), "with members that are not in the file"),
        (restriction("only_left_turn", "WX", "S", "XN"), "whose members do not join up"),
        (restriction("only_left_turn", "WX", "", "XN"), "without a from, a via and a to"),
    ],
)
def test_a_broken_restriction_is_reported_and_bans_nothing(cross, relation, reason):
    town = cross(relation)
    assert exits(town) == "NES"
    [(reported, examples)] = town.imported.report.examples.items()
    assert reason in reported
    assert examples == ["relation 1"]


@pytest.mark.parametrize("via", ["Bm mE", "mE Bm"])
def test_via_ways_ban_the_whole_path_alone(ladder, via):
    town = ladder(restriction("no_u_turn", "AB", via, "DE"))
    assert not town.can_drive("ABmED")
    assert all(map(town.can_drive, ["ABmEF", "ABmn", "CBmED", "DEmBA", "BmED"]))


def test_via_one_way(ladder):
    town = ladder(restriction("no_left_turn", "AB", "Bm", "mn"))
    assert not town.can_drive("ABmn")
    assert all(map(town.can_drive, ["ABmE", "CBmn"]))


def test_only_via_ways_bans_every_departure_from_the_path(ladder):
    town = ladder(restriction("only_straight_on", "AB", "Bm mE", "EG"))
    assert all(map(town.can_drive, ["ABmEG", "CBmn", "CBmED"]))
    assert not any(map(town.can_drive, ["ABC", "ABmn", "ABmED", "ABmEF"]))


def test_overlapping_via_ways(ladder):
    town = ladder(
        restriction("no_u_turn", "AB", "Bm mE", "DE"), restriction("no_left_turn", "Bm", "mE", "EF")
    )
    assert not any(map(town.can_drive, ["ABmED", "ABmEF", "CBmEF"]))
    assert all(map(town.can_drive, ["ABmEG", "CBmED", "nmEF"]))
