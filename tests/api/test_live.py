"""The admin routes, and what the public ones show of live data."""

import asyncio
import gzip
import re
from urllib.parse import quote

import httpx
import pytest
from fastapi.testclient import TestClient
from pytest import approx

from app.api.app import create_app
from app.api.schemas.links import IncidentCollection, Link
from app.service.importing import import_network
from app.service.service import Service
from tests.conftest import ADMIN, ADMIN_TOKEN, settings_in
from tests.support.feed_server import answer, feed_server
from tests.support.feeds import held, readings_json, work_zone, wzdx
from tests.support.processes import environment, serving
from tests.support.streets import import_streets, write_streets

TRAFFIC, INCIDENTS = "/v1/admin/traffic", "/v1/admin/incidents"
NIGHT = {"start": "2026-03-02T22:00:00", "end": "2026-03-03T05:00:00"}


@pytest.fixture
def api(tmp_path):
    with Service(settings_in(tmp_path, max_upload_bytes=10_000)) as service:
        import_streets(service, tmp_path)
        with TestClient(create_app(service), headers=ADMIN) as client:
            yield client


def admin_routes(app):
    return [
        (method, re.sub("{.*}", "some-id", path))
        for path, methods in app.openapi()["paths"].items()
        for method in methods
        if path.startswith("/v1/admin")
    ]


@pytest.mark.parametrize("token", [ADMIN_TOKEN, None, " "])
def test_every_admin_route_refuses_a_missing_or_wrong_token(tmp_path, token):
    wrong = [
        "Bearer",
        "Bearer None",
        f"Bearer {ADMIN_TOKEN}x",
        f"Basic {ADMIN_TOKEN}",
        b"Bearer \xe9",
    ]
    headers = [{}, *({"Authorization": each} for each in wrong)] + [ADMIN] * (token != ADMIN_TOKEN)
    with Service(settings_in(tmp_path, admin_token=token)) as service:
        client = TestClient(create_app(service))
        routes = admin_routes(client.app)
        assert len(routes) >= 5
        for method, path in routes:
            for each in headers:
                refusal = client.request(method, path, headers=each, content=b"{")
                assert (refusal.status_code, refusal.json()["code"]) == (401, "unauthorized")
                assert refusal.headers["www-authenticate"] == "Bearer"


def test_a_strangers_body_is_never_read(api):
    read = []

    async def body():
        read.append(True)
        yield b"{}"

    async def post(path, headers):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(api.app)) as client:
            return await client.post(f"http://rpss{path}", content=body(), headers=headers)

    assert [asyncio.run(post(path, {})).status_code for path in (TRAFFIC, INCIDENTS)] == [401] * 2
    assert not read
    assert asyncio.run(post(TRAFFIC, ADMIN)).status_code == 422
    assert read


def test_a_reading_shows_on_its_link_at_once_and_is_gone_tomorrow(api):
    rows = [{"link_id": "1", "speed_kmh": 12, "time": "2026-03-02T12:00:00"}, {"link_id": "9"}]
    outcome = api.post(TRAFFIC, json={"readings": rows}).json()
    assert (outcome["accepted"], outcome["ignored"]) == (1, 1)
    assert outcome["problems"] == [
        {"reason": "unknown link", "count": 1, "examples": ["row 2: '9'"]}
    ]

    link = Link(**api.get("/v1/links/1", params={"at": "2026-03-02T12:02:30"}).json())
    assert link.traffic_version == outcome["traffic_version"]
    assert (link.live.time, link.live.speed_kmh) == ("2026-03-02T12:00:00+01:00", 12)
    assert 3 * link.usual.mean_s < link.mean_s < 300
    assert (link.profile.source, link.profile.day) == ("guessed", "mon")
    assert link.profile.mean_s[144] == approx(link.usual.mean_s, abs=0.02)
    tomorrow = Link(**api.get("/v1/links/1", params={"at": "2026-03-03T12:00:00"}).json())
    assert (tomorrow.mean_s, tomorrow.sd_s) == (tomorrow.usual.mean_s, tomorrow.usual.sd_s)


def test_a_file_is_taken_whatever_its_media_type_and_may_be_explained(api):
    body = gzip.compress(b"ID;time;travel_time_s\n2;02/03/2026 12:00;90,5\n")
    form = {"Content-Type": "application/x-www-form-urlencoded"}  # as curl sends it
    options = {"column": "link_id=ID"}
    refusal = api.post(TRAFFIC, content=body, headers=form, params=options)
    assert "give date_order=dmy or" in refusal.json()["detail"]
    api.post(TRAFFIC, content=body, headers=form, params=options | {"date_order": "dmy"})
    assert api.get("/v1/links/2").json()["live"]["travel_time_s"] == 90.5
    assert api.post(TRAFFIC, content=gzip.compress(b" " * 20_000)).status_code == 413


def test_a_link_id_may_hold_any_character(tmp_path):
    odd = "A 1/b:c?d#é%"
    table = write_streets(tmp_path / "streets") / "link.csv"
    table.write_text(table.read_text().replace("\n1,", f"\n{odd},"), encoding="utf-8")
    with Service(settings_in(tmp_path)) as service:
        import_network(service, table.parent)
        client = TestClient(create_app(service))
        for safe in ("", "/"):
            assert client.get(f"/v1/links/{quote(odd, safe)}").json()["id"] == odd
        assert client.get("/v1/links/A%201").json()["code"] == "not_found"


def test_an_incident_from_report_to_deletion(api):
    added = api.post(INCIDENTS, json={"links": ["1", 2], "closed": True, "description": "<b>"})
    assert added.status_code == 201
    [listed] = api.get(INCIDENTS).json()["incidents"]
    assert listed.items() < added.json().items()
    assert (listed["links"], listed["state"], listed["end"]) == (["1", "2"], "active", None)
    [feature] = IncidentCollection(**api.get("/v1/incidents").json()).features
    assert (feature.properties.description, len(feature.geometry.coordinates)) == ("<b>", 2)
    assert api.get("/v1/links/2").json()["closed"]
    assert api.get("/v1/status").json()["incidents"] == {"active": 1, "planned": 0}

    assert [api.delete(f"{INCIDENTS}/{listed['id']}").status_code for _ in "12"] == [204, 404]
    assert not api.get("/v1/links/2").json()["closed"]


def test_a_slow_down_holds_between_its_start_and_its_end(api):
    api.post(INCIDENTS, json={"links": ["1"], "speed_factor": 0.5} | NIGHT)
    for at, factor, states in [
        ("2026-03-02T21:00", 1, ["planned"]),
        ("2026-03-02T23:00", 2, ["active"]),
        ("2026-03-03T05:00", 1, []),
    ]:
        link = api.get("/v1/links/1", params={"at": at}).json()
        assert link["mean_s"] == approx(factor * link["usual"]["mean_s"], abs=0.02)
        features = api.get("/v1/incidents", params={"at": at}).json()["features"]
        assert [each["properties"]["state"] for each in features] == states


def test_a_work_zone_can_be_posted_and_lifted(api):
    line = api.get("/v1/links/2").json()["geometry"]["coordinates"]
    assert api.post(TRAFFIC, content=wzdx(work_zone(line, id="a/b"))).json()["accepted"] == 1
    [incident] = api.get("/v1/links/2").json()["incidents"]
    assert api.delete(f"{INCIDENTS}/{quote(incident['id'])}").status_code == 204


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"links": []}, "links: List should have at least 1"),
        ({"links": ["1", "x", "y"]}, "no link 'x', nor 1 more"),
        ({"closed": False}, "either closed"),
        ({"speed_factor": 0.5}, "either closed"),
        ({"closed": False, "speed_factor": 2}, "speed_factor"),
        ({"end": NIGHT["start"]}, "after the start"),
        ({"start": "2025-10-26T02:30:00"}, "Add the offset"),
        ({"end": "9999-01-01T00:00:00"}, "give a year"),
        ({"ends": "soon"}, "ends: Not a known"),
    ],
)
def test_a_bad_incident_is_refused(api, change, message):
    refusal = api.post(INCIDENTS, json={"links": ["1"], "closed": True} | NIGHT | change)
    assert refusal.status_code == 422
    assert message in refusal.json()["detail"]
    assert api.get(INCIDENTS).json() == {"incidents": []}


def test_refresh_loads_an_import_and_pulls_the_feeds_which_show_in_status_and_metrics(tmp_path):
    with feed_server() as good, feed_server() as bad:
        good.answer = answer(readings_json({"1": 100}))
        settings = settings_in(tmp_path, feeds=f"{good.url} {bad.url}")
        with Service(settings) as service, Service(settings) as importer:
            client = TestClient(create_app(service))
            import_streets(importer, tmp_path)
            polls = client.post("/v1/admin/refresh", headers=ADMIN).json()["feeds"]
            status, metrics = client.get("/v1/status").json(), client.get("/metrics").text
    assert [poll["result"] for poll in polls] == ["updated", "failed"]
    assert [feed["state"] for feed in status["feeds"]] == ["ok", "failing"]
    assert status["readings"]["links"] == 1
    assert status["readings"]["age_s"] < 60
    assert float(re.search(r'rpss_feed_age_seconds{feed="feed-1"} (.*)', metrics)[1]) < 60
    assert 'rpss_feed_age_seconds{feed="feed-2"} +Inf' in metrics


def test_what_was_acknowledged_survives_a_kill(empty_service, tmp_path):
    import_streets(empty_service, tmp_path)
    env = environment(empty_service.settings, RPSS_LOG_LEVEL="warning")
    with (
        serving(env) as server,
        httpx.Client(base_url=server.url, headers=ADMIN, timeout=90) as api,
    ):
        api.post(INCIDENTS, json={"links": ["2"], "closed": True}).raise_for_status()
        outcome = api.post(TRAFFIC, content=readings_json({"1": 100})).json()
        server.kill()
    with Service(empty_service.settings) as restarted:
        snapshot = restarted.snapshot
    assert (held(snapshot), len(snapshot.incidents)) == ({"1": 100}, 1)
    assert snapshot.traffic_version == outcome["traffic_version"]
