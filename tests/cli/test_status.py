import json

from app.service.live.incidents import NewIncident, add_incident
from app.service.live.polling import poll_all
from app.service.service import Service
from app.settings import load_settings
from tests.support.feed_server import answer, feed_server
from tests.support.feeds import readings_json
from tests.support.streets import level_fit

KEY = "s3cret-key"


def test_an_empty_database_is_no_error(run):
    code, out, _ = run("status")
    assert code == 0 and "no network yet" in out


def test_status_shows_a_servers_feeds_without_being_told_of_them(run):
    run("import network streets")
    coverage = [{"on_time": 0.9, "uncalibrated": 0.84, "calibrated": 0.9}]
    summary = {"days": 21, "calibration": {"coverage": coverage}, "warnings": ["Few days."]}
    with feed_server() as source, Service(load_settings(feeds=f"{source.url}/?k={KEY}")) as server:
        source.answer = answer(readings_json({"1": 100, "9": 50, KEY: 50}))
        poll_all(server)
        source.answer = answer(status=503)
        poll_all(server)
        add_incident(server, NewIncident(links=["2"], closed=True, description="Flood\x1b[2J"))
        server.save_fit(level_fit([2], 70), None, None, None, summary=summary)

    code, out, _ = run("status")
    for text in (
        "2 guessed, 1 fitted",
        "Live readings: on 1 link,",
        "Days: 21",
        "90.0% (84.0% before calibration)",
        "Warning: Few days.",
        "feed-1: failing",
        "HTTP 503",
        "Ignored 2: unknown link",
        "1 link closed",
    ):
        assert text in out
    as_json = run("status --json")[1]
    assert code == 0 and "\x1b" not in out and KEY not in as_json
    assert json.loads(as_json)["fit"]["summary"] == summary
