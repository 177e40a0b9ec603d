"""Whole visits, with the map."""

import re

import pytest
from playwright.sync_api import expect

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.demo.plan import ERRATIC_CROSSING, STEADY_CROSSING
from app.geo.maps.palette import DARK
from app.service.importing import import_network, import_places
from app.service.service import Service
from tests.conftest import settings_in
from tests.support.browsing import DEMO, DESKTOP, MARKUP, PHONE

on_both_screens = pytest.mark.parametrize("screen", [PHONE, DESKTOP], ids=["phone", "desktop"])


@pytest.fixture(scope="module")
def webgl():
    return True


@pytest.fixture(scope="module")
def helsinki(data, tmp_path_factory):
    settings = settings_in(tmp_path_factory.mktemp("helsinki"))
    with Service(settings) as service:
        import_network(service, data / "osm" / "helsinki.osm.pbf")
    return settings


def middle_of(route, road):
    first, last = next(step for step in route["steps"] if step["name"] == road)["geometry_range"]
    return route["geometry"]["coordinates"][(first + last + 1) // 2]


@on_both_screens
def test_two_addresses_and_a_deadline_give_a_drawn_route(visit, helsinki, screen):
    you = visit(Service(helsinki), screen).open()
    you.pick(you.origin, "bulevardi 7", "Bulevardi 7")
    you.pick(you.destination, "20 liisank", "Liisankatu 20")
    you.mode.select_option(label="Arrive by")
    you.page.get_by_label("Day", exact=True).select_option(index=2)
    you.page.get_by_label("Time", exact=True).fill("09:00")

    day = you.page.get_by_label("Day", exact=True).input_value()
    ends = {"origin": "Bulevardi 7", "destination": "Liisankatu 20"}
    (route,) = you.ask("v1/route", **ends, arrive_by=f"{day}T09:00")["routes"]
    leave = route["depart_at"][11:16]
    expect(you.headline).to_have_text(f"Leave by {leave} to arrive by 09:00, 9 times in 10")
    expect(you.headline).to_be_in_viewport(ratio=1)
    line = route["geometry"]["coordinates"]
    you.drawn("route", near=line[len(line) // 2])
    you.drawn("road-names")
    for pin in you.page.locator(".pin").all():
        pin.click(trial=True)  # nothing covers it
    for text in ("Helsinki time", "Rough estimate", "guessed from the map", "© OpenStreetMap"):
        you.sees(text)
    assert you.page.evaluate("document.documentElement.scrollWidth") == screen["viewport"]["width"]
    if screen is PHONE:
        expect(you.chosen).not_to_be_in_viewport()
        you.press("Details")
    expect(you.chosen).to_be_in_viewport(ratio=1)

    step = you.page.locator("button.step").nth(2)
    step.click()
    callout = you.page.locator(".callout")
    expect(callout).to_contain_text(step.locator(".instruction").text_content())
    callout.click(trial=True)
    assert you.faults() == []


@on_both_screens
def test_the_slider_changes_the_crossing(visit, screen):
    you = visit(screen=screen).open()
    expect(you.lead).to_contain_text("synthetic")
    expect(you.page.locator("#charts")).to_be_hidden()
    you.press(f"Try {DEMO_ORIGIN}")
    deadline = f"{you.page.locator('#date').input_value()}T09:00"

    for stop, on_time, odds, crossing in [
        ("9", 0.95, "19 times in 20", STEADY_CROSSING),
        ("2", 0.3, "3 times in 10", ERRATIC_CROSSING),
    ]:
        you.answered().slider.fill(stop)
        expect(you.headline).to_contain_text(odds)
        expect(you.directions).to_contain_text(crossing)
        asked = DEMO | {"arrive_by": deadline, "on_time": on_time, "steps": "true"}
        you.drawn("route", near=middle_of(you.ask("v1/route", **asked)["routes"][0], crossing))


def test_the_ends_are_clicked_and_dragged(visit, town):
    you = visit().open()
    places = {place.name: place.point for place in town.places}
    for field, name in ((you.origin, DEMO_ORIGIN), (you.destination, DEMO_DESTINATION)):
        you.page.mouse.click(*you.pixel_of(places[name]))
        expect(field).to_have_value(re.compile("[a-z]{3}"))  # a street's name, not a position
    you.answered().drawn("route")

    before = you.destination.input_value()
    you.page.locator(".pin.destination").hover()
    you.page.mouse.down()
    x, y = you.pixel_of(places[DEMO_DESTINATION])
    you.page.mouse.move(x + 120, y - 80, steps=2)
    with you.page.expect_request("**/v1/route?*"):
        you.page.mouse.up()
    expect(you.destination).not_to_have_value(re.compile(f"^({before}|[\\d.,]+)$"))

    before = you.answered().origin.input_value()
    you.page.mouse.click(x - 150, y - 40, button="right")
    you.press("Start here")
    expect(you.origin).not_to_have_value(before)


def test_traffic_incidents_and_names_with_markup(visit, service, town, tmp_path):
    lon, lat = next(place.point for place in town.places if place.name == DEMO_ORIGIN)
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    (tmp_path / "places.csv").write_text(f"name,lat,lon,address\n{quoted},{lat},{lon},{quoted}\n")
    import_places(service, tmp_path / "places.csv")
    you = visit(service)
    (route,) = you.ask("v1/route", **DEMO)["routes"]
    you.report_incident(links=route["links"][:1], speed_factor=0.9, description=MARKUP)

    you.open(destination=DEMO_DESTINATION).pick(you.origin, "zebra", MARKUP)
    expect(you.origin).to_have_value(MARKUP)
    expect(you.page.locator("#notes")).to_contain_text(f"Slow traffic. {MARKUP}")
    you.drawn("incidents")

    you.press("Traffic")
    you.drawn("traffic")
    expect(you.page.locator("#legend")).to_contain_text("Jammed")
    you.page.emulate_media(color_scheme="dark")
    you.on_map(f"map.getPaintProperty('land', 'background-color') === '{DARK.land}'")
    you.drawn("route")
    you.mode.select_option(label="Leave at")
    with you.page.expect_request("**/tiles/**time=2026-07-06T07:30*"):  # an hour behind its clocks
        you.page.get_by_label("Day", exact=True).select_option(label="Other day")
        you.page.get_by_label("Date").fill("2026-07-06")
        you.page.get_by_label("Time", exact=True).fill("08:30")
    expect(you.page.locator("#legend")).to_contain_text("at 08:30")

    you.origin.fill("zebra")
    expect(you.page.get_by_role("listbox").get_by_role("option").first).to_contain_text(MARKUP)
    assert you.page.locator("img[src=x]").count() == 0
