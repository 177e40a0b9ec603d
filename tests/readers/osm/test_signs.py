import pytest

from app.network.records import Sign
from tests.support.ascii_map import import_map

DRAWING = """
              L
    A----B---------C
              R
"""
MOTORWAY, RAMP = {"highway": "motorway"}, {"highway": "motorway_link", "oneway": "yes"}


def signs_of(tmp_path, ways, **junction):
    town = import_map(tmp_path, DRAWING, ways, {"B": {"highway": "motorway_junction", **junction}})
    signs = town.network.links.signs
    return {name: signs.at(at) for at, name in enumerate(town.link_names) if any(signs.at(at))}


@pytest.mark.parametrize(
    ("junction", "ramp", "sign"),
    [
        ({"ref": "23"}, {}, Sign("23")),
        ({"ref": "23"}, {"junction:ref": "23b"}, Sign("23b")),
        ({"exit_to": "Airport; Docks"}, {}, Sign("", "Airport;Docks")),
        (
            {"ref": "23", "exit_to": "Old"},
            {"destination": "Airport", "destination:ref": "B 4"},
            Sign("23", "Airport", "B 4"),
        ),
        ({}, {"destination:street": "High Street"}, Sign("", "High Street")),
    ],
)
def test_an_exit_has_the_sign_of_its_way_or_else_of_its_junction(tmp_path, junction, ramp, sign):
    assert signs_of(tmp_path, {"ABC": MOTORWAY, "BR": RAMP | ramp}, **junction) == {"BR": sign}


def test_two_exits_at_one_junction_are_told_apart_by_side(tmp_path):
    ways = {"ABC": MOTORWAY, "BR": RAMP, "BL": RAMP}
    signs = signs_of(tmp_path, ways, **{"ref:left": "4A", "ref:right": "4B", "exit_to": "Which?"})
    assert signs == {"BL": Sign("4A"), "BR": Sign("4B")}


def test_each_direction_has_its_own_destination(tmp_path):
    ways = {
        "AB": {"destination:forward": "East", "destination:ref:backward": "W 1"},
        "BC": {"destination": "East"},
        "RB": {"destination": "South", "oneway": "-1"},
    }
    assert signs_of(tmp_path, ways) == {
        "AB": Sign("", "East"),
        "BA": Sign("", "", "W 1"),
        "BC": Sign("", "East"),
        "BR": Sign("", "South"),
    }
