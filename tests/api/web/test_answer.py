"""The form and the answer, in a browser without WebGL."""

import re
from datetime import datetime, timedelta
from statistics import NormalDist
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from playwright.sync_api import expect

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.demo.plan import DETOUR_CROSSING, ERRATIC_CROSSING, STEADY_CROSSING
from tests.support.browsing import DEMO, PHONE, links_named

MORNING = "2026-07-06T09:00"  # a Monday, in summer time
LATE = {"depart_at": "2026-07-06T08:52", "arrive_by": MORNING}


def area(polygon):
    x, y = np.array([p.split(",") for p in polygon.get_attribute("points").split()], float).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_times_are_the_networks_and_are_rounded_to_the_safe_side(visit):
    you = visit().open(**DEMO, depart_at="2026-07-06T07:20:50Z", on_time=0.85)
    (route,) = you.ask("v1/route", **DEMO, depart_at="2026-07-06T08:20:50", on_time=0.85)["routes"]
    arrival = datetime.fromisoformat(route["arrive_by"]) + timedelta(seconds=59)
    expect(you.headline).to_have_text(
        f"Leave at 08:20 to arrive by {arrival:%H:%M}, 17 times in 20"
    )
    expect(you.page.get_by_label("Time", exact=True)).to_have_value("08:20")
    you.sees("no WebGL")

    you.page.get_by_label("Time", exact=True).fill("23:58")
    expect(you.headline).to_contain_text(re.compile(r"by 00:\d\d the next day"))


def test_a_shared_link_gives_the_same_trip(visit):
    you = visit(permissions=["clipboard-read", "clipboard-write"]).open(**DEMO, arrive_by=MORNING)
    expect(you.directions).to_contain_text(STEADY_CROSSING)
    you.page.get_by_text("Money and roads").click()
    you.page.get_by_label("An hour of my time").fill("12.5")
    expect(you.directions).to_contain_text(ERRATIC_CROSSING)
    you.page.get_by_label("Driving a kilometre").fill("0.2")
    you.page.get_by_label("Ferries").check()
    you.slider.fill("7")
    you.press("Swap")
    you.answered().page.locator(".route").last.click()
    you.press("Share")
    you.sees("Link copied")
    link = you.page.evaluate("navigator.clipboard.readText()")
    expect(you.page).to_have_url(link)

    friend = visit(screen=PHONE, timezone_id="Asia/Tokyo")
    friend.page.goto(link)
    expect(friend.headline).to_have_text(you.headline.text_content())
    expect(friend.chosen).to_have_text(you.chosen.text_content())
    expect(friend.page.get_by_role("radio", name="Via").last).to_be_checked()
    expect(friend.origin).to_have_value(DEMO_DESTINATION)
    friend.sees("12.50 an hour · 0.20 a km · no ferries")


def test_a_damaged_link_keeps_what_can_be_read(visit):
    damaged = {"on_time": "7", "arrive_by": "2026-13-45T09:00", "avoid": "x", "cost_per_km": "NaN"}
    you = visit().open(**DEMO, **damaged)
    expect(you.headline).to_have_text(re.compile("Leave now .* 9 times in 10"))


def test_the_keyboard_is_enough(visit):
    you = visit().open(arrive_by=MORNING)
    keys, options = you.page.keyboard, you.page.get_by_role("listbox").get_by_role("option")
    expect(you.origin).to_be_enabled()
    keys.press("/")
    keys.type("beacon")
    expect(options.first).to_have_attribute("aria-selected", "true")
    keys.press("ArrowDown")
    expect(you.origin).to_have_attribute(
        "aria-activedescendant", options.nth(1).get_attribute("id")
    )
    second = options.nth(1).locator("b").text_content()
    keys.press("Enter")
    expect(you.origin).to_have_value(second)
    expect(you.destination).to_be_focused()

    keys.type("town hall")
    expect(you.destination).to_have_attribute("aria-expanded", "true")
    keys.press("Escape")
    expect(options).to_have_count(0)
    keys.press("Enter")
    expect(you.destination).to_have_value(DEMO_DESTINATION)
    you.slider.press("ArrowRight")
    expect(you.page.get_by_role("status").last).to_contain_text("19 times in 20")

    you.page.get_by_role("radio").first.press("ArrowDown")
    expect(you.page.get_by_role("radio").nth(1)).to_be_checked()
    expect(you.lead).to_contain_text(you.chosen.locator("b").first.text_content())

    expect(you.page.locator("#departures")).to_have_attribute("aria-busy", "false")
    you.page.locator(".bar[aria-current=true]").press("ArrowLeft")
    offer = re.findall(r"\d\d:\d\d", you.page.locator(".bar:focus").get_attribute("aria-label"))
    keys.press("Enter")
    expect(you.headline).to_contain_text("Leave at {} to arrive by {}".format(*offer))


def test_my_position(visit, town):
    lon, lat = next(place.point for place in town.places if place.name == DEMO_ORIGIN)
    you = visit(permissions=["geolocation"], geolocation={"latitude": 10, "longitude": 10})
    you.open(destination=DEMO_DESTINATION).press("Start from my position")
    you.sees("outside the area of this map")
    you.page.context.set_geolocation({"latitude": lat, "longitude": lon})
    you.open(destination=DEMO_DESTINATION).press("Start from my position")
    (nearest, *_) = you.ask("v1/reverse", at=f"{lat},{lon}")["features"]
    expect(you.answered().origin).to_have_value(nearest["properties"]["name"])


def test_a_departure_that_has_passed_becomes_leave_now_with_the_chance_left(visit):
    you = visit()
    you.page.clock.set_fixed_time(datetime.fromisoformat("2026-07-06T08:52+01:00"))
    routes = you.ask("v1/route", **DEMO, **LATE, alternatives=2)["routes"]
    you.open(**DEMO, arrive_by=MORNING)
    said = f"Leave now to arrive by 09:00, {routes[0]['on_time']:.0%} chance"
    expect(you.headline).to_have_text(said)
    expect(you.page.get_by_role("status").last).to_contain_text(said)
    expect(you.page.locator(".route > .figures b")).to_have_text(
        [f"{r['on_time']:.0%}" if r["on_time"] > 0.005 else "under 1%" for r in routes]
    )
    you.press("Plan for tomorrow")
    expect(you.lead).to_contain_text("Tomorrow")

    you.page.clock.set_fixed_time(datetime.fromisoformat("2026-07-06T09:05+01:00"))
    you.open(**DEMO, arrive_by=MORNING).sees("09:00 has passed")
    expect(you.headline).to_have_text(re.compile(r"Leave now to arrive by 09:1\d, 9 times in 10"))


def test_leave_by_does_not_outlast_its_time_even_without_the_server(visit):
    you = visit(is_refused=True).at("2026-07-06T08:30+01:00").open(**DEMO, arrive_by=MORNING)
    expect(you.headline).to_contain_text("Leave by 08:4")
    you.page.context.set_offline(True)
    you.page.clock.fast_forward("22:00")
    expect(you.headline).to_have_text("Leave now to arrive by 09:00, under 1% chance")
    you.sees("Not up to date")


def test_each_card_says_what_picking_it_gives(visit):
    """At 08:46 the best route's time to leave is still to come, and the others' has passed."""
    you = visit()
    you.page.clock.set_fixed_time(datetime.fromisoformat("2026-07-06T08:46+01:00"))
    you.open(**DEMO, arrive_by=MORNING).answered()
    asked = DEMO | {"depart_at": "2026-07-06T08:46", "arrive_by": MORNING}
    chance = you.ask("v1/route", **asked, via=ERRATIC_CROSSING)["routes"][0]["on_time"]
    for index, leave, odds in [(1, "Leave now", f"{chance:.0%}"), (0, "Leave by 08:46", "9 times")]:
        you.page.locator(".route").nth(index).click()
        for place in (you.chosen, you.headline):
            expect(place).to_contain_text(re.compile(f"{leave}.*{odds}"))


def test_tolls_without_a_price_and_a_road_that_is_called_via(visit):
    def reword(intercepted):
        answer = intercepted.fetch().json()
        answer["routes"][0] |= {"toll": 0, "money_cost": 0, "uses": ["tolls"]}
        for step in answer["routes"][0]["steps"]:
            step["name"] = "Via Regional"
        intercepted.fulfill(json=answer)

    you = visit()
    you.page.route("**/v1/route?*", reword)
    you.open(**DEMO).sees("tolls, whose price is not known")
    expect(you.chosen).to_contain_text(re.compile("^Via Regional.* · tolls"))


def test_an_open_page_follows_the_traffic(visit, service):
    you = visit(service, is_refused=True)
    you.page.clock.install()
    you.open(**DEMO, on_time=0.99)
    expect(you.directions).to_contain_text(STEADY_CROSSING)
    tomorrow = f"{datetime.now(ZoneInfo('Europe/London')) + timedelta(days=1):%Y-%m-%d}"
    you.report_incident(
        links=links_named(service, STEADY_CROSSING), closed=True, end=f"{tomorrow}T23:00"
    )
    you.page.clock.fast_forward("01:00")
    expect(you.directions).not_to_contain_text(STEADY_CROSSING)
    you.sees(f"{STEADY_CROSSING} is closed until 23:00 tomorrow")

    for crossing in (ERRATIC_CROSSING, DETOUR_CROSSING):
        you.report_incident(links=links_named(service, crossing), closed=True)
    you.page.clock.fast_forward("01:00")
    expect(you.lead).to_contain_text(re.compile("No route is open.* is closed until"))


def test_a_slow_old_answer_never_replaces_a_newer_one(visit):
    you = visit()
    # As if the abort came too late: the answer for 10% is whole, and is handed over on demand.
    you.page.add_init_script("""
        const send = fetch;
        window.fetch = async (url) => {
          const body = await (await send(url)).json();
          if (url.includes("on_time=0.1")) await new Promise((go) => (window.release = go));
          return { ok: true, json: async () => body };
        };
    """)
    you.open(**DEMO, arrive_by=MORNING).answered().slider.press("Home")
    you.wait_for("Boolean(window.release)")
    you.slider.press("End")
    expect(you.headline).to_contain_text("99 times in 100")
    you.page.evaluate("release(), new Promise(setTimeout)")
    assert "99 times in 100" in you.headline.text_content()


@pytest.mark.parametrize("on_time", [0.3, 0.9])
def test_the_drawn_distribution_follows_calibrated_quantiles(visit, on_time):
    def seconds(chance):
        """Nothing like the lognormal of the route's mean and deviation."""
        z = NormalDist().inv_cdf(float(chance))
        return 1500 + 200 * z + 30 * z * z + 10 * z**3

    def calibrate(intercepted):
        answer = intercepted.fetch().json()
        for route in answer["routes"]:
            route["quantiles_s"] = {chance: seconds(chance) for chance in route["quantiles_s"]}
            route["budget_s"] = seconds(on_time)
        intercepted.fulfill(json=answer)

    you = visit()
    you.page.route("**/v1/route?*", calibrate)
    you.open(**DEMO, depart_at=MORNING, on_time=on_time).answered()
    early, late = (area(you.page.locator(f"g.{part} polygon")) for part in ("on-time", "late"))
    assert early / (early + late) == pytest.approx(on_time, abs=0.003)
    you.sees("Most likely between 09:21 and 09:31")  # 1,272 s and 1,827 s
