"""/v1/matrix and /osrm/table: their limits, and points with no route."""

import pytest

from app.api.schemas.osrm import OsrmTable
from app.api.schemas.routes import Matrix
from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.geo.distance import apart_m
from app.geo.records import Point
from app.service.importing import store_network
from app.service.trips.answers import GUESS
from tests.support.ascii_map import import_map

EIGHT = "2026-03-02T08:00"
IN_TOWN = [Point(1.99 + 0.001 * at, 54.815 - 0.002 * at) for at in range(15)]
FAR = Point(2.5, 54.5)


def matrix(client, origins, destinations, **options):
    sides = {"origins": origins, "destinations": destinations}
    asked = {name: [f"{lat},{lon}" for lon, lat in side] for name, side in sides.items()}
    return client.post("/v1/matrix", json=asked | (options or {"depart_at": EIGHT}))


def table(client, points, **options):
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
    return client.get(f"/osrm/table/v1/car/{coordinates}", params={"depart_at": EIGHT} | options)


def test_a_hundred_cells_are_exactly_the_routes(client):
    answer = matrix(client, IN_TOWN[:10], IN_TOWN[5:], depart_at=EIGHT, on_time=0.3).json()
    for row, (lon, lat) in enumerate(IN_TOWN[:10]):
        to = IN_TOWN[-1 - row]
        asked = {"origin": f"{lat},{lon}", "destination": f"{to.lat},{to.lon}", "on_time": 0.3}
        [route] = client.get("/v1/route", params=asked | {"depart_at": EIGHT}).json()["routes"]
        cell = [answer[name][row][-1 - row] for name in ("budgets_s", "means_s", "distances_m")]
        assert cell == [route["budget_s"], route["mean_s"], route["distance_m"]]


@pytest.mark.parametrize("count", [2, 15])
def test_a_point_off_the_map_has_null_cells(client, count):
    points = [FAR, *IN_TOWN[:count]]
    ours, osrm = Matrix(**matrix(client, points, points).json()), table(client, points).json()
    expected = [[0 in (row, column) for column in range(count + 1)] for row in range(count + 1)]
    for rows in (ours.budgets_s, ours.distances_m, OsrmTable(**osrm).durations):
        assert [[cell is None for cell in row] for row in rows] == expected
    assert ours.origins[0].lat is None and ours.warnings[0].startswith("origins.0: no road")
    assert osrm["sources"][0]["location"] == list(FAR)


def test_it_is_an_error_if_it_breaks_its_radius_or_is_all_there_is(client):
    assert table(client, [FAR, IN_TOWN[0]], radiuses="500;").json()["code"] == "NoSegment"
    assert table(client, [FAR, IN_TOWN[0]], radiuses="99000;").json()["code"] == "Ok"
    assert table(client, [FAR, FAR]).json()["code"] == "NoSegment"
    assert matrix(client, [FAR], IN_TOWN).json()["code"] == "off_network"


@pytest.mark.parametrize("coordinate", ["input", "snapped"])
def test_fallback_speed_fills_the_null_cells(client, coordinate):
    options = {"fallback_speed": 10, "fallback_coordinate": coordinate, "scale_factor": 2}
    answer = table(client, [IN_TOWN[0], FAR], sources=0, annotations="duration,distance", **options)
    found = OsrmTable(**answer.json())
    start = Point(*found.sources[0].location) if coordinate == "snapped" else IN_TOWN[0]
    assert found.fallback_speed_cells == [(0, 1)]
    assert found.distances == [[0, pytest.approx(apart_m(start, FAR), abs=0.2)]]
    assert found.durations == [[0, pytest.approx(apart_m(start, FAR) / 10 * 2, abs=0.1)]]
    assert table(client, IN_TOWN[:2], fallback_speed=0).status_code == 400


@pytest.mark.parametrize(
    ("rows", "columns", "options", "words"),
    [
        (1001, 1000, {}, "1,000,000 cells"),
        (2501, 1, {}, "2,500 origins"),
        (51, 50, {"arrive_by": EIGHT}, "2,500 cells"),
        (51, 50, {"distribution": "discrete"}, "2,500 cells"),
        (1, 1, {"arrive_by": EIGHT, "depart_at": EIGHT}, "not both"),
    ],
)
def test_limits(client, rows, columns, options, words):
    answer = matrix(client, [FAR] * rows, [FAR] * columns, **options)
    assert answer.status_code == 422 and words in answer.json()["detail"]


@pytest.mark.parametrize("count", [2, 11])
def test_guessed_times_get_a_warning(client, service, tmp_path, count):
    known = {"origins": [DEMO_ORIGIN] * count, "destinations": [DEMO_DESTINATION] * count}
    assert client.post("/v1/matrix", json=known).json()["warnings"] == []
    town = import_map(tmp_path, "A-B", "AB", step_m=500)
    store_network(service, town.imported, replace=True)
    a, b = (Point(*town.points[node]) for node in "AB")
    assert matrix(client, [a] * count, [b] * count).json()["warnings"] == [GUESS]
