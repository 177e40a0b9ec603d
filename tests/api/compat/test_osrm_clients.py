"""Unmodified OSRM clients against a real server."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import polyline
import pytest
import routingpy
import shapely
import vroom
from playwright.sync_api import sync_playwright

from tests.conftest import missing

NORTH, MIDDLE, SOUTH = [1.99, 54.815], [2.006, 54.807], [2.004, 54.785]
CLIENTS = Path(__file__).parent / "clients"
SCRIPTS = ("leaflet/dist/leaflet.js", "leaflet-routing-machine/dist/leaflet-routing-machine.js")
# Routes twice, because the second request sends back the hints of the first.
ROUTE_ON_A_MAP = """async ([serviceUrl, points]) => {
    const map = L.map(document.getElementById("map")).setView([0, 0], 1);
    const control = L.Routing.control({router: L.Routing.osrmv1({serviceUrl})}).addTo(map);
    const route = () => new Promise((resolve, reject) => {
        control.once("routesfound", event => resolve(event.routes[0]));
        control.once("routingerror", event => reject(new Error(event.error.message)));
        control.setWaypoints(points.map(([lon, lat]) => L.latLng(lat, lon)));
    });
    await route();
    const {instructions, summary, waypointIndices} = await route();
    return {instructions, summary, waypointIndices};
}"""


@pytest.fixture
def osrm(server):
    return routingpy.OSRM(base_url=f"{server}/osrm")


@pytest.mark.parametrize("geometries", [None, "polyline6", "geojson"])
def test_routingpy_routes(osrm, geometries):
    route = osrm.directions([NORTH, SOUTH], geometries=geometries, steps=True, annotations=True)
    assert list(route.geometry[0]) == pytest.approx(NORTH, abs=1e-3)
    assert list(route.geometry[-1]) == pytest.approx(SOUTH, abs=1e-3)
    assert 3300 < route.distance < 9000
    assert 200 < route.duration < 1500


def test_routingpy_passes_our_extras_and_gets_alternatives(osrm):
    routes = osrm.directions(
        [NORTH, SOUTH], alternatives=2, on_time=0.95, arrive_by="2026-03-02T09:00"
    )
    assert len(routes) > 1
    assert {route.raw["arrive_by"] for route in routes} == {"2026-03-02T09:00:00+00:00"}


def test_routingpy_tables(osrm):
    table = osrm.matrix([NORTH, MIDDLE, SOUTH], sources=[0, 2])
    assert [[cell > 0 for cell in row] for row in table.durations] == [[0, 1, 1], [1, 1, 0]]
    assert table.distances[0][1] < table.distances[0][2]


def test_routingpy_raises_its_own_error(osrm):
    with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
        osrm.directions([NORTH, [30, 30]])


@pytest.fixture(scope="module")
def scripts():
    """Leaflet and its routing machine, fetched on first use into a folder that git ignores."""
    paths = [CLIENTS / "node_modules" / script for script in SCRIPTS]
    if not all(path.exists() for path in paths):
        npm = shutil.which("npm") or missing("npm")
        flags = ["--ignore-scripts", "--no-package-lock", "--no-audit", "--fetch-retries=1"]
        if subprocess.run([npm, "install", *flags], cwd=CLIENTS, capture_output=True).returncode:
            missing("leaflet-routing-machine, which npm could not install")
    return paths


def test_leaflet_routing_machine_draws_and_words_a_route(server, scripts):
    chromium = shutil.which("chromium") or missing("Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(f"{server}/healthz")
        page.set_content('<div id="map" style="height: 600px"></div>')
        for path in scripts:
            page.add_script_tag(path=path)
        there_and_back = [NORTH, MIDDLE, SOUTH, NORTH]
        route = page.evaluate(ROUTE_ON_A_MAP, [f"{server}/osrm/route/v1", there_and_back])
        assert page.locator(".leaflet-overlay-pane path").count() > 0
        assert "You have arrived" in page.inner_text(".leaflet-routing-container")
    kinds = [instruction["type"] for instruction in route["instructions"]]
    assert (kinds[0], kinds[-1]) == ("Head", "DestinationReached")
    assert {"WaypointReached", "Left", "Right"} <= set(kinds)
    assert not any("undefined" in instruction["text"] for instruction in route["instructions"])
    assert len(route["waypointIndices"]) == 4


def test_vroom_plans_300_jobs_with_geometry(server, harbour):
    points = harbour.roads.links.point
    depot, *stops = points[np.random.default_rng(0).choice(len(points), 301)].tolist()
    problem = vroom.Input(servers={"car": f"{server.removeprefix('http://')}:osrm/"})
    problem.set_geometry()
    problem.add_vehicle(vroom.Vehicle(1, start=depot, end=depot))
    problem.add_job([vroom.Job(id, location=stop) for id, stop in enumerate(stops, 1)])
    plan = problem.solve(exploration_level=0, nb_threads=1).to_dict()
    [route] = plan["routes"]
    assert plan["unassigned"] == [] and len(route["steps"]) == 302
    line = shapely.LineString(polyline.decode(route["geometry"], geojson=True))
    assert np.median(shapely.distance(line, shapely.points(stops))) < 1e-4
    assert route["distance"] > 10_000 and route["duration"] > 1000
