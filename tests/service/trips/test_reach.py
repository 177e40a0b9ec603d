import pytest
import shapely
from shapely.geometry import shape

from app.service.importing import store_network
from app.service.trips import reach
from app.service.trips.answers import GUESS
from app.service.trips.queries import ReachQuery
from tests.support.ascii_map import import_map

RING = """
    D-------C
    |   e---f
    |   |   |
    |   g   |
    |       |
    A-------B
"""


def ask(snapshot, origin="Town Hall", budget_s=600, **options):
    query = ReachQuery.of(origin=origin, budget_s=budget_s, depart_at="2026-03-02T12:00", **options)
    return reach.find_reach(snapshot, query)


def test_the_area_has_a_hole_where_roads_are_not_reached(service, tmp_path):
    ways = {"ABfCDA": {"highway": "primary"}, "feg": {"highway": "living_street", "maxspeed": "5"}}
    town = import_map(tmp_path, RING, ways, step_m=250)
    store_network(service, town.imported, replace=True)
    answer = ask(service.snapshot, town.location("A"), 700)
    area = shape(answer["features"][0]["geometry"])
    assert area.is_valid and area.exterior.is_ccw and not area.interiors[0].is_ccw
    inside = {node for node, point in town.points.items() if area.covers(shapely.Point(point))}
    assert inside == set("ABCDf")
    assert answer["warnings"] == [GUESS]


@pytest.mark.parametrize("budget_s", [0.01, 100, 600])
def test_the_area_covers_the_origin_and_every_road_reached(harbour, budget_s):
    answer = ask(harbour, budget_s=budget_s)
    area, roads = (shape(feature["geometry"]) for feature in answer["features"])
    assert area.is_valid and (roads.is_empty or area.covers(roads))
    assert area.covers(shapely.Point(answer["origin"]["lon"], answer["origin"]["lat"]))


def test_a_large_reach_is_simplified_unless_asked_for_in_full(harbour, monkeypatch):
    small = ask(harbour)
    monkeypatch.setattr(reach, "MOST_LINKS_IN_FULL", 100)
    assert ask(harbour, detail="full") == small
    assert ask(harbour, detail="area")["features"] == small["features"][:1]

    large = ask(harbour)
    assert large["warnings"] == [reach.SIMPLIFIED] and large["features"][0] == small["features"][0]
    assert (
        large["features"][1]["properties"]["links"] == small["features"][1]["properties"]["links"]
    )
    whole, brief = (shape(answer["features"][1]["geometry"]) for answer in (small, large))
    assert shapely.get_num_coordinates(brief) < shapely.get_num_coordinates(whole) / 2
    assert brief.buffer(1.5e-4).covers(whole) and whole.buffer(1.5e-4).covers(brief)
