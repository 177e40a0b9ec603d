"""Stops, the browser's history, what the browser keeps, and the traveller's own units."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from tests.support.browsing import DEMO, PHONE

MORNING = "2099-07-06T08:00"
THEATRE, UNIVERSITY = "Lantern Theatre", "Meridian University"


def promises(you, via, stop_s):
    (route,) = you.ask("v1/route", **DEMO, depart_at=MORNING, via=via, stop_s=stop_s)["routes"]
    ends = (datetime.fromisoformat(leg["arrive_by"]) for leg in route["legs"])
    return [f"by {end + timedelta(seconds=59):%H:%M}, 9 times in 10" for end in ends]


def test_stops_are_added_ordered_shared_and_removed_by_keyboard(visit):
    you = visit(screen=PHONE).open(**DEMO, depart_at=MORNING).answered()
    keys, shown = you.page.keyboard, you.page.locator("#itinerary .promise")
    for name in (THEATRE, UNIVERSITY):
        you.button("Add a stop").press("Enter")
        keys.type(name)
        keys.press("Enter")
    you.field("Time spent at stop 2").press("ArrowDown")
    expect(shown).to_have_text(promises(you, [THEATRE, UNIVERSITY], [300, 600]))

    you.button("Move stop 2 earlier").press("Enter")
    expect(you.button("Move stop 1 later")).to_be_focused()
    expect(you.field("Stop 1")).to_have_value(UNIVERSITY)
    reordered = promises(you, [UNIVERSITY, THEATRE], [600, 300])
    expect(shown).to_have_text(reordered)
    expect(you.page).to_have_url(re.compile("stop_s=600&stop_s=300"))
    you.page.reload()
    expect(shown).to_have_text(reordered)
    for summary in you.page.locator("summary").all():
        summary.press("Enter")
    assert you.faults() == []

    you.button("Remove stop 1").press("Enter")
    expect(shown).to_have_text(promises(you, [THEATRE], [300]))


def test_enter_leaves_a_weak_match_to_the_server(visit):
    you = visit(is_refused=True).open(**DEMO, via=[THEATRE, UNIVERSITY]).answered()
    you.field("Stop 2").fill("casa lantern")
    expect(you.page.get_by_role("listbox").get_by_role("option").first).to_contain_text(THEATRE)
    you.page.keyboard.press("Enter")
    expect(you.headline).to_have_text("Stop 2 was not found")
    assert you.faults() == []
    you.press(THEATRE)
    expect(you.answered().field("Stop 2")).to_have_value(THEATRE)


def test_back_undoes_a_change_and_stays_on_the_page(visit):
    you = visit().open()
    you.press(f"Try {DEMO_ORIGIN}")
    expect(you.page).to_have_url(re.compile("Town"))
    you.pick(you.answered().destination, "lantern", THEATRE)
    expect(you.page).to_have_url(re.compile("place:"))
    for key, on_time in (("End", "0.99"), ("Home", "0.1")):
        you.slider.press(key)
        expect(you.page).to_have_url(re.compile(f"on_time={on_time}&"))

    you.page.go_back()
    expect(you.headline).to_contain_text("9 times in 10")
    expect(you.destination).to_have_value(THEATRE)
    you.page.go_back()
    expect(you.destination).to_have_value(DEMO_DESTINATION)
    you.page.go_back()
    expect(you.lead).to_contain_text("9 times in 10 means")


def test_home_work_and_recent_trips_are_kept_until_cleared(visit, town):
    lon, lat = next(place.point for place in town.places if place.name == DEMO_ORIGIN)
    here = {"permissions": ["geolocation"], "geolocation": {"latitude": lat, "longitude": lon}}
    you = visit(screen=PHONE, **here).open(**DEMO).answered().open()
    you.press("Set work")
    you.pick(you.field("Work"), "lantern", THEATRE)
    you.open().press("Work", exact=True)
    expect(you.answered().destination).to_have_value(THEATRE)

    recent = you.open().page.get_by_role("list", name="Recent trips").get_by_role("button")
    expect(recent).to_have_text([f"{THEATRE}From my position", f"Town HallFrom {DEMO_ORIGIN}"])
    you.origin.focus()
    expect(you.page.get_by_role("listbox").get_by_role("option").first).to_contain_text("Work")
    assert you.faults() == []
    recent.last.click()
    expect(you.answered().origin).to_have_value(DEMO_ORIGIN)

    you.page.get_by_text("Settings").click()
    you.press("Clear home, work and recent trips")
    assert not re.search("Hall|Theatre", you.page.evaluate("JSON.stringify(localStorage)"))
    you.page.evaluate(
        "for (const key of Object.keys(localStorage)) localStorage[key] = '{\"recent\":[7]}'"
    )
    you.open().sees("Set work")


def test_the_clock_and_miles_follow_the_locale_and_can_be_switched(visit):
    you = visit(locale="en-US").open(**DEMO, arrive_by="2099-07-06T17:30", cost_per_km=1)
    time = you.page.get_by_label("Time", exact=True)
    expect(time).to_have_value(re.compile(r"^5:30\sPM$"))
    expect(you.lead).to_contain_text(re.compile(r"arrive by 5:30\sPM.* \d\.\d mi\b"))
    you.sees("1.61 a mile")
    time.fill("12am")
    expect(you.headline).to_contain_text(re.compile(r"11:\d\d\sPM to arrive by 12:00\sAM"))
    time.fill("1745")
    time.press("Enter")
    expect(you.page).to_have_url(re.compile("T17:45"))

    you.page.get_by_text("Settings").click()
    for choice in ("24-hour", "Kilometres", "Dark"):
        you.page.get_by_role("radio", name=choice).press("Space")
    for _ in ("at once", "after a reload"):
        expect(time).to_have_value("17:45")
        expect(you.lead).to_contain_text(re.compile(r"arrive by 17:45.* \d\.\d km"))
        expect(you.page.locator("#panel")).not_to_contain_text(re.compile(r"\d\s(PM|mi|ft)\b"))
        expect(you.page.locator("html")).to_have_css("color-scheme", "dark")
        you.page.reload()
