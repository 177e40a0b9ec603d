import pytest

from tests.support.feeds import small_town, target_of


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return small_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def target(town):
    """The town, with "east" covering 200 m and then 400 m, and "spur" the same 400 m."""
    pairs = [("east", "AB"), ("east", "BxC"), ("spur", "BxC"), ("7", "CD")]
    return target_of(town.network, [(name, town.link_id(link)) for name, link in pairs])
