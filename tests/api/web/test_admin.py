"""The operator's page and /docs in Chromium, under a proxy's prefix."""

import pytest
from playwright.sync_api import expect

from app.service.importing import import_network
from app.service.live.incidents import NewIncident, add_incident
from app.service.live.polling import poll_all
from app.service.live.updates import take_feed
from app.service.service import Service
from app.traffic.calibration import Calibration
from tests.conftest import ADMIN_TOKEN, settings_in
from tests.support.feed_server import answer, feed_server
from tests.support.feeds import readings_json, small_town, work_zone, wzdx
from tests.support.streets import level_fit

MARKUP = '<img src=x onerror="window.ran=1"><b>x'
CALIBRATION = Calibration((0.0, 1.0), (0.1, 1.3), (0.0, 1.1))


@pytest.fixture(scope="module")
def webgl():
    return True


@pytest.fixture(scope="module")
def town_url():
    """Each visit here brings a service of its own."""


@pytest.fixture
def drawing(tmp_path):
    return small_town(tmp_path)


@pytest.fixture
def live(drawing, tmp_path):
    """The small town with a feed of work zones, one of readings and one that is broken."""
    zone = work_zone([drawing.points[node] for node in "CD"], id="a/<b>?")
    zone["properties"]["core_details"]["description"] = MARKUP
    bodies = {
        "/a": wzdx(zone),
        "/b": readings_json({drawing.link_id("AB"): 40, "<i>gone": 5}),
        "/c": b"<u>down</u>",
    }
    with feed_server() as source:
        source.answer = lambda request: answer(bodies[request.path])(request)
        with Service(
            settings_in(tmp_path, feeds=[source.url + each for each in bodies])
        ) as service:
            import_network(service, drawing.path)
            poll_all(service)
            yield service


def sign_in(visitor, token=ADMIN_TOKEN):
    visitor.page.goto(f"{visitor.url}admin/")
    visitor.page.get_by_label("Admin token").fill(token)
    visitor.press("Sign in")
    return visitor


def test_the_token_opens_the_page_and_is_in_no_address(visit, live):
    operator = sign_in(visit(live, is_refused=True), "wrong")
    operator.sees("not this server's admin token")
    assert "feed-1" not in operator.page.content()
    sign_in(operator).sees("feed-1")
    operator.page.reload()
    operator.sees("feed-1")
    assert not any(ADMIN_TOKEN in url for url in [operator.page.url, *operator.requests])
    assert operator.page.context.storage_state() == {"cookies": [], "origins": []}
    with operator.page.expect_navigation():
        operator.press("Sign out")
    expect(operator.page.get_by_label("Admin token")).to_be_visible()


def test_what_feeds_and_incidents_say_is_shown_as_text(visit, drawing, live):
    add_incident(live, NewIncident(links=[drawing.link_id("BA")], closed=True, description="<s>y"))
    operator = sign_in(visit(live))
    for text in (MARKUP, "<s>y", "Failing", "root <u>", "1 ignored: unknown link", "'<i>gone'"):
        operator.sees(text)
    assert operator.page.locator("#cards :is(img, i, s, u)").count() == 0
    assert operator.page.evaluate("window.ran") is None

    operator.press("Overrule")
    operator.sees("Overruled")
    assert [each.description for each in live.snapshot.incidents] == ["<s>y"]
    operator.press("Restore")
    expect(operator.page.get_by_role("button", name="Overrule")).to_be_visible()
    assert len(live.snapshot.incidents) == 2


def test_the_map_shows_the_evidence_and_a_click_closes_a_road(visit, drawing, live):
    live.save_fit(level_fit([drawing.link("BEFC")], 90), None, None, None)
    operator = sign_in(visit(live))
    evidence = (
        "Object.fromEntries(map.queryRenderedFeatures({layers: ['evidence']})"
        ".map(({properties}) => [properties.id, properties.evidence]))"
    )
    operator.drawn("incidents")
    for link, kind in {"AB": "live", "BEFC": "observed", "BxC": "guessed"}.items():
        operator.on_map(f"{evidence}['{drawing.link_id(link)}'] === '{kind}'")
    take_feed(live, readings_json({drawing.link_id("BxC"): 60}))
    operator.on_map(f"{evidence}['{drawing.link_id('BxC')}'] === 'live'")

    def own_incidents():
        return [each for each in live.snapshot.incidents if each.feed is None]

    x, y = operator.pixel_of(drawing.points["x"])
    for both_ways, links in ((True, ["BxC", "CxB"]), (False, ["BxC"])):
        operator.page.mouse.click(x, y + 4)  # eastbound traffic keeps to the south side
        operator.sees("m, both ways")
        operator.page.get_by_label("Both directions").set_checked(both_ways)
        operator.page.get_by_label("Description").fill("Burst main")
        operator.press("Report incident")
        expect(lift := operator.page.get_by_role("button", name="Lift Burst main")).to_be_visible()
        [closure] = own_incidents()
        assert (closure.links, closure.speed_factor) == (tuple(map(drawing.link_id, links)), 0)
        lift.click()
        expect(lift).to_have_count(0)
        assert own_incidents() == []


def test_the_fit_is_plotted_with_or_without_its_summary(visit, drawing, live):
    profiles = level_fit([drawing.link("AB")], 30)
    live.save_fit(profiles, None, CALIBRATION, None)
    operator = sign_in(visit(live))
    operator.sees("stored without its report")
    expect(operator.page.locator("figure g.calibrated circle")).to_have_count(5)

    coverage = [
        {"on_time": 0.5, "uncalibrated": 0.45, "calibrated": 0.51},
        {"on_time": 0.99, "uncalibrated": 0.94, "calibrated": 1.0},
    ]
    summary = {
        "trips": {"matched": 1234},
        "calibration": {"coverage": coverage},
        "warnings": ["<p>"],
    }
    live.save_fit(profiles, None, CALIBRATION, None, summary=summary)
    for text in ("Trips matched", "1,234", "<p>"):
        operator.sees(text)
    tips = operator.page.locator("figure g.uncalibrated title").all_text_contents()
    assert tips == ["Before calibration at 50%: 45%", "Before calibration at 99%: 94%"]


def test_the_api_docs_load_and_try_a_request_under_the_prefix(visit, live):
    reader = visit(live)
    reader.page.goto(f"{reader.url}docs#/Operations/healthz_healthz_get")
    reader.press("Try it out")
    with reader.page.expect_response(f"{reader.url}healthz") as answered:
        reader.press("Execute")
    assert answered.value.json() == {"status": "ok"}
