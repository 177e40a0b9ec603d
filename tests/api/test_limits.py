import asyncio
import gzip
import zlib
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Semaphore
from typing import Any

import pytest
from fastapi import Body, Request
from fastapi.testclient import TestClient

from app.api import app as application
from app.api.endpoints import status
from app.api.middleware import limits
from app.service.service import Service
from tests.conftest import settings_in

JSON = {"Content-Type": "application/json"}
GZIP = JSON | {"Content-Encoding": "gzip"}


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setattr(application, "ROUTERS", [status.router])
    sizes = {"max_body_bytes": 1000, "max_upload_bytes": 5000, "max_waiting_requests": 2}
    app = application.create_app(Service(settings_in(tmp_path, **sizes)))

    @app.post("/echo")
    def echo(document: Any = Body()):  # noqa: B008
        return document

    @app.post(limits.UPLOAD)
    async def upload(request: Request):
        return len(await request.body())

    return app


def text_of_size(size):
    return b'"' + b"a" * (size - 2) + b'"'


@pytest.mark.parametrize(("path", "limit"), [("/echo", 1000), (limits.UPLOAD, 5000)])
@pytest.mark.parametrize(
    ("pack", "headers"),
    [
        (bytes, JSON),
        (lambda body: iter([body[:500], body[500:]]), JSON),
        (gzip.compress, GZIP),
        (lambda body: gzip.compress(body[:500]) + gzip.compress(body[500:]), GZIP),
        (zlib.compress, JSON | {"Content-Encoding": "deflate"}),
    ],
)
def test_a_body_may_fill_its_limit_and_no_more(app, path, limit, pack, headers):
    full, over = (
        TestClient(app).post(path, content=pack(text_of_size(size)), headers=headers)
        for size in (limit, limit + 1)
    )
    assert full.json() in (limit, "a" * (limit - 2))
    assert (over.status_code, over.json()["code"]) == (413, "too_large")


@pytest.mark.parametrize(
    ("body", "headers", "cause"),
    [
        (b"[" * 33 + b"]" * 33, JSON, "32 levels"),
        (b'{"a": ', JSON, "not valid JSON"),
        (b'"\xff"', JSON, "UTF-8"),
        (b"{}", GZIP, "Content-Encoding"),
        (gzip.compress(b"{}", mtime=0)[:-4], GZIP, "cut off"),
        (b"{}", {"Content-Encoding": "br"}, "gzip or deflate"),
    ],
)
def test_an_unreadable_body_is_explained(app, body, headers, cause):
    answer = TestClient(app).post("/echo", content=body, headers=headers)
    assert (answer.status_code, answer.json()["code"]) == (422, "invalid_request")
    assert cause in answer.json()["detail"]


def test_a_long_query_is_refused(app):
    answer = TestClient(app).post("/echo?q=" + "a" * limits.MAX_URL_BYTES, json=1)
    assert answer.status_code == 413


def test_osrm_has_room_for_a_thousand_points_in_its_url(app):
    points = ";".join(["-122.41941550000001,37.774929499999995"] * 1000)
    assert TestClient(app).get(f"/osrm/{points}").status_code == 404  # not served here
    assert TestClient(app).get("/osrm/" + "a" * limits.MAX_OSRM_URL_BYTES).status_code == 413


def test_a_body_that_stalls_is_given_up(app, monkeypatch):
    monkeypatch.setattr(limits, "BODY_WAIT_S", 0.01)
    scope = {"type": "http", "method": "POST", "path": "/echo", "query_string": b"", "headers": []}
    sent = asyncio.Queue()
    asyncio.run(app(scope, asyncio.Event().wait, sent.put))
    assert sent.get_nowait()["status"] == 422
    assert b"did not arrive" in sent.get_nowait()["body"]


def test_overload_is_refused_at_once_while_probes_and_feeds_go_on(app):
    arrived, go_on = Semaphore(0), Event()

    @app.get("/slow/route")
    def slow():
        arrived.release()
        return go_on.wait(30)

    with TestClient(app) as client, ThreadPoolExecutor(2) as threads:
        waiting = [threads.submit(client.get, "/slow/route") for _ in range(2)]
        assert arrived.acquire(timeout=30) and arrived.acquire(timeout=30)
        refused, probe = client.post("/echo", json=1), client.get("/healthz")
        assert client.post(limits.UPLOAD, content=b"feed").json() == 4
        go_on.set()
        assert [each.result().status_code for each in waiting] == [200, 200]
        assert client.post("/echo", json=1).status_code == 200
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
    assert probe.status_code == 200
