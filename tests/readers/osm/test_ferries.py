import pytest

from app.network.records import RoadClass
from tests.support.ascii_map import import_map

SOUND = """
    A  B   m        C  D
           n
"""
FERRY, HOURLY = {"route": "ferry"}, {"route": "ferry", "interval": "01:00"}


def route(ways, **tags):
    return [(way, "") for way in ways.split()], {"type": "route", "route": "ferry", **tags}


def draw(tmp_path, ways, *relations):
    return import_map(tmp_path, SOUND, {"AB": {}, "CD": {}, **ways}, relations=relations)


@pytest.mark.parametrize(
    ("ways", "members", "minutes"),
    [
        ({"Bm": FERRY, "mC": FERRY}, "Bm mC", [12, 27]),
        ({"Bm": None, "mC": None}, "AB Bm mC Bm", [12, 27]),
        ({"Bm": FERRY | {"duration": "9"}, "mC": FERRY}, "Bm mC", [9, 30]),
        (dict.fromkeys(("Bm", "mC"), FERRY | {"duration": "39"}), "Bm mC", [12, 27]),
    ],
)
def test_a_routes_duration_is_shared_among_its_ways(tmp_path, ways, members, minutes):
    town = draw(tmp_path, ways, route(members, duration="00:39", name="Sound Line"))
    links, crossing = town.network.links, [town.link("Bm"), town.link("mC")]
    assert links.free_time_s[crossing] / 60 == pytest.approx(minutes, abs=0.01)
    assert [links.name[link] for link in crossing] == ["Sound Line"] * 2
    assert links.road_class[town.link("AB")] == RoadClass.RESIDENTIAL


def test_a_way_takes_cars_if_one_of_its_routes_does(tmp_path):
    for_walkers = route("BC", foot="yes", interval="10")
    town = draw(tmp_path, {"BC": FERRY}, for_walkers)
    assert town.imported.report.examples == {"ferries that take no cars": ["way 3"]}
    town = draw(tmp_path, {"BC": FERRY}, for_walkers, route("BC", motorcar="yes", interval="30"))
    assert town.network.links.sailings.interval_s.tolist() == [1800, 1800]


@pytest.mark.parametrize(
    ("ways", "relations", "lines"),
    [
        ({"Bm": HOURLY, "mC": FERRY}, [], 1),
        ({"Bm": HOURLY, "mC": HOURLY, "mn": {}}, [], 1),
        ({"Bm": None, "mC": None, "mn": {}}, [route("Bm mC", interval="60")], 1),
        ({"Bm": HOURLY | {"name": "West"}, "mC": HOURLY | {"name": "East"}, "mn": {}}, [], 2),
        ({"Bm": HOURLY, "mC": HOURLY, "mn": {}}, [route("Bm"), route("mC")], 2),
    ],
)
def test_which_ways_are_one_line(tmp_path, ways, relations, lines):
    sailings = draw(tmp_path, ways, *relations).network.links.sailings
    assert (len(set(sailings.line)), sailings.interval_s.tolist()) == (lines, [3600] * 4)
