import json
import socket
from contextlib import ExitStack
from pathlib import Path

import httpx
import psutil
import pytest
from fastapi.testclient import TestClient

from app.api.app import create_app
from app.service.service import Service
from tests.conftest import ADMIN, ADMIN_TOKEN, settings_in
from tests.support.processes import environment, eventually, serving
from tests.support.streets import import_streets, level_fit

TRIP = "/v1/route?origin=node:1&destination=node:3"


def test_a_replica_follows_every_kind_of_change(cluster, tmp_path):
    url = cluster.new_database()
    writer, reader = (Service(settings_in(tmp_path / name, database_url=url)) for name in "ab")
    import_streets(writer, tmp_path)
    with TestClient(create_app(writer)) as first, TestClient(create_app(reader)) as second:

        def route():
            return second.get(TRIP).json()["routes"][0]

        readings = {"readings": [{"link_id": "1", "speed_kmh": 10}]}
        first.post("/v1/admin/traffic", json=readings, headers=ADMIN)
        eventually(lambda: route()["evidence"]["live_share"] > 0)
        writer.save_fit(level_fit([0, 1], 100), None, None, None)
        eventually(lambda: route()["evidence"]["observed_share"] == 1)
        first.post("/v1/admin/incidents", json={"links": ["2"], "closed": True}, headers=ADMIN)
        eventually(lambda: second.get(TRIP).status_code == 404)
        import_streets(writer, tmp_path, ids="1234")
        eventually(lambda: second.get("/v1/status").json()["network"]["links"] == 4)


def mapped_arrays(process):
    return {each.path for each in process.memory_maps() if each.path.endswith(".arrays")}


@pytest.mark.skipif(not Path("/proc").exists(), reason="needs Linux, to see what is mapped")
def test_workers_share_arrays_and_metrics_and_finish_their_requests(service, tmp_path):
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))
        files = set(map(str, service.settings.cache_dir.rglob("*.arrays")))
        env = environment(service.settings)
        server = stack.enter_context(serving(env, "--workers", 2, stderr=log))
        workers = psutil.Process(server.pid).children
        eventually(lambda: sum(mapped_arrays(each) >= files for each in workers()) == 2, 120)

        for _ in range(20):
            assert httpx.get(f"{server.url}/v1/status", timeout=60).status_code == 200
        counted = 'seconds_count{method="GET",route="/v1/status",status="200"} 20.0'
        eventually(lambda: counted in httpx.get(f"{server.url}/metrics").text)

        body = json.dumps({"links": [service.snapshot.roads.links.id[0]], "closed": True})
        port = httpx.URL(server.url).port
        connection = stack.enter_context(socket.create_connection(("127.0.0.1", port), 30))
        connection.sendall(
            f"POST /v1/admin/incidents HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
            f"Authorization: Bearer {ADMIN_TOKEN}\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\n\r\n".encode()
        )
        assert connection.recv(1000).startswith(b"HTTP/1.1 100")
        server.terminate()
        eventually(lambda: sum(each.status() != "zombie" for each in workers()) < 3)
        connection.sendall(body.encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 201")
        assert server.wait(30) == 0

    lines = (tmp_path / "log").read_text().splitlines()
    assert {json.loads(line)["level"] for line in lines} == {"info"}
    assert ADMIN_TOKEN not in str(lines)
    assert service.refresh() and len(service.snapshot.incidents) == 1
