"""Fixtures that tests of every layer share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def missing(what):
    """Skip for want of something, except in CI, which must have everything."""
    if os.environ.get("RPSS_TEST_SKIP_NOTHING"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data():
    """The folder of real data sets."""
    folder = Path(os.environ.get("RPSS_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        missing("the real data sets (set RPSS_TEST_DATA to their folder)")
    return folder
