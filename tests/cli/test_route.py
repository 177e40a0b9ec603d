import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.cli.typed import moment_of, probability_of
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


def test_each_stop_gets_its_own_time(route):
    trip = (
        DEMO_ORIGIN,
        DEMO_ORIGIN,
        "--via",
        DEMO_DESTINATION,
        "--stop-s",
        "600",
        "--heading",
        "0",
    )
    times = ("--depart-at", "2026-03-02 8am", "--on-time", "95%")
    found = json.loads(route(*trip, *times, "--json").stdout)["routes"][0]
    assert (found["depart_at"][:16], found["on_time"]) == ("2026-03-02T08:00", 0.95)
    assert found["legs"][1]["mean_s"] > found["legs"][0]["mean_s"] + 600
    assert f"  At {DEMO_DESTINATION} by 08:" in route(*trip, *times).stdout


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("--arive-by", "--arrive-by"), ("--depart", "--depart-at"), ("--on_time=1", "--on-time")],
)
def test_a_mistyped_flag_gets_the_right_one(route, typed, meant):
    result = route(DEMO_ORIGIN, DEMO_DESTINATION, typed, "09:00")
    assert result.exit_code == 2 and f"Did you mean {meant}?" in result.stderr


FRIDAY = datetime(2026, 3, 27, 23, 30, tzinfo=ZoneInfo("Europe/Berlin"))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("9am", "09:00:00"),
        ("9.30 P.M.", "21:30:00"),
        ("12am", "00:00:00"),
        ("noon", "12:00:00"),
        ("17h45", "17:45:00"),
        ("8:20:30", "08:20:30"),
        ("Tomorrow 09:00", "2026-03-28 09:00:00"),
        ("12:15pm tomorrow", "2026-03-28 12:15:00"),
        ("monday at 8am", "2026-03-30 08:00:00"),
        ("fri 23:45", "2026-03-27 23:45:00"),
        ("fri 9am", "2026-04-03 09:00:00"),
        ("in 40 min", "2026-03-28 00:10:00+01:00"),
        ("in 48 hours", "2026-03-30 00:30:00+02:00"),
        ("2026-03-02T09:00+01:00", "2026-03-02T09:00+01:00"),
    ],
)
def test_times_as_people_type_them(text, meant):
    assert str(moment_of(text, FRIDAY, "depart_at")) == meant


@pytest.mark.parametrize("text", ["9", "13pm", "25:00", "tomorrow", "soon", "2026-02-30 9am"])
def test_an_unclear_time_is_refused_with_examples(text):
    with pytest.raises(InvalidInput, match=r"^depart_at: give a time such as 9am"):
        moment_of(text, FRIDAY, "depart_at")


@pytest.mark.parametrize("text", ["0.999", "99.9%", "99,9 %", "999/1000", "999 times in 1000"])
def test_odds_as_people_type_them(text):
    assert probability_of(text) == 0.999
