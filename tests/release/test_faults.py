"""Whatever breaks, nothing acknowledged is lost and no half-made state is served."""

import resource
import signal
import subprocess
import sys

import httpx
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import event

from app.api.app import create_app
from app.errors import DatabaseUnavailable
from app.service.importing import store_network
from app.service.service import Service
from tests.conftest import ADMIN, settings_in
from tests.support.processes import ROOT, environment, eventually, serving
from tests.support.streets import import_streets, known_means, level_fit, write_streets, write_table

DOOMED = (sys.executable, "-m", "tests.support.doomed")
TRIP = "/v1/route?origin=node:1&destination=node:4"


def run_until_killed(service, *arguments):
    done = subprocess.run([*DOOMED, *arguments], env=environment(service.settings), cwd=ROOT)
    assert done.returncode == -signal.SIGKILL


def restarted(service):
    with Service(service.settings) as again:
        return again.snapshot


def send_reading(client, link, travel_time_s=300):
    readings = [{"link_id": link, "travel_time_s": travel_time_s}]
    return client.post("/v1/admin/traffic", json={"readings": readings}, headers=ADMIN)


def live_times(snapshot):
    return snapshot.conditions.live.reading["travel_time_s"].tolist()


def test_an_import_killed_before_its_commit_changes_nothing(empty_service, tmp_path):
    import_streets(empty_service, tmp_path)
    other = write_streets(tmp_path / "other", "12")
    run_until_killed(empty_service, "before-commit", "import", "network", other, "--replace")
    assert not empty_service.refresh()
    assert list(restarted(empty_service).roads.links.id) == ["1", "2", "3"]
    import_streets(empty_service, tmp_path, ids="34")
    assert list(restarted(empty_service).roads.links.id) == ["3", "4"]


def test_an_import_killed_while_it_writes_the_cache_leaves_no_litter(streets, tmp_path):
    run_until_killed(streets, "caching", "import", "network", tmp_path / "streets", "--replace")
    assert list(tmp_path.rglob("*.unfinished"))
    assert len(restarted(streets).roads.links.id) == 3
    assert not list(tmp_path.rglob("*.unfinished"))


def test_a_killed_fit_leaves_the_last_one(streets, tmp_path):
    streets.save_fit(level_fit([0], 100), None, None, None)
    rows = (
        f"{link},2026-03-{day:02}T{hour:02}:00Z,{60 + (day * hour + link) % 7}"
        for link in (1, 2, 3)
        for day in range(2, 16)
        for hour in range(24)
    )
    history = write_table(tmp_path / "history.csv", "link_id,time,travel_time_s", *rows)
    run_until_killed(streets, "before-commit", "fit", history)
    assert known_means(restarted(streets)) == {"1": 100}


@pytest.mark.parametrize(("moment", "second"), [("before-commit", 0), ("after-commit", 300)])
def test_an_update_cut_off_by_a_kill_is_whole_or_absent(streets, moment, second):
    with TestClient(create_app(streets)) as client:
        assert send_reading(client, "1").status_code == 200
    with serving(environment(streets.settings), command=(*DOOMED, moment, "serve")) as server:
        with httpx.Client(base_url=server.url, timeout=60) as http, pytest.raises(httpx.HTTPError):
            send_reading(http, "2")
        assert server.wait(30) == -signal.SIGKILL
    assert live_times(restarted(streets)) == [300, second, 0]


def test_routes_go_on_while_postgresql_is_down(cluster, tmp_path):
    service = Service(settings_in(tmp_path, database_url=cluster.new_database()))
    import_streets(service, tmp_path)
    with TestClient(create_app(service)) as client:
        assert send_reading(client, "1").status_code == 200
        cluster.stop()
        try:
            refused = send_reading(client, "2")
            reads = [client.get(path) for path in (TRIP, "/readyz", "/v1/status", "/metrics")]
        finally:
            cluster.start()
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert [answer.status_code for answer in reads] == [200] * 4
        assert reads[0].json()["routes"][0]["evidence"]["live_share"] > 0
        assert send_reading(client, "3").status_code == 200
        assert live_times(restarted(service)) == [300, 0, 300]

        with Service(service.settings) as other:
            other.save_fit(level_fit([1], 100), None, None, None)
        eventually(lambda: known_means(service.snapshot) == {"2": 100})


def test_a_full_database_refuses_writes_until_there_is_room(streets, town):
    def allow_no_growth(connection, _):
        connection.execute("PRAGMA max_page_count = 1")

    streets.store.close()
    event.listen(streets.store.engine, "connect", allow_no_growth)
    with pytest.raises(DatabaseUnavailable, match="disk is full"):
        store_network(streets, town, replace=True)
    assert restarted(streets).info.name == "Streets"

    streets.store.close()
    event.remove(streets.store.engine, "connect", allow_no_growth)
    store_network(streets, town, replace=True)
    assert restarted(streets).info == town.network.info


def test_a_server_starts_with_a_damaged_cache_on_a_full_disk(service, harbour):
    for path in service.settings.cache_dir.rglob("*.arrays"):
        path.write_bytes(path.read_bytes()[:1000])
    with service.store.reading():
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        try:
            snapshot = service.snapshot
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert known_means(snapshot) == known_means(harbour)
    assert not list(service.settings.cache_dir.rglob("*.*"))
