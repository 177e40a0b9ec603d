import pytest

from tests.support.feeds import small_town


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    return small_town(tmp_path_factory.mktemp("town")).network
