from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from app.geo.distance import metres_per_degree
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS
from app.service.history.batches import posted_batch, read_batches
from app.service.history.counting import LEFT_OUT
from app.service.state.snapshot import Roads, Snapshot
from app.traffic.model import build_model
from tests.planning.test_workers import distributed, local_cluster  # noqa: F401
from tests.support.ascii_map import BERLIN, import_map
from tests.support.streets import write_table
from tests.support.traces import drive, drivers_routes
from tests.support.trees import assert_same

START = datetime(2026, 3, 2, 7, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """A street of 3 km, with junctions at 1 and 2 km, and a motorway 400 m south of it."""
    drawing = """
        A----B----C----D
             b    c
        M--------------N
    """
    ways = {"ABCD": {}, "Bb": {}, "Cc": {}, "MN": {"highway": "motorway"}}
    network = import_map(tmp_path_factory.mktemp("road"), drawing, ways, step_m=200).network
    roads = Roads.of(network)
    return Snapshot.of(network.info, roads, build_model(roads.links, roads.graph))


def place(east_m, south_m=0):
    lon, lat = BERLIN + np.array((east_m, -south_m)) / metres_per_degree(BERLIN[1])
    return f"{lat},{lon}"


def fixes(*marks, south_m=0, period_s=10, id="7"):
    """Rows of a drive through marks of seconds and metres along the street."""
    seconds, metres = np.array(marks).T
    times = np.arange(0, seconds[-1] + 1, period_s)
    return [f"{id},{START + t},{place(np.interp(t, seconds, metres), south_m)}" for t in times]


def read(snapshot, folder, rows, header="vehicle_id,time,lat,lon", **options):
    report, path = Report(), write_table(folder / "trips.csv", header, *rows)
    [batch] = read_batches(snapshot, [path], DEFAULT_OPTIONS, report, **options)
    left_out = {why[len(LEFT_OUT) :]: n for why, n in report.skipped.items() if LEFT_OUT in why}
    return *batch, left_out


def test_a_day_is_cut_at_its_stops_and_its_standing_ends(road, tmp_path):
    day = fixes((0, 100), (300, 100), (450, 1600), (1050, 1600), (1180, 2900), (1300, 2900))
    trips, passages, left_out = read(road, tmp_path, day)
    assert (trips.departure - START).tolist() == [300, 1050]
    assert (trips.duration_s.tolist(), left_out) == ([150, 130], {})
    assert trips.distance_m == approx([1500, 1300], abs=20)
    assert np.bincount(passages.trip, passages.duration_s).tolist() == [150, 130]
    assert passages.stint.tolist() == passages.trip.tolist()
    assert road.roads.links.length_m[passages.link] @ passages.share == approx(2800, abs=40)


@pytest.mark.parametrize(
    ("middle", "south_m"),
    [
        ([(90, 990), (210, 990)], 0),  # two minutes at a red light
        ([(90, 990), (990, 1500)], 0),  # a quarter of an hour at 2 km/h
        ([(90, 990), (990, 990)], 400),  # and of standing on the motorway
    ],
)
@pytest.mark.parametrize("period_s", [1, 10])
def test_a_red_light_or_a_jam_is_no_stop(road, tmp_path, middle, south_m, period_s):
    end_s = middle[-1][0] + 100
    day = fixes((0, 100), *middle, (end_s, 2500), south_m=south_m, period_s=period_s)
    trips, passages, _ = read(road, tmp_path, day)
    assert trips.duration_s == approx([end_s], abs=10)
    assert passages.duration_s.sum() == approx(end_s, abs=10) and not passages.stint.any()


def test_a_wait_belongs_to_the_approach(road, tmp_path):
    _, passages, _ = read(road, tmp_path, fixes((0, 100), (90, 990), (210, 990), (310, 2000)))
    longest = passages.duration_s.argmax()
    assert passages.link[passages.first[longest] : passages.first[longest + 1]] == passages.link[0]


def test_a_named_trip_keeps_its_stop_but_its_passages_do_not(road, tmp_path):
    rows = fixes((0, 100), (100, 1100), (700, 1100), (800, 2100))
    trips, passages, _ = read(road, tmp_path, rows, "trip_id,time,lat,lon")
    assert (trips.duration_s.tolist(), passages.duration_s.sum()) == ([800], 200)
    assert set(passages.trip) == {0} and set(passages.stint) == {0, 1}


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (fixes((0, 100)), "of one fix"),
        (fixes((0, 100), (100, 900), (200, 100)), "that end where they began"),
        (fixes((0, 100), (300, 3600)), "that start or end off the map"),
        (fixes((0, 100), (100, 1500)), "of under 2 minutes"),
        (fixes((0, 100), (6000, 2900)), "of over 90 minutes"),
        (fixes((0, 100), (400, 2900), period_s=200), "with a gap of over 180 s"),
        (fixes((0, 100), (100, 900), (110, 1500), (200, 2000)), "with a step of over 50 m/s"),
        (fixes((0, 100), (200, 450)), "whose ends are within 400 m"),
        (fixes((0, 100), (290, 3000), (490, 1000)), "that did not drive straight there"),
    ],
)
def test_a_trip_that_does_not_count_is_reported(road, tmp_path, rows, reason):
    trips, passages, left_out = read(road, tmp_path, rows, "trip_id,time,lat,lon")
    assert (len(trips.departure), left_out) == (0, {reason: 1})
    assert (passages.trip == -1).all() and (len(passages.trip) > 0) == (len(rows) > 3)


def test_records_count_by_what_they_tell_and_never_by_slowness(road, tmp_path):
    ends = f"{place(100)},{place(2100)}"
    rows = [
        f"{START},{s},{ends},{m}" for s, m in ((5000, 2000), (300, ""), (300, 4000), (60, 2000))
    ]
    header = (
        "start_time,duration_s,origin_lat,origin_lon,destination_lat,destination_lon,distance_m"
    )
    trips, passages, left_out = read(road, tmp_path, rows, header)
    assert (trips.duration_s.tolist(), len(passages.time)) == ([5000, 300], 0)
    assert left_out == {"that did not drive straight there": 1, "of under 2 minutes": 1}


def test_until_leaves_out_later_fixes(road, tmp_path):
    _, passages, _ = read(road, tmp_path, fixes((0, 100), (200, 2100)), until=START + 100)
    assert (passages.time + passages.duration_s).max() == START + 90


@pytest.mark.parametrize(("count", "driven_s"), [(0, 0), (1, 0), (2, 10), (7, 60)])
def test_a_few_posted_fixes_give_passages_and_no_trips(road, count, driven_s):
    body = "\n".join(["vehicle_id,time,lat,lon", *fixes((0, 100), (60, 700))[:count]]).encode()
    trips, passages = posted_batch(road, body, report := Report())
    assert (len(trips.departure), passages.duration_s.sum()) == (0, driven_s)
    assert not report.skipped or count == 1


def test_a_cluster_gives_the_same_batches(harbour, tmp_path, monkeypatch, distributed):  # noqa: F811
    monkeypatch.setattr("app.readers.trips.fixes.CHUNK_FIXES", 100)
    roads, random, rows = harbour.roads, np.random.default_rng(0), []
    for trip, route in enumerate(drivers_routes(roads, 30, random)):
        points, times, _ = drive(roads.links, route, 15, 10, random)
        rows += [f"{trip},{START + t},{y},{x}" for (x, y), t in zip(points, times, strict=True)]
    path = write_table(tmp_path / "t.csv", "trip_id,time,lat,lon", *rows)
    here, there = Report(), Report()
    expected = list(read_batches(harbour, [path], DEFAULT_OPTIONS, here))
    with local_cluster(distributed, 1) as cluster:
        address = cluster.scheduler_address
        found = list(read_batches(harbour, [path], DEFAULT_OPTIONS, there, scheduler=address))
    assert len(expected) > 5 and here == there and here.taken["trips that count"] > 15
    for one, other in zip(expected, found, strict=True):
        assert_same(one, other)
