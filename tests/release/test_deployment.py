"""Running where operators run things: behind PgBouncer or a proxy, and with nowhere to write."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from app import kernel_cache
from app.service.live.updates import take_feed
from app.service.service import Service
from app.settings import Settings
from tests.conftest import ROOT, missing, settings_in
from tests.release.database import AB, fill
from tests.release.test_database import check
from tests.support import postgres
from tests.support.feeds import readings_json

# Root may write anywhere, until it gives up that right.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


def test_everything_is_stored_and_read_through_pgbouncer_in_transaction_mode(cluster, tmp_path):
    if not postgres.find_pgbouncer():
        missing("PgBouncer")
    with cluster.pooled(cluster.new_database()) as url:
        settings = settings_in(tmp_path, database_url=url)
        with Service(settings) as one, Service(settings) as other, ThreadPoolExecutor(4) as pool:
            fill(one, tmp_path)
            check(other)

            def send(seconds):
                outcome = take_feed((one, other)[seconds % 2], readings_json({AB: seconds}))
                return outcome["accepted"]

            assert list(pool.map(send, range(60, 80))) == [1] * 20


@pytest.fixture
def as_a_stranger(tmp_path):
    """Run Python as a user who can write neither to the installation nor to a home."""
    installed = tmp_path / "installed"
    shutil.copytree(ROOT / "app", installed / "app", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in (installed, *(path for path in installed.rglob("*") if path.is_dir())):
        folder.chmod(0o555)

    def run(*arguments, **variables):
        env = {"HOME": str(installed), "PATH": os.defpath} | variables
        command = [*UNPRIVILEGED, sys.executable, *arguments]
        return subprocess.run(command, env=env, cwd=installed, capture_output=True, text=True)

    return run


def test_a_user_with_nowhere_to_write_can_load_the_server_and_run_a_kernel(as_a_stranger):
    script = """
import numpy, app.api.server
from app.arrays import Texts
from app.network.ids import IdIndex
print(IdIndex.of(Texts.of(["a", "b"])).find(["b"]))
"""
    done = as_a_stranger("-c", script)
    assert done.stdout == "[1]\n", done.stderr
    assert "Set NUMBA_CACHE_DIR" in done.stderr


def test_such_a_user_is_asked_for_a_database_and_can_then_use_it(as_a_stranger, tmp_path):
    refused = as_a_stranger("-m", "app", "status")
    assert "RPSS_DATABASE_URL" in refused.stderr and "Traceback" not in refused.stderr
    own = f"sqlite:///{tmp_path}/rpss.db"
    done = as_a_stranger("-m", "app", "status", "--json", RPSS_DATABASE_URL=own)
    assert json.loads(done.stdout)["network"] is None


def test_a_user_with_no_home_at_all_has_default_folders(monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "RPSS_CACHE_DIR", "RPSS_DATABASE_URL"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("os.getuid", lambda: 54_321)  # which has no name either
    settings = Settings()
    assert settings.database_url == "sqlite:////nonexistent/rpss/rpss.db"
    assert kernel_cache.folders()[-1].parent == settings.cache_dir == Path("/nonexistent/rpss")


@pytest.mark.parametrize(
    ("headers", "root"),
    [
        ({}, "http://testserver"),
        ({"X-Forwarded-Prefix": "/city/trips/"}, "http://testserver/city/trips"),
        (
            {"X-Forwarded-Prefix": "/a", "X-Forwarded-Host": "city.example, inner"},
            "http://city.example/a",
        ),
        ({"X-Forwarded-Prefix": '//x/"<', "X-Forwarded-Host": "a/b"}, "http://testserver"),
    ],
)
def test_the_style_and_the_api_document_point_under_a_proxys_prefix(client, headers, root):
    style = client.get("/v1/style.json", headers=headers).json()
    urls = [style["glyphs"], *(source["tiles"][0] for source in style["sources"].values())]
    assert {url.partition("/v1/")[0] for url in urls} == {root}
    servers = client.get("/openapi.json", headers=headers).json().get("servers", [{"url": ""}])
    assert servers == [{"url": urlsplit(root).path}]
