"""Editing RPSS_FEEDS between starts of a server, and overruling a feed's events."""

import pytest

from app.errors import NotFound
from app.service.live.background import live_chores
from app.service.live.feed_list import listed_states, retire_unlisted
from app.service.live.incidents import (
    NewIncident,
    add_incident,
    overruled_incidents,
    remove_incident,
    restore_incident,
)
from app.service.live.polling import poll_all
from app.service.live.updates import take_feed
from app.service.service import Service
from app.store import tables
from tests.conftest import settings_in
from tests.support.feed_server import answer, feed_server
from tests.support.feeds import work_zone, wzdx
from tests.support.streets import import_streets


@pytest.fixture
def source(streets):
    """Its paths /1, /2 and /3 each close the street of that number."""
    point = streets.snapshot.roads.nodes.point

    def close_a_street(request):
        street = int(request.path[1])
        answer(wzdx(work_zone(point[street - 1 : street + 1])))(request)

    with feed_server() as server:
        server.answer = close_a_street
        yield server


@pytest.fixture
def start(source, tmp_path):
    """A service with a list of feeds, each given by its street, or by a name and its street."""

    def service_with(*feeds):
        listed = [
            {"name": each[0], "url": f"{source.url}/{each[1]}"}
            if isinstance(each, tuple)
            else f"{source.url}/{each}"
            for each in feeds
        ]
        return Service(settings_in(tmp_path, feeds=listed))

    return service_with


def closed(service):
    service.refresh()
    return {each.feed: each.links[0] for each in service.snapshot.incidents}


def test_a_feed_keeps_its_name_when_another_is_put_before_it(start):
    poll_all(start(1))
    edited = start(2, 1, 3)
    polls = [(each["name"], each["result"]) for each in poll_all(edited)["feeds"]]
    assert polls == [("feed-2", "updated"), ("feed-1", "unchanged"), ("feed-3", "updated")]
    assert closed(edited) == {"feed-1": "1", "feed-2": "2", "feed-3": "3"}


def test_a_named_feed_is_the_same_at_a_new_url(start):
    poll_all(start(1))
    edited = start(2, ("feed-1", 3))
    retire_unlisted(edited)
    assert closed(edited) == {"feed-1": "1"}
    poll_all(edited)
    assert closed(edited) == {"feed-1": "3", "feed-2": "2"}


def test_one_url_may_be_listed_twice(start):
    for _ in "12":
        assert [each["name"] for each in poll_all(start(1, 1))["feeds"]] == ["feed-1", "feed-2"]


@pytest.mark.parametrize(("feeds", "left"), [((), {}), ((2,), {"feed-2": "2"}), ((3,), {})])
def test_a_start_lifts_the_closures_of_removed_feeds_and_no_others(start, source, feeds, left):
    first = start(1, 2)
    poll_all(first)
    add_incident(first, NewIncident(links=["3"], closed=True))
    take_feed(first, wzdx(work_zone(first.snapshot.roads.nodes.point[:2])))
    source.answer = answer(status=503)
    edited = start(*feeds)
    edited.refresh()
    with live_chores(edited):
        assert closed(edited) == left | {None: "3", "Roads Office": "1"}


def test_a_running_server_spares_a_feed_for_as_long_as_another_polls_it(start):
    older = start()
    poll_all(start(1))
    retire_unlisted(older, only_abandoned=True)
    assert closed(older) == {"feed-1": "1"}
    with older.store.writing() as db:
        db.execute(tables.leases.update().values(taken_at=tables.leases.c.taken_at - 125))
    retire_unlisted(older, only_abandoned=True)
    assert closed(older) == {}


@pytest.mark.parametrize(
    ("feeds", "names"),
    [((1,), ["feed-1"]), ((2, 1), ["feed-2", "feed-1"]), (("1?key=new",), ["feed-1"])],
)
def test_a_feed_that_was_stored_without_its_address_is_recognised(start, feeds, names):
    first = start(1)
    poll_all(first)
    with first.store.writing() as db:
        db.execute(tables.feeds.update().values(address=None))
    upgraded = start(*feeds)
    retire_unlisted(upgraded)
    assert [state.name for state in listed_states(upgraded)] == names
    assert closed(upgraded) == {"feed-1": "1"}


def test_an_event_stays_overruled_for_as_long_as_its_feed_repeats_it(empty_service, tmp_path):
    service = empty_service
    import_streets(service, tmp_path)
    point = service.snapshot.roads.nodes.point

    def after_listing(*streets, **more):
        take_feed(service, wzdx(*(work_zone(point[n - 1 : n + 1], n, **more) for n in streets)))
        return [each.links[0] for each in service.snapshot.incidents]

    assert after_listing(1, 2) == ["1", "2"]
    remove_incident(service, "Roads Office:1")
    assert after_listing(3, 2, 1, end_date="2098-01-01T00:00:00Z") == ["2", "3"]
    assert [each["id"] for each in overruled_incidents(service)] == ["Roads Office:1"]
    with pytest.raises(NotFound):
        remove_incident(service, "Roads Office:1")

    remove_incident(service, "Roads Office:2")
    restore_incident(service, "Roads Office:2")
    assert after_listing(2) == ["2"]
    assert after_listing(1, 2) == ["1", "2"]
    with pytest.raises(NotFound):
        restore_incident(service, "Roads Office:1")
