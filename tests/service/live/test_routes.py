"""What readings and incidents do to routes, in a town with a main street and a way round."""

from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from app.errors import NoRoute
from app.service.importing import store_network
from app.service.live.incidents import NewIncident, add_incident, remove_incident
from app.service.live.updates import take_feed
from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from app.traffic.guess import TRIP_ENDS
from app.traffic.records import DAY_S
from tests.conftest import settings_in
from tests.support.feeds import NOW, readings_json, small_town, work_zone, wzdx

MAIN, ROUND = "ABxCD", "ABEFCD"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return small_town(tmp_path_factory.mktemp("town"))


@pytest.fixture
def live(town, tmp_path):
    with Service(settings_in(tmp_path)) as service:
        store_network(service, town.imported)
        yield service


@pytest.fixture
def ask(town, live):
    """The best route at some seconds after NOW, with its nodes as `way`."""

    def ask(after_s, when="depart_at", ends="AD", **options):
        origin, destination = (f"node:{ord(node)}" for node in ends)
        options[when] = datetime.fromtimestamp(NOW + after_s, UTC).isoformat()
        query = RouteQuery(origin=origin, destination=destination, **options)
        route = find_routes(live.snapshot, query)["routes"][0]
        return route | {"way": town.nodes_along(route["links"])}

    return ask


@pytest.fixture
def report(town, live):
    def report(link, start_s, end_s, speed_factor=None):
        times = {"start": NOW + start_s, "end": end_s and NOW + end_s}
        effect = {"closed": not speed_factor, "speed_factor": speed_factor}
        return add_incident(live, NewIncident(links=[town.link_id(link)], **times, **effect))["id"]

    return report


def test_a_jam_sends_traffic_round_today_but_not_tomorrow(town, live, ask):
    tomorrow = ask(DAY_S)
    assert ask(0)["way"] == MAIN
    take_feed(live, readings_json({town.link_id("BxC"): 600}, NOW))
    assert (ask(0)["way"], ask(0, ends="DA")["way"]) == (ROUND, MAIN[::-1])
    assert ask(DAY_S) == tomorrow


def test_a_way_that_is_faster_than_ever_is_found(town, live, ask):
    assert ask(0)["way"] == MAIN
    take_feed(live, readings_json({town.link_id("BEFC"): 8}, NOW))
    assert ask(0)["way"] == ROUND
    assert ask(0)["evidence"]["live_share"] > 0


def test_a_route_avoids_a_closed_link_only_if_it_would_meet_the_closure(live, ask, report):
    before = ask(0)
    closure = report("BxC", 600, 3600)
    assert ask(0)["budget_s"] == approx(before["budget_s"], rel=0.01)
    # At 590 the link is still open, and at 3595 still closed, but not by the time it is reached.
    ways = {0: MAIN, 350: MAIN, 590: ROUND, 2000: ROUND, 3595: MAIN, 4000: MAIN}
    assert {after_s: ask(after_s)["way"] for after_s in ways} == ways
    assert [ask(after_s, "arrive_by")["way"] for after_s in (500, 2000, 4000)] == [
        MAIN,
        ROUND,
        MAIN,
    ]
    remove_incident(live, closure)
    assert ask(2000)["way"] == MAIN


def test_with_no_way_round_a_route_waits_or_there_is_none(ask, report):
    report("CD", 0, 900)
    assert ask(0, ends="CD")["wait_s"] == approx(900 - TRIP_ENDS.mean_s)
    assert [ask(0, on_time=on_time)["way"] for on_time in (0.5, 0.9, 0.99)] == [MAIN] * 3
    assert ask(0)["wait_s"] == approx(900 - ask(0, ends="AC")["mean_s"], abs=10)
    report("CD", 800, None)
    with pytest.raises(NoRoute):
        ask(0)


def test_a_work_zone_closes_the_way_that_it_lies_on(town, live, ask):
    take_feed(live, wzdx(work_zone([town.points[node] for node in "BxC"])))
    assert (ask(0)["way"], ask(0, ends="DA")["way"]) == (ROUND, MAIN[::-1])


@pytest.mark.parametrize("trouble", ["jam", "closure", "slow-down", "all"])
@pytest.mark.parametrize("on_time", [0.1, 0.5, 0.9, 0.99, 0.999])
def test_leaving_later_never_arrives_earlier(town, live, ask, report, trouble, on_time):
    if trouble in ("jam", "all"):
        take_feed(live, readings_json({town.link_id("CD"): 900, town.link_id("AB"): 5}, NOW))
    if trouble in ("closure", "all"):
        report("BxC", 100, 400)
        report("CD", 700, 800)
    if trouble in ("slow-down", "all"):
        report("CD", 200, 1000, speed_factor=0.2)
    departures = np.arange(-100, 1300, 10)
    arrivals = departures + [ask(int(each), on_time=on_time)["budget_s"] for each in departures]
    assert (np.maximum.accumulate(arrivals) - arrivals).max() < 1
