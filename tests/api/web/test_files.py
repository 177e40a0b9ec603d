"""How the page's files are served."""

import re
import tomllib
from fnmatch import fnmatch

import pytest

from app.api.endpoints.page import WEB
from tests.conftest import ROOT

FILES = [path for path in WEB.rglob("*") if path.is_file()]


def test_the_page_may_run_only_its_own_scripts(client):
    answer = client.get("/")
    policy = answer.headers["Content-Security-Policy"]
    assert answer.headers["Content-Type"] == "text/html; charset=utf-8"
    assert policy.startswith("default-src 'self';")
    assert not re.search(r"unsafe|\*|http", policy)


def test_the_map_library_comes_from_its_package_and_is_sent_once(client):
    answer = client.get("/web/lib/maplibre-gl.js")
    again = client.get(answer.url, headers={"If-None-Match": answer.headers["ETag"]})
    assert "MapLibre GL JS" in answer.text[:100]
    assert (again.status_code, again.content) == (304, b"")
    assert max(path.stat().st_size for path in FILES) < 20_000


def test_nothing_else_is_served(client):
    for name in ("nothing.js", "core", "index.html", "%2e%2e/page.py", "lib/pywidget.js"):
        assert client.get(f"/web/{name}").json()["code"] == "not_found"


def test_every_file_goes_into_the_wheel():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = project["tool"]["setuptools"]["package-data"]["*"]
    assert [path for path in FILES if not any(fnmatch(path.name, p) for p in patterns)] == []


@pytest.mark.parametrize("sink", ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTML"])
def test_no_script_writes_markup(sink):
    assert [path for path in FILES if sink in path.read_text(encoding="utf-8")] == []
