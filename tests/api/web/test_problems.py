"""What the page says when there is no answer to give, and the ways on from there."""

from dataclasses import replace

from playwright.sync_api import expect

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.service.importing import import_places, store_network
from app.service.service import Service
from tests.conftest import settings_in
from tests.support.browsing import DEMO, PHONE


def test_places_that_are_unknown_unclear_or_off_the_map(visit, service, town, tmp_path):
    rows = [
        f"Twin Cafe,{p.lat},{p.lon},By {p.name}" for p in town.places if p.name in DEMO.values()
    ]
    (tmp_path / "twins.csv").write_text("\n".join(["name,lat,lon,address", *rows]))
    import_places(service, tmp_path / "twins.csv")
    you = visit(service, PHONE, is_refused=True).open(origin="<i>Qzx</i>", destination="10.5,10.5")
    expect(you.lead).to_contain_text("Nothing here is called “<i>Qzx</i>”")

    you.origin.fill("Twin Cafe")
    you.origin.blur()
    expect(you.headline).to_have_text("Which starting point?")
    you.press(f"By {DEMO_ORIGIN}")
    expect(you.headline).to_have_text("The destination is too far from a road")
    you.pick(you.destination, "town h", DEMO_DESTINATION)
    expect(you.headline).to_contain_text("Leave now")

    you.destination.fill("")
    you.destination.press("Enter")
    expect(you.headline).to_have_text("Know when to leave")
    expect(you.chosen).to_be_hidden()


def test_a_lost_connection_and_a_clock_change(visit):
    you = visit(is_refused=True).open(**DEMO).answered()
    you.page.route("**/v1/route?*", lambda request: request.abort(), times=1)
    you.slider.press("ArrowLeft")
    expect(you.headline).to_have_text("The server does not answer")
    you.press("Try again")
    expect(you.headline).to_contain_text("8 times in 10")

    you.open(**DEMO, depart_at="2026-10-25T01:30")
    you.press("01:30 by the new time")
    expect(you.headline).to_contain_text("Leave at 01:30")

    you.open(origin=DEMO_ORIGIN, destination=DEMO_ORIGIN)
    you.sees("The trip starts where it ends")


def test_a_server_without_a_network_and_then_with_one_without_coordinates(visit, town, tmp_path):
    service = Service(settings_in(tmp_path))
    you = visit(service, is_refused=True).open()
    expect(you.headline).to_have_text("There is no map yet")
    expect(you.origin).to_be_disabled()

    info = replace(town.network.info, geographic=False, source="tntp")
    store_network(service, replace(town, network=replace(town.network, info=info)))
    expect(you.lead).to_contain_text("This network has no coordinates")
    for field, node in zip((you.origin, you.destination), (0, 100), strict=True):
        field.fill(town.network.nodes.id[node])
        field.press("Enter")
    expect(you.headline).to_contain_text("Leave now")
    expect(you.page.locator("#map")).to_be_hidden()
