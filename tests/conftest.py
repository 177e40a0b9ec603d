"""Fixtures that tests of every layer share."""

import os
import shutil
from pathlib import Path

import hypothesis
import pytest
from fastapi.testclient import TestClient

from app.api.app import create_app
from app.demo import harbour_town
from app.service.importing import store_network
from app.service.service import Service
from app.settings import Settings
from tests.support import postgres
from tests.support.processes import environment, serving
from tests.support.streets import import_streets

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50
)
hypothesis.settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
ADMIN_TOKEN = "token-of-the-tests"
ADMIN = {"Authorization": f"Bearer {ADMIN_TOKEN}"}


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of tests' names. A gzip file holds the time, so workers would disagree."""
    return argname if isinstance(val, bytes) else None


def missing(what):
    """Skip for want of something, except in CI, which installs all that tests need."""
    if os.environ.get("RPSS_TEST_SKIP_NOTHING"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data():
    """The folder of real data sets. They are not in the repository, so even CI may lack them."""
    folder = Path(os.environ.get("RPSS_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        if "RPSS_TEST_DATA" in os.environ:
            pytest.fail(f"RPSS_TEST_DATA names {folder}, which is no folder")
        pytest.skip("needs the real data sets (set RPSS_TEST_DATA to their folder)")
    return folder


def settings_in(folder, **more):
    """Settings whose SQLite database and cache lie in a folder."""
    own = {"database_url": f"sqlite:///{folder}/rpss.db", "cache_dir": folder / "cache"}
    return Settings(**own | {"admin_token": ADMIN_TOKEN} | more)


@pytest.fixture(scope="session", autouse=True)
def _no_settings_of_the_user(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(f"RPSS_{name.upper()}", raising=False)
        patch.setenv("RPSS_DATABASE_URL", f"sqlite:///{folder}/rpss.db")
        patch.setenv("RPSS_CACHE_DIR", str(folder))
        yield


@pytest.fixture(scope="session")
def cluster():
    """A running PostgreSQL with PostGIS."""
    programs = postgres.find_programs() or missing("PostgreSQL with PostGIS")
    with postgres.Cluster(programs) as running:
        yield running


@pytest.fixture(params=["sqlite", "postgis"])
def empty_service(request, tmp_path):
    """A service on a new database. The test runs on both kinds."""
    more = {}
    if request.param == "postgis":
        more["database_url"] = request.getfixturevalue("cluster").new_database()
    with Service(settings_in(tmp_path, **more)) as service:
        yield service


@pytest.fixture(scope="session")
def town():
    """The harbour town as its reader gives it."""
    return harbour_town()


@pytest.fixture(scope="session")
def _harbour_folder(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("harbour")
    with Service(settings_in(folder)) as service:
        store_network(service, town)
    return folder


@pytest.fixture(scope="session")
def harbour(_harbour_folder):
    """The harbour town's snapshot."""
    with Service(settings_in(_harbour_folder)) as service:
        return service.snapshot


@pytest.fixture
def service(_harbour_folder, tmp_path):
    """A service on the test's own SQLite copy of the harbour town."""
    with Service(settings_in(shutil.copytree(_harbour_folder, tmp_path / "harbour"))) as service:
        yield service


@pytest.fixture
def streets(tmp_path):
    """A service on three streets in a row."""
    with Service(settings_in(tmp_path)) as service:
        import_streets(service, tmp_path)
        yield service


@pytest.fixture
def client(service):
    """The HTTP API of `service`, in this process. Admin routes take `headers=ADMIN`."""
    with TestClient(create_app(service)) as client:
        yield client


@pytest.fixture(scope="session")
def server(_harbour_folder, tmp_path_factory):
    """The URL of a real server of the harbour town. Tests share it, so undo what you change."""
    folder = shutil.copytree(_harbour_folder, tmp_path_factory.mktemp("server") / "harbour")
    with serving(environment(settings_in(folder), RPSS_LOG_LEVEL="warning")) as process:
        yield process.url


@pytest.fixture
def quick_fit(monkeypatch):
    """Fits calibrate on a tenth of the usual trips."""
    monkeypatch.setattr("app.fitting.averages.fitter.DEPARTURES_A_FOLD", 20)
