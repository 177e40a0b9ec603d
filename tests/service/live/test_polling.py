"""The poller, against a feed's server on loopback that behaves well and badly."""

import gzip
import json
import logging
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from threading import Event

import pytest
from sqlalchemy import select

from app.errors import InvalidInput
from app.service.live.background import live_chores
from app.service.live.polling import poll, poll_if_due
from app.service.segments import import_segments
from app.service.service import Service
from app.service.status import status
from app.settings import Feed, load_settings
from app.store import tables
from app.store.leases import take_lease
from tests.conftest import settings_in
from tests.support.feed_server import answer, feed_server
from tests.support.feeds import NOW, held, readings_json, work_zone, wzdx
from tests.support.processes import eventually
from tests.support.streets import import_streets, write_table

KEY = "s3cret-key-of-the-feed"
GOOD = readings_json({"1": 100})


@pytest.fixture
def source():
    with feed_server() as server:
        server.answer = answer(GOOD)
        yield server


@pytest.fixture
def feed(source):
    url = source.url.replace("//", f"//user:{KEY}@") + f"/{KEY}/speeds?key={KEY}"
    return Feed(name="speeds", url=url, headers={"X-Key": KEY}, interval_s=60, timeout_s=10)


@pytest.fixture
def live(tmp_path, feed):
    with Service(settings_in(tmp_path, feeds=[feed], max_upload_bytes=10_000)) as service:
        import_streets(service, tmp_path)
        yield service


def shown(service):
    return status(service)["feeds"][0]


def wait_s(service):
    with service.store.reading() as db:
        return db.execute(select(tables.leases.c.seconds)).scalar_one()


def trickle(request):
    answer(Content_Length=10_000)(request)
    for _ in range(200):
        request.wfile.write(b" ")
        time.sleep(0.02)


def test_a_poll_stores_the_feed_and_shows_in_the_status(live, source, feed):
    assert shown(live)["state"] == "waiting"
    source.answer = answer(
        gzip.compress(readings_json({"1": 100, "9": 5})), Content_Encoding="gzip"
    )
    assert poll(live, feed)["result"] == "updated"
    assert held(live.snapshot) == {"1": 100}
    assert shown(live).items() >= {"state": "ok", "accepted": 1, "ignored": 1}.items()
    assert source.requests[0].headers["X-Key"] == KEY
    assert source.requests[0].headers["Authorization"].startswith("Basic")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (answer(status=503), "HTTP 503"),
        (lambda request: None, "cut off"),
        (trickle, "within 1 s"),
        (answer(b"link_id,travel_time_s\n1,5", Content_Length=999), "cut off"),
        (answer(readings_json({"1": 5})[:-5], Content_Length=None), "cut off"),
        (answer(gzip.compress(GOOD)[:-9]), "cut off"),
        (answer(), "cannot be read"),
        (answer(bytes(range(256))), "cannot be read"),
        (answer(f"Invalid key {KEY}".encode()), "cannot be read"),
        (answer(b" " * 20_000), "larger than 10,000 bytes"),
        (answer(gzip.compress(b" " * 20_000), Content_Encoding="gzip"), "once decompressed"),
        (answer(status=302, Location=f"/again?key={KEY}"), "redirects more than"),
    ],
)
def test_a_bad_feed_leaves_the_last_good_data(live, source, feed, caplog, fault, message):
    caplog.set_level(logging.DEBUG)
    poll(live, feed)
    good = live.snapshot
    source.answer = fault
    outcome = poll(live, feed.model_copy(update={"timeout_s": 1}) if fault is trickle else feed)
    assert outcome["result"] == "failed"
    assert live.snapshot is good
    assert shown(live)["state"] == "failing"
    assert message in shown(live)["error"]
    assert "Feed speeds failed" in caplog.text
    assert KEY[:8] not in f"{caplog.text}{outcome}{status(live)}{live.settings}"

    source.answer = answer(readings_json({"1": 200}))
    poll(live, feed)
    assert (shown(live)["state"], held(live.snapshot)) == ("ok", {"1": 200})


def test_a_feed_that_is_down_is_asked_ever_less_often(live, source, feed):
    waits_s = []
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        down = Feed(name="speeds", url=f"http://127.0.0.1:{silent.getsockname()[1]}/")
        for _ in range(6):
            assert "cannot be reached" in poll(live, down)["error"]
            waits_s.append(wait_s(live))
    assert waits_s == pytest.approx([60, 120, 240, 480, 600, 600], abs=10)
    source.answer = answer(status=429, Retry_After=1800)
    poll(live, feed)
    assert wait_s(live) == pytest.approx(1800, abs=10)
    source.answer = answer(GOOD)
    poll(live, feed)
    assert wait_s(live) == 60


def test_requests_are_conditional(live, source, feed):
    modified = formatdate(NOW, usegmt=True)
    source.answer = answer(GOOD, ETag='"v1"', Last_Modified=modified)
    poll(live, feed)
    source.answer = answer(status=304)
    assert poll(live, feed)["result"] == "unchanged"
    asked = source.requests[-1].headers
    assert (asked["If-None-Match"], asked["If-Modified-Since"]) == ('"v1"', modified)


def test_a_frozen_feed_ages(live, feed):
    poll(live, feed)
    before = live.loaded
    assert poll(live, feed)["result"] == "unchanged"
    assert live.snapshot is before.snapshot
    assert live.loaded.feeds["speeds"].changed_at == before.feeds["speeds"].changed_at


def test_an_unchanged_feed_is_read_again_once_its_segments_are_known(live, source, feed, tmp_path):
    source.answer = answer(b"segment_id,travel_time_s\nnorth,90\n", ETag='"v1"')
    poll(live, feed)
    import_segments(live, write_table(tmp_path / "segments.csv", "segment_id,link_id", "north,2"))
    poll(live, feed)
    assert "If-None-Match" not in source.requests[-1].headers
    assert held(live.snapshot) == {"2": 90}


def test_a_redirect_is_followed_only_on_the_feeds_own_server(live, source, feed):
    moved = answer(status=301, Location="/new")
    source.answer = lambda request: (answer(GOOD) if request.path == "/new" else moved)(request)
    assert poll(live, feed)["result"] == "updated"
    with feed_server() as other:
        source.answer = answer(status=302, Location=other.url)
        assert "another server" in poll(live, feed)["error"]
        assert other.requests == []


def test_work_zones_outlast_a_failure_and_go_when_the_feed_drops_them(live, source, feed):
    zone = work_zone(live.snapshot.roads.nodes.point[:2])
    for body, ids in ((wzdx(zone), ["speeds:works"]), (b"{", ["speeds:works"]), (wzdx(), [])):
        source.answer = answer(body)
        poll(live, feed)
        assert [incident.id for incident in live.snapshot.incidents] == ids


def test_an_answer_with_no_content_is_an_empty_list(live, source, feed):
    source.answer = answer(wzdx(work_zone(live.snapshot.roads.nodes.point[:2])))
    poll(live, feed)
    assert live.snapshot.incidents
    source.answer = answer(status=204)
    assert [poll(live, feed)["result"] for _ in "12"] == ["updated", "unchanged"]
    assert (shown(live)["state"], live.snapshot.incidents) == ("ok", ())


def paged(live, last):
    """Pages 1 and 2 each close a street, and `last` answers for page 3."""
    point = live.snapshot.roads.nodes.point
    first, second = (wzdx(work_zone(point[at : at + 2], id=f"z{at}")) for at in (0, 1))
    links = '</0>; rel="prev", </3?a=1,2>; rel="next last"'
    pages = {"/2": answer(second, Link=links), "/3?a=1,2": last}
    start = answer(first, Link="</2>; rel=next", ETag='"v1"')
    return lambda request: pages.get(request.path, start)(request)


def test_every_page_is_read_each_time(live, source, feed):
    source.answer = paged(live, answer(wzdx()))
    assert poll(live, feed)["accepted"] == 2
    source.answer = paged(live, answer(wzdx(work_zone(live.snapshot.roads.nodes.point[2:4]))))
    poll(live, feed)
    assert sorted(each.links for each in live.snapshot.incidents) == [("1",), ("2",), ("3",)]
    assert all(each.headers["X-Key"] and each.headers["Authorization"] for each in source.requests)
    assert not any("If-None-Match" in each.headers for each in source.requests)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (answer(status=500), "HTTP 500"),
        (answer(b'{"features": ['), "page 3 is not valid JSON"),
        (answer(wzdx(), Link="</2>; rel=next"), "circle"),
        (answer(wzdx() + b" " * 9_500), "larger than 10,000 bytes"),
    ],
)
def test_a_feed_with_a_bad_page_changes_nothing(live, source, feed, last, message):
    source.answer = paged(live, last)
    assert message in poll(live, feed)["error"]
    assert live.snapshot.incidents == ()


def test_a_next_page_on_another_server_is_not_asked_for(live, source, feed):
    with feed_server() as other:
        source.answer = answer(GOOD, Link=f"<{other.url}/2>; rel=next")
        assert "another server" in poll(live, feed)["error"]
        assert other.requests == []


def test_a_slow_poll_does_not_undo_a_later_one(live, source, feed):
    release = Event()
    source.answer = lambda request: release.wait(9) and answer(readings_json({"1": 5}))(request)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(poll, live, feed)
        eventually(lambda: source.requests)
        time.sleep(0.05)
        source.answer = answer(GOOD)
        poll(live, feed)
        release.set()
        slow.result()
    assert held(live.snapshot) == {"1": 100}


def test_one_of_several_replicas_polls_and_all_get_the_data(empty_service, source, feed, tmp_path):
    import_streets(empty_service, tmp_path)
    settings = empty_service.settings.model_copy(update={"feeds": (feed,)})
    with Service(settings) as one, Service(settings) as other, ThreadPoolExecutor(6) as pool:
        polled = list(pool.map(poll_if_due, [one, other] * 3, [feed] * 6))
        assert (sum(polled), len(source.requests)) == (1, 1)
        for replica in (one, other):
            replica.refresh()
            assert (held(replica.snapshot), shown(replica)["state"]) == ({"1": 100}, "ok")


def test_a_dead_pollers_turn_passes_on(empty_service):
    taken = [
        take_lease(empty_service.store, "feed", NOW + after, 50) for after in (0, 49, 51, -999)
    ]
    assert taken == [True, False, True, True]


def test_a_server_polls_by_itself_again_and_again(source, tmp_path):
    feeds = [{"url": source.url, "interval_s": 0.1}]
    with Service(settings_in(tmp_path, feeds=feeds)) as service, live_chores(service):
        import_streets(service, tmp_path)
        eventually(lambda: held(service.snapshot) == {"1": 100})
        source.answer = answer(readings_json({"1": 200}))
        eventually(lambda: held(service.snapshot) == {"1": 200})


def test_feeds_are_set_as_urls_or_as_json(monkeypatch):
    monkeypatch.setenv("RPSS_FEEDS", "https://a.example/x?y=1,2  http://b.example/")
    assert [feed.name for feed in load_settings().feeds] == ["feed-1", "feed-2"]
    monkeypatch.setenv("RPSS_FEEDS", '[{"name": "a", "url": "http://a.example", "interval_s": 5}]')
    assert [(feed.name, feed.interval_s) for feed in load_settings().feeds] == [("a", 5)]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (f"file:///{KEY}", r"RPSS_FEEDS\[0\]\[url\]: Give a URL"),
        (f"http://a.example:{KEY}/", "Give a URL"),
        (f'[{{"url": "http://a.example/{KEY}"', "RPSS_FEEDS: Expecting"),
        (json.dumps([{"name": "a", "url": f"http://a.example/{KEY}"}] * 2), "the same name"),
        (json.dumps({"url": "http://a.example", "headers": {"X": f"{KEY}\n"}}), "printable"),
        (json.dumps({"url": "http://a.example", "every": 5}), r"\[every\]"),
    ],
)
def test_a_bad_setting_is_named_but_not_shown(monkeypatch, value, message):
    monkeypatch.setenv("RPSS_FEEDS", value)
    with pytest.raises(InvalidInput, match=message) as refusal:
        load_settings()
    assert KEY not in str(refusal.value)
