"""On the way: simulated drives at a phone's size, with Chromium's own geolocation."""

import logging
import re
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from app.demo.plan import ERRATIC_CROSSING, STEADY_CROSSING
from app.geo.distance import apart_m
from app.geo.records import Point
from tests.support.browsing import DEMO, PHONE, links_named

DAY = "2099-07-06"  # a Monday, and after any closure that a test reports has begun
TICK_S = 10
STATE = "import('./web/core/state.js').then(({drive}) => drive.value)"


class Driver:
    """Moves a visitor's device along the course that the page shows, ten seconds at a time."""

    def __init__(self, you):
        self.you, self.page, self.positions = you, you.page, []
        self.chance = self.page.locator("#outlook .figure")
        self.step = self.page.get_by_role("region", name="Next step")
        self.offer = self.page.get_by_role("region", name="Another route")

    def start(self):
        asked = self.you.ask("v1/route", **DEMO)["origin"]
        self.put((asked["lon"], asked["lat"]))
        self.you.answered().button("Start", exact=True).press("Enter")
        self.wait_for("state.checkedAt")
        return self

    def read(self, expression):
        return self.page.evaluate(f"{STATE}.then(state => {expression})")

    def wait_for(self, condition):
        self.you.wait_for(f"{STATE}.then(state => Boolean({condition}))")

    def put(self, point):
        lon, lat = self.here = tuple(map(float, point))
        self.positions.append(self.here)
        self.page.context.set_geolocation({"longitude": lon, "latitude": lat, "accuracy": 5})

    def tick(self, point=None):
        """Be somewhere, and let the page make its next check."""
        if point is not None:
            self.put(point)
            self.wait_for(f"state.fix.point[1] === {self.here[1]}")
        self.page.evaluate(f"{STATE}.then(state => window.before = state)")
        self.page.clock.fast_forward(1000 * TICK_S)
        self.wait_for(
            "state.checkedAt > before.checkedAt || state.serverTrouble || state.phase != 'driving'"
        )

    def ahead(self, stride_m):
        """Points along the rest of the course, some metres to the side as a device's are."""
        line = np.array(self.read("state.course.route.geometry.coordinates"))
        along = np.cumsum([0, *map(apart_m, map(Point._make, line), map(Point._make, line[1:]))])
        at = [*np.arange(self.read("state.spot.alongM") + stride_m, along[-1], stride_m), along[-1]]
        points = np.column_stack([np.interp(at, along, axis) for axis in line.T])
        return points + np.random.default_rng(len(self.positions)).normal(0, 4e-5, points.shape)

    def go(self, ticks=None, stride_m=200):
        for point in self.ahead(stride_m)[:ticks]:
            if self.read("state.phase") == "driving":
                self.tick(point)


@pytest.fixture
def driver(visit, service):
    def start(leaving="08:44", **asked):
        you = visit(service, PHONE, is_refused=True, permissions=["geolocation"])
        usual = {"arrive_by": f"{DAY}T09:00", "on_time": 0.95}
        you.at(f"{DAY}T{leaving}+01:00").open(**DEMO | usual | asked)
        return Driver(you).start()

    return start


@pytest.mark.parametrize("outage", [False, True], ids=["server there", "server away"])
def test_a_closure_ahead_brings_an_offer_and_the_car_arrives(driver, service, outage, caplog):
    caplog.set_level(logging.DEBUG)
    car = driver()
    you = car.you
    car.go(2, stride_m=100)
    expect(car.chance).to_have_text("over 99%")
    expect(car.offer).to_be_hidden()

    if outage:
        you.page.context.set_offline(True)
    you.report_incident(links=links_named(service, STEADY_CROSSING), closed=True)
    if outage:
        before = car.step.text_content()
        car.go(60 // TICK_S, stride_m=60)
        you.sees(re.compile(r"The server does not answer. This is an old answer, from 08:44"))
        expect(car.chance).to_have_text("over 99%")
        expect(car.step).not_to_have_text(before)
        assert you.faults() == []
        you.page.context.set_offline(False)
        car.page.clock.fast_forward(1000 * TICK_S)
    else:
        car.go(1, stride_m=100)
    expect(car.chance).to_have_text("under 1%")
    expect(car.offer).to_contain_text(f"Via {ERRATIC_CROSSING}")
    expect(car.offer).to_contain_text(f"{STEADY_CROSSING} is closed until further notice")
    assert outage or you.faults() == []

    offered = re.search(r"(\d+%) chance", car.offer.text_content())[1]
    you.button("Take it").press("Enter")
    expect(car.chance).to_have_text(offered)
    car.go()
    expect(car.step).to_contain_text("You have arrived")
    expect(car.chance).to_have_text("On time")

    kept = [caplog.text, you.page.request.get(f"{you.url}metrics").text(), *you.requests]
    kept.append(you.page.evaluate("JSON.stringify([localStorage, sessionStorage, history.state])"))
    kept += [file.read_text("latin-1") for file in service.settings.cache_dir.parent.glob("*.db*")]
    assert "POST /v1/evaluate 200" in caplog.text
    assert not re.search(
        "|".join(rf"{lat:.7f}"[:-1] for _, lat in car.positions[1:]), "".join(kept)
    )
    you.button("Done").press("Enter")
    expect(you.lead).to_be_focused()
    expect(you.headline).to_have_text("Know when to leave")


def test_the_chance_is_that_of_the_chosen_route_and_offers_do_not_nag(driver, service):
    bridge = links_named(service, ERRATIC_CROSSING)
    car = driver("08:43", route=next(id for id in bridge if is_southbound(service, id)))
    asked = DEMO | {"depart_at": f"{DAY}T08:43", "arrive_by": f"{DAY}T09:00"}
    (best,) = car.you.ask("v1/route", **asked)["routes"]
    (chosen,) = car.you.ask("v1/route", **asked, via=ERRATIC_CROSSING)["routes"]
    assert 0.01 < best["on_time"] - chosen["on_time"] < 0.1
    assert car.read("state.chance") == pytest.approx(chosen["on_time"], abs=0.01)
    expect(car.offer).to_be_hidden()

    car.you.report_incident(links=bridge, speed_factor=0.35)
    car.go(1, stride_m=40)
    expect(car.offer).to_contain_text("over 99% chance")
    assert STEADY_CROSSING in str(car.read("state.offer.course.route.steps"))
    car.you.press("No thanks")
    car.go(1, stride_m=40)
    expect(car.offer).to_be_hidden()
    assert set(bridge) & set(car.read("state.course.route.links"))


def is_southbound(service, id):
    links = service.snapshot.roads.links
    link = list(links.id).index(id)
    first, last = links.point[[links.first_point[link], links.first_point[link + 1] - 1]]
    return first[1] > last[1]


def test_leaving_the_route_losing_the_position_and_missing_the_deadline(driver, town):
    car = driver()
    lon, lat = next(place.point for place in town.places if place.name == "Lantern Theatre")
    with car.page.expect_request("**/v1/route") as request:
        car.tick((lon, lat))
    assert 170 < request.value.post_data_json["heading"] < 200  # it came from the north
    assert car.read("state.course.lengthM") < 2000

    car.page.context.set_geolocation(None)
    for _ in range(3):
        car.page.clock.run_for(1000 * TICK_S)
    car.you.sees("Your position is lost. This is an old answer")
    car.page.clock.set_system_time(datetime.fromisoformat(f"{DAY}T09:01+01:00"))
    car.put((lon, lat))
    expect(car.page.locator("#outlook")).to_contain_text(re.compile(r"Late Arrive by 09:0\d"))

    car.page.go_back()
    expect(car.you.headline).to_contain_text("Leave now")


def test_a_stop_is_made_and_its_stay_counts_even_after_a_reload(driver):
    car = driver("08:20", via=["Meridian University", "Lantern Theatre"], stop_s=[600, 0])
    stop = car.page.get_by_role("region", name="Next stop")
    expect(stop).to_contain_text(re.compile(r"Meridian Universityby 08:2\d, 19 times in 20"))
    point = car.read("state.calls[0].point")
    for _ in range(15):
        if apart_m(Point(*car.here), Point(*point)) > 150:
            car.go(1, stride_m=140)
    car.tick(point)
    expect(stop).to_contain_text("Lantern Theatre")
    assert car.read("Date.parse(state.course.route.depart_at) - Date.now()") > 500_000

    car.page.reload()
    expect(stop).to_contain_text(re.compile("Lantern Theatreby"))
    car.you.press("Skip this stop")
    expect(stop).to_be_hidden()
    car.wait_for("state.course.route.legs.length === 1")
