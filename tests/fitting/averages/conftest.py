import pytest

from tests.support.freeway import freeway_snapshot


@pytest.fixture(scope="session")
def freeway(tmp_path_factory):
    return freeway_snapshot(tmp_path_factory.mktemp("freeway"))
