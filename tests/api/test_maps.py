import shutil
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import mapbox_vector_tile
import pytest
from playwright.sync_api import sync_playwright

from app.service.importing import store_network
from tests.conftest import missing

WORLD = "/v1/tiles/0/0/0.mvt"
DRAW = """async ([style, center]) => {
    const map = new maplibregl.Map({container: document.body, style, center, zoom: 15.6});
    const errors = [];
    map.on("error", (event) => errors.push(event.error.message));
    const drawn = async () => {
        await map.once("idle");
        return [...new Set(map.queryRenderedFeatures().map((feature) => feature.layer.id))];
    };
    const first = await drawn();
    for (const id of Object.keys(map.getStyle().metadata["rpss:legends"]))
        map.setLayoutProperty(id, "visibility", "visible");
    return [first, await drawn(), errors];
}"""


def test_a_tile_has_the_layers_asked_for_and_is_not_sent_twice(client):
    answer = client.get(WORLD, params={"layers": "roads", "time": "2026-03-10T08:30"})
    assert answer.headers["content-type"] == "application/vnd.mapbox-vector-tile"
    assert list(mapbox_vector_tile.decode(answer.content)) == ["roads"]
    unchanged = {"If-None-Match": answer.headers["etag"]}
    assert client.get(answer.url, headers=unchanged).status_code == 304
    assert client.get(WORLD, headers=unchanged).status_code == 200


def test_the_style_carries_the_time_to_its_tiles(client):
    def traffic(time):
        style = client.get("/v1/style.json", params={"time": time}).json()
        return client.get(style["sources"]["traffic"]["tiles"][0].format(z=0, x=0, y=0)).content

    direct = client.get(WORLD, params={"layers": "traffic", "time": "2026-03-10T08:30"}).content
    assert direct == traffic("2026-03-10T09:30+01:00") != traffic("2026-03-10T03:00")


def test_the_themes_differ_only_in_paint(client):
    light, dark = (client.get(f"/v1/style.json{q}").json()["layers"] for q in ("", "?theme=dark"))
    for one, other in zip(light, dark, strict=True):
        assert one.pop("paint") != other.pop("paint")
        assert one == other


@pytest.mark.parametrize(
    ("path", "status", "said"),
    [
        ("/v1/tiles/2/4/0.mvt", 404, "2/4/0"),
        ("/v1/tiles/99999999999/0/0.mvt", 404, "0 to 22"),
        (f"{WORLD}?layers=moon", 422, "moon"),
        (f"{WORLD}?time=soon", 422, "time"),
        (f"{WORLD}?time=2026-03-29T01:30", 422, "offset"),
        ("/v1/fonts/Any/1-256.pbf", 404, "0-255"),
    ],
)
def test_a_bad_request_is_told_what_to_change(client, path, status, said):
    answer = client.get(path)
    assert answer.status_code == status
    assert said in answer.json()["detail"]


def test_a_network_without_coordinates_says_that_it_has_no_map(service, client, town):
    network = replace(town.network, info=replace(town.network.info, geographic=False))
    store_network(service, replace(town, network=network), replace=True)
    for path in (WORLD, "/v1/style.json", "/v1/map.png", "/v1/reverse?at=0,0"):
        answer = client.get(path)
        assert answer.status_code == 404
        assert "has no map" in answer.json()["detail"]


def test_maplibre_draws_the_style(server, town):
    chromium = shutil.which("chromium") or missing("Chromium")
    library = Path(find_spec("maplibre").origin).parent / "srcjs" / "maplibre-gl.js"
    hotel = next(place for place in town.places if place.name == "Grand Harbour Hotel")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(viewport={"width": 600, "height": 500}, bypass_csp=True)
        page.goto(f"{server}/healthz")
        page.add_style_tag(content="body { height: 500px }")
        page.add_script_tag(path=library)
        first, then, errors = page.evaluate(DRAW, [f"{server}/v1/style.json", list(hotel.point)])
    assert errors == []
    assert {"water", "roads", "street-names", "oneway"} <= set(first)
    assert set(then) - set(first) == {"traffic", "reliability"}
