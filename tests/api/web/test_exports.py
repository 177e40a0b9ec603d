"""The calendar file and the GPX, read back by other people's libraries."""

import csv
from datetime import datetime, timedelta

import gpxpy
import icalendar
from playwright.sync_api import expect

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.service.importing import import_places
from tests.support.browsing import MARKUP

NAME = f"Café 中環, \"Zum Löwen\"; a\\b 'c' {MARKUP} {'😀' * 20}"
DEADLINE = "2099-07-06T09:00+01:00"


def test_the_files_hold_the_trip_whatever_its_places_are_called(visit, service, town, tmp_path):
    lon, lat = next(place.point for place in town.places if place.name == DEMO_DESTINATION)
    with (tmp_path / "places.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("name", "lat", "lon"), (NAME, lat, lon)])
    import_places(service, tmp_path / "places.csv")
    you = visit(service)
    id = you.ask("v1/places", q="zebra")["features"][0]["properties"]["id"]
    asked = {"origin": DEMO_ORIGIN, "via": "Lantern Theatre", "destination": f"place:{id}"}
    (route,) = you.ask("v1/route", **asked, arrive_by=DEADLINE, steps="true")["routes"]
    you.open(**asked, arrive_by=DEADLINE).answered()

    written = you.download("Remind me")
    assert max(map(len, written.split(b"\r\n"))) <= 75
    (event,) = icalendar.Calendar.from_ical(written).walk("VEVENT")
    (alarm,) = event.walk("VALARM")
    assert event.errors == []
    assert (event["SUMMARY"], event["LOCATION"]) == (f"Leave for {NAME}", NAME)
    assert event.start == datetime.fromisoformat(route["depart_at"]).replace(second=0)
    assert event.end == datetime.fromisoformat(DEADLINE)
    assert alarm.decoded("TRIGGER") == timedelta(0)
    assert f"\n{NAME} by 09:00, 9 times in 10.\n" in event["DESCRIPTION"]

    gpx = gpxpy.parse(you.download("GPX").decode())
    assert [point.name for point in gpx.waypoints] == [DEMO_ORIGIN, asked["via"], NAME]
    assert [p.name for p in gpx.routes[0].points] == [s["instruction"] for s in route["steps"]]
    track = [[point.longitude, point.latitude] for point in gpx.tracks[0].segments[0].points]
    assert track == route["geometry"]["coordinates"]

    headline = you.headline.text_content()
    you.page.goto(str(event["URL"]))
    expect(you.headline).to_have_text(headline)
