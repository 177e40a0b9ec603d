"""Readings and incidents, from a request through the database to every replica's snapshot."""

import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from sqlalchemy import func, select

from app.errors import InvalidInput
from app.service.live.background import tidy
from app.service.live.incidents import NewIncident, add_incident, remove_incident
from app.service.live.updates import stored_readings, take_feed
from app.service.segments import import_segments
from app.service.service import Service
from app.store import tables
from app.store.reading_upkeep import prepare_compaction, save_compaction
from app.traffic.records import DAY_S
from tests.support.conditions import moments
from tests.support.feeds import NOW, held, readings_json, work_zone, wzdx
from tests.support.streets import LISBON, import_streets, level_fit, write_table

LATER = time.time() + 3600  # when all that these tests store can be folded


@pytest.fixture
def live(empty_service, tmp_path):
    import_streets(empty_service, tmp_path)
    return empty_service


@pytest.fixture
def replica(live):
    with Service(live.settings) as other:
        other.refresh()
        yield other


def send(service, seconds, time=NOW):
    return take_feed(service, readings_json(seconds, time))


def restarted(service, **settings):
    with Service(service.settings.model_copy(update=settings)) as new:
        return new.snapshot


def history(service):
    ids = service.snapshot.roads.links.id
    rows = (row for batch in stored_readings(service) for row in zip(*batch, strict=True))
    return sorted((ids[link], time - NOW, seconds) for link, time, seconds in rows)


def rows_in(service, table):
    with service.store.reading() as db:
        return db.execute(select(func.count()).select_from(table)).scalar()


def test_partial_updates_add_up_here_on_a_replica_and_after_a_restart(live, replica):
    first = send(live, {"1": 100, "2": 200})
    second = send(replica, {"2": 250, "3": 300}, NOW + 60)
    assert second["traffic_version"] == first["traffic_version"] + 1
    assert held(live.snapshot) == {"1": 100, "2": 200}
    live.refresh()
    for snapshot in (live.snapshot, replica.snapshot, restarted(live)):
        assert held(snapshot) == {"1": 100, "2": 250, "3": 300}
        assert snapshot.traffic_version == second["traffic_version"]


def test_late_repeated_and_future_readings_do_no_harm(live):
    version = send(live, {"1": 100})["traffic_version"]
    assert send(live, {"1": 100})["traffic_version"] == version
    assert send(live, {"1": 900}, time.time() + DAY_S)["ignored"] == 1
    send(live, {"1": 500}, NOW - 600)
    assert held(live.snapshot) == held(restarted(live)) == {"1": 100}
    assert history(live) == [("1", -600, 500), ("1", 0, 100)]
    send(live, {"1": 70}, None)
    assert held(live.snapshot) == {"1": 70}


def test_a_refused_file_changes_nothing(live):
    send(live, {"1": 100})
    before = live.snapshot
    with pytest.raises(InvalidInput, match="cut off"):
        take_feed(live, readings_json({"1": 5, "2": 5})[:-9])
    assert not live.refresh()
    assert live.snapshot is before


def test_concurrent_writers_lose_nothing_and_nobody_sees_half_an_update(live, replica):
    seen, done = [], threading.Event()

    def watch():
        while not done.wait(0.002):
            replica.refresh()
            seen.extend(held(each.snapshot) for each in (live, replica))

    def write(number):
        seconds = dict.fromkeys("123", number)
        return send((live, replica)[number % 2], seconds, NOW + number)["traffic_version"]

    with ThreadPoolExecutor(5) as pool:
        watching = pool.submit(watch)
        try:
            list(pool.map(write, range(61, 91)))
        finally:
            done.set()
        watching.result()
    assert len({state["1"] for state in seen if state}) > 1
    assert all(state == dict.fromkeys("123", state["1"]) for state in seen if state)
    assert len(history(live)) == 90
    for service in (live, replica):
        service.refresh()
        assert held(service.snapshot) == dict.fromkeys("123", 90)


def test_folding_changes_no_live_state_and_keeps_a_reading_for_each_interval(live, replica):
    chance, newest, kept = random.Random(1), {}, {}
    for number in range(61, 121):
        link, second = chance.choice("123"), 60 * chance.randrange(20)
        send(live, {link: number}, NOW + second)
        newest[link] = max(newest.get(link, ()), (second, number))
        kept[link, second // 300] = max(kept.get((link, second // 300), ()), (second, number))
        if number == 80:
            replica.refresh()  # it then sleeps through the fold
    tidy(live, LATER)
    assert rows_in(live, tables.reading_batches) == 2
    assert history(live) == sorted((link, *last) for (link, _), last in kept.items())

    send(live, {"1": 99}, NOW + 7200)
    tidy(live, LATER)
    replica.refresh()
    for snapshot in (live.snapshot, replica.snapshot, restarted(live)):
        assert held(snapshot) == {link: last[1] for link, last in newest.items()} | {"1": 99}


def test_a_fold_that_another_process_has_made_is_dropped(live):
    send(live, {"1": 100})
    with live.store.reading() as db:
        stale = prepare_compaction(db, LATER)
    send(live, {"2": 200})
    tidy(live, LATER)
    with live.store.writing() as db:
        save_compaction(db, stale)
    assert held(restarted(live)) == {"1": 100, "2": 200}
    assert len(history(live)) == 2


def test_readings_are_kept_for_the_retention_period(live):
    send(live, {"1": 100})
    tidy(live, time.time() + 59 * DAY_S)
    assert len(history(live)) == 1
    tidy(live, time.time() + 60.5 * DAY_S)
    assert history(live) == []
    assert held(restarted(live)) == {"1": 100}
    tidy(live, time.time() + 62 * DAY_S)
    assert rows_in(live, tables.reading_batches) == rows_in(live, tables.reading_links) == 0


def test_live_data_follows_its_roads_through_a_new_import(live, tmp_path):
    send(live, {"1": 100, "3": 300})
    add_incident(live, NewIncident(links=["1", "3"], closed=True))
    import_streets(live, tmp_path, ids="432")
    send(live, {"4": 400})
    tidy(live, LATER)
    assert held(live.snapshot) == held(restarted(live)) == {"3": 300, "4": 400}
    assert history(live) == [("3", 0, 300), ("4", 0, 400)]
    assert live.snapshot.incidents[0].links == ("3",)

    import_streets(live, tmp_path, at=LISBON)  # the same ids, but other roads
    assert (held(live.snapshot), history(live), live.snapshot.incidents[0].links) == ({}, [], ())


def test_a_new_fit_is_blended_with_the_readings_and_the_weight_can_be_fixed(live):
    send(live, {"1": 100})
    add_incident(live, NewIncident(links=["2"], closed=True))
    live.save_fit(level_fit([0], 200.0), None, None, None)
    assert 100 < moments(live.snapshot, 0, [NOW])[0] < 150
    assert len(live.snapshot.incidents) == 1
    mean, sd = moments(restarted(live, live_weight=0.25), 0, [NOW, NOW + 900])
    assert np.array([mean, sd]) == approx(np.array([[175, 200], [17.5, 20]]))


def test_segments_count_as_soon_as_they_are_imported(live, replica, tmp_path):
    body = json.dumps({"readings": [{"segment_id": "north", "travel_time_s": 300}]}).encode()
    assert take_feed(replica, body)["accepted"] == 0
    table = write_table(tmp_path / "segments.csv", "segment_id,link_id", "north,1", "north,2")
    import_segments(live, table)
    assert take_feed(replica, body)["accepted"] == 1
    assert held(replica.snapshot) == {"1": 150, "2": 150}


def test_incidents_reach_a_replica_and_are_forgotten_a_day_after_their_end(live, replica):
    lasting = add_incident(live, NewIncident(links=["1"], speed_factor=0.5, description="a\0b"))
    add_incident(live, NewIncident(links=["2"], closed=True, start=NOW, end=NOW + 60))
    tidy(live, LATER)
    replica.refresh()
    assert replica.snapshot.incidents == live.snapshot.incidents
    assert len(live.snapshot.incidents) == 2
    tidy(live, LATER + DAY_S)
    assert [incident.id for incident in restarted(live).incidents] == [lasting["id"]]
    remove_incident(replica, lasting["id"])
    live.refresh()
    assert len(live.snapshot.conditions.incidents.period) == 0


def test_a_work_zone_feed_replaces_only_its_publishers_incidents(live):
    def sent(publisher, *links):
        point = live.snapshot.roads.nodes.point
        zones = (work_zone(point[link - 1 : link + 1], id=f"w{link}") for link in links)
        take_feed(live, wzdx(*zones, publisher=publisher))
        return {each.id: each.links for each in live.snapshot.incidents if each.feed}

    own = add_incident(live, NewIncident(links=["1"], closed=True))
    sent("City", 1, 2)
    sent("State", 3)
    assert sent("City", 2) == {"City:w2": ("2",), "State:w3": ("3",)}
    assert sent("State") == {"City:w2": ("2",)}
    assert own["id"] in [incident.id for incident in restarted(live).incidents]
