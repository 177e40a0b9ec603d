import gzip
import json
import random
from datetime import UTC, datetime, timedelta

import duckdb
import numpy as np
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.trips import Territory, holds_fixes, read_posted_fixes, read_trips, sort_files
from app.readers.trips.fixes import DOUBLED, UNSORTED
from app.readers.trips.rows import ELSEWHERE, SWAPPED
from tests.support.feeds import readings_json, speedmap_xml, work_zone, wzdx
from tests.support.streets import write_table

NEW_YORK = Territory.around(np.array([(-74.0, 40.7), (-73.9, 40.8)]), "America/New_York")
EIGHT = datetime(2026, 3, 13, 12, tzinfo=UTC).timestamp()
HEADER = "vehicle_id,time,lat,lon"
GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1">
  <metadata><time>2020-01-01T00:00:00Z</time></metadata><wpt lat="40.7" lon="-74"/>
  <trk><trkseg>
    <trkpt lat="40.75" lon="-73.99"><ele>3</ele><time>2026-03-13T12:00:00Z</time></trkpt>
    <trkpt lat="40.76" lon="-73.98"><time>2026-03-13T12:00:30</time></trkpt>
    <trkpt lat="40.77" lon="-73.97"/>
  </trkseg></trk>
  <trk><trkseg><trkpt lat="40.7" lon="-74"><time>2026-03-13T12:00:00Z</time></trkpt></trkseg></trk>
</gpx>"""


@pytest.fixture(params=["small", "large"])
def either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr("app.readers.tables.large.LARGE_BYTES", 0)
        monkeypatch.setattr("app.readers.trips.tables.CHUNK_ROWS", 2)


def read(*paths, options=DEFAULT_OPTIONS):
    assert sort_files(paths, options).trips == list(paths)
    report = Report()
    return list(read_trips(paths, NEW_YORK, options, report)), report


def seconds(chunks):
    """Each trace's times after eight."""
    split = (np.split(traces.time - EIGHT, traces.first[1:-1]) for traces, _ in chunks)
    return sorted(each.tolist() for traces in split for each in traces)


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-13T12:00:00Z", "2026-03-13 08:00:30.5-04:00"),
        ("2026-03-13 08:00", "2026-03-13T08:00:30.5"),
        ("03/13/2026 08:00:00 AM", "03/13/2026 08:00:30.5 AM"),
        (EIGHT, int(EIGHT * 1000) + 30_500),
    ],
)
def test_times_in_any_spelling(either_reader, tmp_path, times):
    rows = [f"cab;{time};40,75;-73,99" for time in times]
    chunks, _ = read(write_table(tmp_path / "t.csv", "Device ID;Timestamp;Latitude;Lng", *rows))
    assert seconds(chunks) == [[0, 30.5]]
    assert chunks[0].traces.point.tolist() == [[-73.99, 40.75]] * 2


def test_a_late_row_settles_the_order_of_day_and_month(either_reader, tmp_path):
    rows = [f"{at},03/0{at}/2026 08:00,40.75,-73.99" for at in range(1, 6)]
    chunks, _ = read(write_table(tmp_path / "t.csv", HEADER, *rows, "9,03/13/2026 8:00,40.7,-74"))
    assert seconds(chunks)[0] == [-12 * 86_400 + 3600]


@pytest.mark.parametrize("kind", ["TIMESTAMPTZ", "TIMESTAMP", "TIMESTAMP_NS", "VARCHAR"])
def test_parquet(tmp_path, kind):
    time = "2026-03-13 08:00:00" + ("-04" if kind == "TIMESTAMPTZ" else "")
    rows = f"SELECT 7 AS trip_id, '{time}'::{kind} AS time, 40.75 AS lat, -74::DOUBLE AS lon"
    duckdb.sql(rows).write_parquet(str(tmp_path / "t.parquet"))
    chunks, _ = read(tmp_path / "t.parquet")
    assert seconds(chunks) == [[0]] and chunks[0].is_trip.all()


def test_rows_in_any_order_and_in_any_file_make_whole_traces(tmp_path, monkeypatch):
    monkeypatch.setattr("app.readers.trips.fixes.CHUNK_FIXES", 50)
    rows = [f"{car},{EIGHT + 15 * at},40.75,-73.99" for car in range(9) for at in range(20)]
    rows += rows[:3]
    random.Random(0).shuffle(rows)
    paths = [write_table(tmp_path / f"{at}.csv", HEADER, *rows[at::2]) for at in (0, 1)]
    chunks, report = read(*paths)
    assert seconds(chunks) == [list(range(0, 300, 15))] * 9
    assert len(chunks) > 3 and report.skipped == {DOUBLED: 3} and report.taken[UNSORTED] > 50


def test_a_trip_id_means_one_trip_only_in_its_file_and_on_its_day(tmp_path):
    rows = [f"1,{EIGHT + after},40.75,-73.99" for after in (0, 60, 86_400)]
    paths = [write_table(tmp_path / name, "trip_id,time,lat,lon", *rows) for name in "ab"]
    assert seconds(read(*paths)[0]) == [[0, 60], [0, 60], [86_400], [86_400]]


def test_bad_rows_are_counted_by_cause_and_never_quoted(either_reader, tmp_path):
    rows = {
        f"secret,{EIGHT},-73.9876,40.7512": SWAPPED,
        f"secret,{EIGHT},48.8512,2.3512": ELSEWHERE,
        f"secret,{EIGHT},0,0": "has no position (0, 0)",
        f"secret,{EIGHT},4512000,585000": "lat and lon are not degrees",
        f"secret,{EIGHT},40.7512 N,-73.9876": "lat or lon is not a number",
        "secret,,40.7512,-73.9876": "time is empty",
        "secret,noon,40.7512,-73.9876": "time is not a date and time such as 2026-03-02T08:20:00",
        "secret,2026-03-08 02:30,40.7512,-73.9876": (
            "time is skipped or repeated by a clock change; add its UTC offset"
        ),
        f",{EIGHT},40.7512,-73.9876": "has no trip_id or vehicle_id",
    }
    chunks, report = read(write_table(tmp_path / "t.csv", HEADER, *rows))
    assert (chunks, report.skipped) == ([], dict.fromkeys(rows.values(), 1))
    assert not any(each in str(report.as_dict()) for each in ("secret", "512", "9876"))


@pytest.mark.parametrize(("mark", "warns"), [("Z", True), ("", False)])
def test_local_times_marked_as_utc_get_a_warning(tmp_path, mark, warns):
    start = datetime(2026, 4, 1, tzinfo=UTC)
    times = [start + timedelta(days=day, hours=hour) for day in range(5) for hour in range(7, 20)]
    rows = [f"1,{time:%Y-%m-%dT%H:%M}{mark},40.75,-73.99" for time in times]
    _, report = read(write_table(tmp_path / "t.csv", HEADER, *rows))
    assert any("marked as UTC" in each for each in report.warnings) == warns


@pytest.mark.parametrize("encode", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_each_gpx_track_is_a_vehicles_trace(tmp_path, encode):
    (tmp_path / "log").write_bytes(encode(GPX))
    chunks, report = read(tmp_path / "log")
    assert seconds(chunks) == [[0], [0, 30]] and not chunks[0].is_trip.any()
    assert report.examples == {"time is empty": ["log, point 3"]}


@pytest.mark.parametrize(
    ("header", "times", "distance"),
    [
        (
            "start_time,end_time,origin_lat,origin_lon,destination_lat,destination_lon,distance_km",
            "2026-03-13T08:00,2026-03-13T08:10",
            3.2187,
        ),
        (
            "tpep_pickup_datetime,tpep_dropoff_datetime,pickup_latitude,pickup_longitude,"
            "dropoff_latitude,dropoff_longitude,trip_distance",
            "2026-03-13 08:00:00,2026-03-13 08:10:00",
            2,
        ),
        (
            "Trip Start Timestamp,Trip End Timestamp,Trip Seconds,Pickup Centroid Latitude,Pickup "
            "Centroid Longitude,Dropoff Centroid Latitude,Dropoff Centroid Longitude,Trip Miles",
            "03/13/2026 08:00:00 AM,03/13/2026 08:15:00 AM,600",
            2,
        ),
        (
            "picked_up_at,delivered_at,pickup_lat,pickup_lng,delivery_lat,delivery_lng,distance",
            f"{EIGHT},{EIGHT + 600}",
            3.2187,
        ),
    ],
)
def test_trip_records_as_exports_spell_them(either_reader, tmp_path, header, times, distance):
    row = f"{times},40.75,-73.99,40.77,-73.97,{distance}"
    [trips], _ = read(write_table(tmp_path / "t.csv", header, row))
    assert (trips.departure, trips.duration_s) == (EIGHT, 600)
    assert [*trips.origin[0], *trips.destination[0]] == [-73.99, 40.75, -73.97, 40.77]
    assert trips.distance_m == approx(3218.7, abs=0.1)


def test_files_are_told_apart_by_their_content(tmp_path):
    headers = {
        "a": "link_id,time,speed_kmh,lat,lon",
        "b": "tmc,start_latitude,start_longitude,end_latitude,end_longitude",
        "c": "something,else",
        "d": "link_id,time,lat,lon",
        "e": "pickup_datetime,PULocationID",
    }
    for name, header in headers.items():
        write_table(tmp_path / name, header)
    assert [[path.name for path in paths] for paths in sort_files([tmp_path])] == [
        [*"abc"],
        [*"de"],
    ]
    with pytest.raises(InvalidInput, match="e has no column origin_lon"):
        read(tmp_path / "e")


def test_columns_can_be_named(tmp_path):
    path = write_table(tmp_path / "t.csv", "who,when,y,x", f"1,{EIGHT},40.75,-73.99")
    names = {"vehicle_id": "who", "time": "when", "lat": "y", "lon": "x"}
    assert seconds(read(path, options=TableOptions(names))[0]) == [[0]]


FIXES = [{"time": EIGHT + after, "lat": 40.75, "lon": -73.99} for after in (30, 0)]
BODIES = {
    "csv": f"{HEADER}\n1,{EIGHT + 30},40.75,-73.99\n1,{EIGHT},40.75,-73.99\n",
    "list": json.dumps(FIXES),
    "fixes": json.dumps({"fixes": [{"vehicle_id": 7, **fix} for fix in FIXES]}),
    "traces": json.dumps({"traces": [{"trip_id": "a", "points": FIXES}]}),
    "gpx": GPX,
}


@pytest.mark.parametrize("kind", BODIES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_posted_fixes(kind, pack):
    assert holds_fixes(body := pack(BODIES[kind].encode()))
    assert [0, 30] in seconds([read_posted_fixes(body, NEW_YORK, Report())])


def test_feeds_are_no_fixes():
    zone = work_zone([(1, 2), (3, 4)], lat=1, lon=2, time=3)
    feeds = [readings_json({"a": 1}), speedmap_xml([]), wzdx(zone), b"1,2,30\n", b"", b"\x1f\x8b"]
    assert not any(map(holds_fixes, [*feeds, b"link_id,time,speed_kmh,lat,lon\n"]))


@pytest.mark.parametrize("kind", BODIES)
def test_damage_is_a_clear_error_or_a_count(kind):
    chance, whole = random.Random(kind), BODIES[kind].encode()
    refused = 0
    for _ in range(150):
        body = bytearray(whole)
        at = chance.randrange(len(body))
        junk = chance.choice(
            [b"", b"\xff", b"1e999", b'"', b"<", b"null", b"[]", b",", b"\0", b"-"]
        )
        body[at : at + chance.choice([0, 1, 5, 10_000])] = junk
        try:
            holds_fixes(bytes(body))
            traces, _ = read_posted_fixes(bytes(body), NEW_YORK, Report())
            assert np.isfinite(traces.time).all() and NEW_YORK.holds(traces.point).all()
        except InvalidInput:
            refused += 1
    assert 0 < refused < 150
