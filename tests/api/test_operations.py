import json
import logging
import re

import pytest
from fastapi.testclient import TestClient

from app.api.app import create_app
from app.api.logs import JsonLines
from app.errors import DatabaseUnavailable
from app.service.service import Service
from tests.conftest import settings_in
from tests.support.processes import eventually
from tests.support.streets import import_streets


@pytest.fixture
def log_lines(caplog):
    caplog.set_level(logging.INFO, "app")
    caplog.handler.setFormatter(JsonLines())
    return lambda: [json.loads(line) for line in caplog.text.splitlines() if '"app.' in line]


def failing_client(service, error):
    app = create_app(service)

    @app.get("/v1/failing/route")
    def fail():
        raise error

    return TestClient(app)


def test_a_server_without_a_network_is_alive_and_becomes_ready_by_itself(tmp_path):
    settings = settings_in(tmp_path)
    with TestClient(create_app(Service(settings))) as client, Service(settings) as importer:
        assert client.get("/healthz").status_code == client.head("/healthz").status_code == 200
        answer = client.get("/readyz")
        assert (answer.status_code, answer.headers["retry-after"]) == (503, "1")
        import_streets(importer, tmp_path)
        eventually(lambda: client.get("/readyz").status_code == 200)
        network = client.get("/v1/status").json()["network"]
    assert (network["nodes"], network["links"], network["timezone"]) == (5, 3, "Europe/Oslo")
    assert network["bounds"] == pytest.approx([10.75, 59.919, 10.75, 59.955])


@pytest.mark.parametrize(
    ("method", "path", "status", "code"),
    [("GET", "/v1/nothing", 404, "not_found"), ("PUT", "/v1/status", 405, "method_not_allowed")],
)
def test_the_frameworks_errors_are_problem_documents(client, method, path, status, code):
    answer = client.request(method, path)
    assert answer.headers["content-type"] == "application/problem+json"
    assert (answer.status_code, answer.json()["status"]) == (status, status)
    assert answer.json()["code"] == code


@pytest.mark.parametrize(
    ("error", "status"), [(KeyError("inner"), 500), (DatabaseUnavailable("inner"), 503)]
)
def test_a_failures_cause_is_logged_and_not_sent(service, log_lines, error, status):
    answer = failing_client(service, error).get("/v1/failing/route")
    assert answer.status_code == status and "inner" not in answer.text
    assert "inner" in str(log_lines()[0])
    assert {line["request_id"] for line in log_lines()} == {answer.headers["x-request-id"]}


def test_the_log_has_the_callers_id_and_nothing_private(client, log_lines):
    headers = {"X-Request-ID": "trip-7", "Authorization": "Bearer hush"}
    assert client.get("/v1/status?key=hush", headers=headers).headers["x-request-id"] == "trip-7"
    (line,) = log_lines()
    assert (line["request_id"], line["route"], line["status"]) == ("trip-7", "/v1/status", 200)
    assert "hush" not in str(line)
    renamed = client.get("/v1/status", headers={"X-Request-ID": "<b>"}).headers["x-request-id"]
    assert re.fullmatch("[0-9a-f]{16}", renamed)


def test_metrics_do_not_grow_with_the_paths_that_are_asked_for(client):
    client.get("/v1/status")
    client.get("/v1/made-up")
    text = client.get("/metrics").text
    assert 'seconds_count{method="GET",route="/v1/status",status="200"}' in text
    assert "rpss_ready 1" in text and "made-up" not in text


def test_other_origins_are_allowed_only_by_setting(client, tmp_path):
    def allowed(client, origin):
        answer = client.get("/readyz", headers={"Origin": origin})
        return answer.headers.get("access-control-allow-origin") == origin

    settings = settings_in(tmp_path, cors_origins="https://a.example, https://b.example/")
    shared = TestClient(create_app(Service(settings)))
    assert allowed(shared, "https://b.example")
    assert not allowed(shared, "https://c.example") and not allowed(client, "https://a.example")


def test_the_api_docs_need_no_other_host(client):
    page = client.get("/docs").text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page and len(files) >= 2
    assert {client.get(f"/{file}").status_code for file in files} == {200}
