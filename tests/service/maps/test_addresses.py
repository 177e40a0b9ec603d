"""Corners, flats and numbers that the map lacks, on a drawn map with 25 m to a character."""

import pytest

from app.errors import AmbiguousPlace, NotFound
from app.geo.distance import apart_m
from app.geo.records import Point
from app.service.maps.places import find_places, of_category, place_by_id, resolve_place
from tests.support.ascii_map import LONDON, import_map
from tests.support.gazetteer import gazetteer

DRAWING = """
            N
      a  b     c   d   e     f       g
    A-------B-----------------------------------C   S-T
            |                                   |
            |                                   |k
            O--------------------P              |
            |                                   D-------E
            |
            |                                         o
            Q
"""
HOUSES = {"a": "4", "b": "12", "c": "20", "e": "40", "f": "48-54", "g": "100", "o": "140"}


def house(number, street="Main Street"):
    return {"addr:housenumber": number, "addr:street": street, "addr:city": "Ayton"}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    ways = {
        "ABCDE": {"name": "Main Street"},
        "NBOQ": {"name": "Oak Avenue;Old Road"},
        "OP": {"name": "Bread and Butter Lane"},
        "ST": {"name": "Quay"},
    }
    nodes = {node: house(number) for node, number in HOUSES.items()}
    return import_map(tmp_path_factory.mktemp("map"), DRAWING, ways, nodes, at=LONDON)


@pytest.fixture(scope="module")
def town(drawn):
    return gazetteer(drawn.imported.places, drawn.network.links)


@pytest.mark.parametrize(
    ("text", "name", "node"),
    [
        ("Main Street & Oak Avenue", "Main Street & Oak Avenue", "B"),
        ("Main St and Oak Ave", "Main Street & Oak Avenue", "B"),
        ("corner of oak and main, Ayton", "Oak Avenue & Main Street", "B"),
        ("Main Street / Old Road", "Main Street & Oak Avenue", "B"),
        ("Bread and Butter Lane at Oak Avenue", "Bread and Butter Lane & Oak Avenue", "O"),
        ("12 Main St Apt 4", "12 Main Street", "b"),
        ("12 Main Street, Apt. 4B, Ayton", "12 Main Street", "b"),
        ("Flat 4, 12 Main Street", "12 Main Street", "b"),
        ("12 Main St #4", "12 Main Street", "b"),
        ("4/12 Main Street", "12 Main Street", "b"),
        ("12 Main Street 4th floor", "12 Main Street", "b"),
        ("Main Street 12 A 4", "12 Main Street", "b"),
        ("Main Street 12/4", "12 Main Street", "b"),
        ("Main Street 12, 4º Esq", "12 Main Street", "b"),
        ("Main Street #12", "12 Main Street", "b"),
        ("30 Main Street", "30 Main Street", "d"),
        ("Main St 30, Suite 12, Ayton", "30 Main Street", "d"),
        ("52 Main Street", "48-54 Main Street", "f"),
        ("142 Main Street", "142 Main Street", "o"),
    ],
)
def test_an_address_is_found_resolved_and_known_by_its_id(drawn, town, text, name, node):
    place = resolve_place(town, text)
    assert place.name == name
    assert apart_m(place.point, Point(*drawn.points[node])) < 1
    assert find_places(town, text).places[0] == place == place_by_id(town, place.id)


def test_a_number_between_two_known_ones_follows_the_bends_of_the_street(drawn, town):
    # 100 and 140 are 525 m apart along the street, and 125 is 328 m of that: 53 m past C.
    assert apart_m(resolve_place(town, "125 Main Street").point, Point(*drawn.points["k"])) < 45


def test_what_cannot_be_worked_out_is_not_guessed(town):
    assert resolve_place(town, "900 Main Street").category == "street"
    assert resolve_place(town, "Bread and Butter Lane").category == "street"
    with pytest.raises(NotFound, match="Main Street and Quay do not meet"):
        resolve_place(town, "Main Street & Quay")
    assert find_places(town, "30 Main Street", admitted=of_category(town, "hotel")).places == []


@pytest.mark.parametrize(
    "id", ["~", "s1~", "s1~900", "s1~x", "s1~s4~0", "s1~s2~7", "s9~30", "s1~²"]
)
def test_an_id_that_was_never_given_is_not_found(town, id):
    with pytest.raises(NotFound):
        place_by_id(town, id)


def test_streets_may_meet_twice_or_at_a_roundabout(tmp_path):
    drawing = """
          E-------------F         n
        A-B-------------C-------w   e
                                  s
                                  S
    """
    ways = {
        "ABCw": {"name": "High Street"},
        "BEFC": {"name": "The Crescent"},
        "wsenw": {"junction": "roundabout"},
        "sS": {"name": "South Road"},
    }
    drawn = import_map(tmp_path, drawing, ways)
    town = gazetteer(drawn.imported.places, drawn.network.links)
    assert resolve_place(town, "High Street & South Road").point == pytest.approx(drawn.points["w"])
    with pytest.raises(AmbiguousPlace) as raised:
        resolve_place(town, "High Street & The Crescent")
    assert len({each["id"] for each in raised.value.extra["candidates"]}) == 2
