from itertools import pairwise

import numpy as np
import polyline
import pytest
import shapely

from app.api.schemas.osrm import OsrmNearest, OsrmRoutes, OsrmTable
from app.geo.distance import distance_m
from app.service.importing import store_network
from tests.support.ascii_map import import_map

NORTH, MIDDLE, SOUTH = "1.99,54.815", "2.006,54.807", "2.004,54.785"
TRIP = f"{NORTH};{SOUTH}"
MORNING = {"depart_at": "2026-03-02T08:30"}
SCHEMAS = {"route": OsrmRoutes, "table": OsrmTable, "nearest": OsrmNearest}


@pytest.fixture
def ask(client):
    def get(service, coordinates, **options):
        options = options if service == "nearest" else MORNING | options
        response = client.get(f"/osrm/{service}/v1/driving/{coordinates}", params=options)
        assert response.status_code == 200, response.text
        SCHEMAS[service].model_validate(response.json())
        return response.json()

    return get


def ours(client, **options):
    ends = {"origin": "54.815,1.99", "destination": "54.785,2.004"}
    return client.get("/v1/route", params=ends | MORNING | options).json()["routes"][0]


def test_duration_is_the_mean_until_a_probability_is_asked_for(ask, client):
    [plain], usual = ask("route", TRIP)["routes"], ours(client)
    assert (plain["distance"], plain["duration"], plain["weight"]) == pytest.approx(
        (usual["distance_m"], usual["mean_s"], usual["budget_s"]), abs=0.06
    )
    [sure] = ask("route", TRIP, on_time=0.99)["routes"]
    assert sure["duration"] == pytest.approx(ours(client, on_time=0.99)["budget_s"], abs=0.06)


def test_geometries_and_overviews(ask):
    def geometry(**options):
        return ask("route", TRIP, **options)["routes"][0].get("geometry")

    full = np.array(geometry(overview="full", geometries="geojson")["coordinates"])
    for name, digits in (("polyline", 5), ("polyline6", 6)):
        decoded = polyline.decode(geometry(overview="full", geometries=name), digits, geojson=True)
        assert np.abs(decoded - full).max() < 1.1 * 10**-digits
    simple = geometry(geometries="geojson")["coordinates"]
    assert len(simple) < len(full)
    assert shapely.LineString(simple).hausdorff_distance(shapely.LineString(full)) < 5e-5
    assert geometry(overview="false") is None


def test_coordinates_may_be_a_polyline(ask):
    encoded = polyline.encode([(54.815, 1.99), (54.785, 2.004)]).replace("?", "%3F")
    assert ask("route", f"polyline({encoded}).json") == ask("route", TRIP)


def trips(harbour):
    """Stops beside roads, on junctions, and repeated."""
    random, nodes = np.random.default_rng(0), harbour.roads.nodes.point
    for _ in range(40):
        points = nodes[random.integers(len(nodes), size=3)]
        points = points + random.normal(0, 3e-4, (3, 2)) * random.integers(2, size=(3, 1))
        yield points[random.integers(3, size=random.integers(2, 6))].tolist()


def test_legs_steps_and_annotations_add_up(ask, harbour):
    links = harbour.roads.links
    within = np.setdiff1d(np.arange(len(links.point)), links.first_point[1:] - 1)
    segments = set(zip(links.point_osm_node[within], links.point_osm_node[within + 1], strict=True))
    for points in trips(harbour):
        coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
        options = {"steps": "true", "annotations": "true", "geometries": "geojson"}
        answer = ask("route", coordinates, on_time=0.95, **options)
        [route] = answer["routes"]
        assert len(route["geometry"]["coordinates"]) >= 2
        for leg, ends in zip(route["legs"], pairwise(answer["waypoints"]), strict=True):
            steps, annotation = leg["steps"], leg["annotation"]
            first, last = steps[0]["maneuver"], steps[-1]["maneuver"]
            assert (first["type"], last["type"]) == ("depart", "arrive")
            assert all("modifier" in step["maneuver"] for step in steps[1:-1])
            drawn = np.array([first["location"], last["location"]])
            assert distance_m(drawn, np.array([end["location"] for end in ends])).max() < 1
            assert len(annotation["nodes"]) == len(annotation["speed"]) + 1
            assert set(pairwise(annotation["nodes"])) <= segments
            for name in ("distance", "duration", "weight"):
                assert sum(step[name] for step in steps) == pytest.approx(leg[name], abs=0.7)
                assert sum(annotation[name]) == pytest.approx(leg[name], abs=0.2)
        for name in ("distance", "duration", "weight"):
            assert sum(leg[name] for leg in route["legs"]) == pytest.approx(route[name], abs=0.3)


def test_exclude_and_summary(ask):
    def summary(**options):
        [route] = ask("route", TRIP, on_time=0.99, steps="true", **options)["routes"]
        return route["legs"][0]["summary"]

    assert "Harbour Tunnel" in summary()
    assert "Harbour Tunnel" not in summary(exclude="toll")


def test_a_tables_cells_are_its_routes(ask):
    options = {"sources": "0", "destinations": "2;0", "annotations": "distance,duration"}
    table = ask("table", f"{NORTH};{MIDDLE};{SOUTH}", on_time=0.8, **options)
    answer = ask("route", TRIP, on_time=0.8)
    assert table["durations"] == [[answer["routes"][0]["duration"], 0]]
    assert table["distances"] == [[answer["routes"][0]["distance"], 0]]
    assert table["destinations"] == answer["waypoints"][::-1]
    assert set(ask("table", TRIP, skip_waypoints="true")) == {"code", "durations"}


def test_nearest_gives_different_roads_in_order(ask):
    found = ask("nearest", NORTH, number=4)["waypoints"]
    assert len({frozenset(each["nodes"]) for each in found}) == 4
    distances = [each["distance"] for each in found]
    assert distances == sorted(distances)
    assert found[:1] == ask("nearest", NORTH)["waypoints"]
    assert found[0]["location"] == ask("route", TRIP)["waypoints"][0]["location"]


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("route/v1/driving", "InvalidUrl"),
        (f"trip/v1/driving/{TRIP}", "InvalidService"),
        (f"route/v2/driving/{TRIP}", "InvalidVersion"),
        ("route/v1/driving/here;there", "InvalidQuery"),
        ("route/v1/driving/polyline(_)", "InvalidQuery"),
        (f"route/v1/driving/{TRIP}?overview=some", "InvalidQuery"),
        (f"route/v1/driving/{TRIP}?waypoints=0", "InvalidValue"),
        (f"route/v1/driving/{TRIP}?waypoints=0;2", "InvalidOptions"),
        (f"route/v1/driving/{TRIP}?bearings=90,20", "InvalidOptions"),
        (f"route/v1/driving/{TRIP}?bearings=361,20;", "InvalidOptions"),
        (f"route/v1/driving/{TRIP}?bearings=90;", "InvalidQuery"),
        (f"route/v1/driving/{TRIP}?approaches=left;", "InvalidQuery"),
        ("route/v1/driving/polyline(_?_", "InvalidQuery"),
        (f"route/v1/driving/{TRIP}?on_time=1", "InvalidQuery"),
        (f"route/v1/driving/{NORTH}", "InvalidOptions"),
        (f"route/v1/driving/{TRIP}?radiuses=5", "InvalidOptions"),
        (f"table/v1/driving/{TRIP}?sources=2", "InvalidOptions"),
        (f"nearest/v1/driving/{TRIP}", "InvalidOptions"),
        (f"route/v1/driving/{NORTH};2,95", "InvalidValue"),
        (f"route/v1/driving/{NORTH};nan,1", "InvalidValue"),
        (f"route/v1/driving/{NORTH};54.785,2.004", "NoSegment"),
        (f"route/v1/driving/{TRIP}?radiuses=unlimited;0.01", "NoSegment"),
        (f"route/v1/driving/{';'.join([TRIP] * 251)}", "TooBig"),
        (f"table/v1/driving/{';'.join([TRIP] * 501)}", "TooBig"),
        (f"nearest/v1/driving/{NORTH}?number=101", "TooBig"),
    ],
    ids=lambda value: value[:60],
)
def test_errors_have_osrms_form(client, path, code):
    response = client.get(f"/osrm/{path}")
    assert (response.status_code, response.json()["code"]) == (400, code)
    assert response.json()["message"]


def test_between_islands_there_is_no_route_and_a_null_cell(client, service, ask, tmp_path):
    town = import_map(tmp_path, "AB     CD", "AB CD", step_m=500)
    store_network(service, town.imported, replace=True)
    coordinates = ";".join("{},{}".format(*town.points[node]) for node in "AD")
    assert client.get(f"/osrm/route/v1/car/{coordinates}").json()["code"] == "NoRoute"
    assert ask("table", coordinates)["durations"] == [[0, None], [None, 0]]


@pytest.fixture
def loop(service, ask, tmp_path):
    """A dual carriageway, and a two-way loop beyond it. Gives the route between its letters."""
    drawing = """
                                      H---------G
        D-------p-----------------C   |    n    |
                o                 |   |         |
        A---------------q---------B-s-E----v----F
                                           h
    """
    one_way = {way: {"oneway": "yes"} for way in ("AB", "BC", "CD", "DA")}
    town = import_map(tmp_path, drawing, one_way | {"BE": {}, "EFGHE": {}}, step_m=10)
    store_network(service, town.imported, replace=True)

    def route(letters, **options):
        coordinates = ";".join("{},{}".format(*town.points[letter]) for letter in letters)
        answer = ask("route", coordinates, geometries="geojson", **options)
        return answer["routes"][0] | {"waypoints": answer["waypoints"]}

    return route


def lengths(route):
    return [round(leg["distance"], -1) for leg in route["legs"]]


def test_bearings_choose_the_carriageway(loop):
    assert lengths(loop("pq")) == [260]
    assert lengths(loop("pq", bearings="90,20;")) == [80]
    assert lengths(loop("pq", bearings="350,180;")) == [260]
    assert lengths(loop("sv", bearings=";270,10")) == [230]
    assert loop("pq", bearings="180,5;", radiuses="90;")["waypoints"][0]["distance"] > 70


def test_approaches_choose_the_side_of_a_two_way_street(loop):
    assert lengths(loop("sh", approaches=";curb")) == [70]
    assert lengths(loop("sh", approaches="unrestricted;opposite")) == [230]
    assert lengths(loop("sp", approaches=";curb")) == lengths(loop("sp"))


def test_continue_straight_forbids_turning_round(loop):
    assert lengths(loop("svs")) == lengths(loop("svs", continue_straight="false")) == [70, 70]
    assert sorted(lengths(loop("svs", continue_straight="true"))) == [70, 230]


@pytest.mark.parametrize(("turning", "length_m"), [("default", 300), ("false", 140)])
def test_a_point_that_is_no_waypoint_is_passed_without_a_word(loop, turning, length_m):
    options = {"steps": "true", "annotations": "true", "continue_straight": turning}
    route = loop("svs", waypoints="0;2", **options)
    assert (lengths(route), len(route["waypoints"])) == ([length_m], 2)
    (leg,) = route["legs"]
    kinds = [step["maneuver"]["type"] for step in leg["steps"]]
    assert (kinds.count("depart"), kinds.count("arrive")) == (1, 1)
    assert sum(leg["annotation"]["distance"]) == pytest.approx(leg["distance"], abs=0.2)
    (passing,), (direct,) = (
        loop("Aqs", waypoints="0;2", **options)["legs"],
        loop("As", **options)["legs"],
    )
    for name in ("nodes", "distance"):
        assert passing["annotation"][name] == direct["annotation"][name]
    assert passing["steps"][0]["geometry"] == direct["steps"][0]["geometry"]


def test_the_simplified_line_passes_every_waypoint(loop):
    route = loop("AqB")
    assert route["geometry"]["coordinates"] == [each["location"] for each in route["waypoints"]]


def test_a_route_may_have_500_points(loop):
    assert lengths(loop("sv" * 250, overview="false")) == [70] * 499


def test_a_polyline_may_hold_a_bare_question_mark(client, ask):
    encoded = polyline.encode([(54.815, 1.99), (54.815, 2.004), (54.785, 2.004)])
    assert encoded.count("?") == 2
    query = "?depart_at=2026-03-02T08:30"
    for service, suffix in (("route", ""), ("table", ".json")):
        answer = client.get(f"/osrm/{service}/v1/driving/polyline({encoded}){suffix}{query}").json()
        assert answer == ask(service, f"{NORTH};2.004,54.815;{SOUTH}")
    assert client.get(f"/osrm/route/v1/driving/polyline({encoded})").json()["code"] == "Ok"
