import json

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.errors import InvalidInput, OffNetwork

TRIP = (DEMO_ORIGIN, DEMO_DESTINATION, "--arrive-by", "2026-03-02T09:00")


@pytest.fixture
def route(service):
    settings = service.settings
    env = {"RPSS_DATABASE_URL": settings.database_url, "RPSS_CACHE_DIR": str(settings.cache_dir)}
    return lambda *arguments: CliRunner().invoke(cli, ["route", *arguments], env=env)


def test_it_leads_with_the_answer_in_plain_words(route):
    text = route(*TRIP, "--on-time", "0.95", "--steps", "--alternatives", "1").stdout
    found = json.loads(route(*TRIP, "--on-time", "0.95", "--json").stdout)["routes"][0]
    leave = found["depart_at"][11:16]
    assert f"Leave by {leave} on Mon 02 Mar to arrive by 09:00, 19 times in 20." in text
    assert "Or leave by" in text and "Arrive at your destination" in text


def test_a_southern_latitude_is_not_taken_for_an_option(route):
    assert isinstance(route("-33.9,151.2", DEMO_DESTINATION).exception, OffNetwork)
    assert route("--fast", DEMO_DESTINATION).exit_code == 2


def test_a_bad_option_is_named(route):
    error = route(*TRIP, "--on-time", "90").exception
    assert isinstance(error, InvalidInput) and error.detail.startswith("on_time: ")
