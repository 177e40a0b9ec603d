import json
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.readers.feeds import FeedTarget, Segments, read_feed
from app.readers.tables import DEFAULT_OPTIONS
from app.readers.trips import sort_files
from app.service.history.link_times import load_history
from app.service.importing import import_network
from app.service.segments import import_segments
from app.service.service import Service
from app.service.state.snapshot import road_map
from tests.conftest import settings_in
from tests.support.ascii_map import import_map
from tests.support.feeds import NOW, stored_pairs

# Two links of a mile, northbound. The first segment starts two miles before the map does.
#
#   ...........1=====a=====2=====b=====3
#   [--------- long -------][-- most -][] rest
PLACES = {"long": (41.071, 41.1145, 3), "most": (41.1145, 41.12755, 0.9)}
PLACES["rest"] = (41.12755, 41.129, 0.1)
TMC_HEADER = "tmc,start_latitude,start_longitude,end_latitude,end_longitude,miles,timezone_name"
TMC_ROWS = [f"{id},{a},-104.8,{b},-104.8,{mi},America/Denver" for id, (a, b, mi) in PLACES.items()]
LISTED = ["long,a", "most,b", "rest,b"]
AT_60_MPH = {"long": 180, "most": 54, "rest": 6}


def write(path, *lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def write_corridor(folder, links=("a,1,2,1", "b,2,3,1")):
    nodes = ("1,-104.8,41.10", "2,-104.8,41.1145", "3,-104.8,41.129")
    write(folder / "config.csv", "long_length,speed", "mile,mph")
    write(folder / "node.csv", "node_id,x_coord,y_coord", *nodes)
    header = "link_id,from_node_id,to_node_id,length,directed,free_speed"
    return write(folder / "link.csv", header, *(f"{link},true,60" for link in links)).parent


@pytest.fixture
def corridor(tmp_path):
    with Service(settings_in(tmp_path)) as service:
        import_network(service, write_corridor(tmp_path / "network"))
        yield service


def geojson(path, lines, **properties):
    features = [
        {
            "type": "Feature",
            "properties": {"segment_id": name, **properties},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for name, line in lines.items()
    ]
    return write(path, json.dumps({"type": "FeatureCollection", "features": features}))


def segment_file(folder, form):
    lines = {
        id: [[-104.8, a], [-104.8, (a + b) / 2], [-104.8, b]] for id, (a, b, _) in PLACES.items()
    }
    if form == "geojson":
        return geojson(folder / "segments.geojson", lines)
    wkt = [
        f'{id},"LINESTRING ({", ".join(f"{x} {y}" for x, y in line)})"'
        for id, line in lines.items()
    ]
    lengths = [
        f"{row},{mi * 1609.344}" for row, (*_, mi) in zip(LISTED, PLACES.values(), strict=True)
    ]
    tables = {
        "wkt": ["segment_id,geometry", *wkt],
        "ends": [TMC_HEADER, *TMC_ROWS],
        "listed": ["segment_id,link_id,length_m", *lengths],
    }
    return write(folder / "segments.csv", *tables[form])


def live_s(service, seconds):
    snapshot = service.snapshot
    links, segments = snapshot.roads.links, Segments.of(service.segments(), snapshot.roads.links)
    target = FeedTarget(
        snapshot.info, links, snapshot.roads.link_ids, road_map(snapshot), segments, None
    )
    rows = [{"segment_id": name, "travel_time_s": each} for name, each in seconds.items()]
    readings = read_feed(json.dumps(rows).encode(), target, NOW).readings
    return dict(zip(links.id.take(readings.link), readings.travel_time_s, strict=True))


def export(path, seconds, speed=""):
    rows = (f"{name},2026-11-09 08:00:00,{speed},{each}" for name, each in seconds.items())
    return write(path, "tmc_code,measurement_tstamp,speed,travel_time_seconds", *rows)


def history_s(service, *paths):
    files = sort_files(paths)
    assert not files.trips
    history, report = load_history(
        service, files.links, DEFAULT_OPTIONS, None, print, with_stored=False
    )
    series, ids = history.series, service.snapshot.roads.links.id
    times = history.travel_time_s[series.of_link] * series.share
    return {ids[link]: times[link] for link in series.links}, report


@pytest.mark.parametrize("form", ["geojson", "wkt", "ends", "listed"])
def test_times_are_shared_and_summed_by_length(corridor, tmp_path, form):
    assert import_segments(corridor, segment_file(tmp_path, form)).taken["segments"] == 3
    for seconds, b_s in ((AT_60_MPH, 60), (AT_60_MPH | {"rest": 66}, 120)):
        expected = approx({"a": 60, "b": b_s}, rel=0.01)
        assert live_s(corridor, seconds) == expected
        found, report = history_s(corridor, export(tmp_path / "export.csv", seconds))
        assert found == expected and not report.skipped


def test_a_listed_segment_of_unknown_length_goes_by_its_speed(corridor, tmp_path):
    report = import_segments(corridor, write(tmp_path / "s.csv", "segment_id,link_id", *LISTED))
    assert "length_m" in report.warnings[0]
    found, _ = history_s(corridor, export(tmp_path / "export.csv", AT_60_MPH, speed=60))
    assert found == approx({"a": 60, "b": 60}, rel=0.01)


def test_a_list_has_each_known_link_once(corridor, tmp_path):
    rows = ("007,a", "007,b", "007,a", "8,gone")
    report = import_segments(corridor, write(tmp_path / "s.csv", "segment_id,link_id", *rows))
    assert stored_pairs(corridor) == [("007", "a"), ("007", "b")]
    assert (report.taken, report.skipped) == ({"segments": 1, "links": 2}, {"unknown link": 1})


@pytest.mark.parametrize("zipped", [False, True])
def test_a_download_needs_no_table_made_by_hand(corridor, tmp_path, zipped):
    download = export(tmp_path / "download" / "export.csv", AT_60_MPH).parent
    write(download / "Contents.txt", "Made on request, for the time given.")
    write(download / "TMC_Identification.csv", TMC_HEADER, *TMC_ROWS)
    if zipped:
        with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
            for file in download.iterdir():
                archive.write(file, f"download/{file.name}")
    found, report = history_s(corridor, tmp_path / "download.zip" if zipped else download)
    assert found == approx({"a": 60, "b": 60}, rel=0.01)
    assert report.examples == {"files that hold no readings": ["Contents.txt"]}
    assert live_s(corridor, AT_60_MPH) == approx(found)


def test_a_download_gives_its_lengths_to_segments_listed_by_hand(corridor, tmp_path):
    import_segments(corridor, write(tmp_path / "s.csv", "segment_id,link_id", "long,b"))
    download = export(tmp_path / "download" / "export.csv", {"long": 180}).parent
    write(download / "TMC_Identification.csv", TMC_HEADER, TMC_ROWS[0])
    assert history_s(corridor, download)[0] == approx({"b": 60})


def test_segments_are_matched_again_on_each_new_map(empty_service, tmp_path):
    service = empty_service
    import_network(service, write_corridor(tmp_path / "first"))
    import_segments(service, segment_file(tmp_path, "ends"))
    elsewhere = import_map(tmp_path, "A--B", "AB").path
    assert (
        "3 stored segments match no road"
        in import_network(service, elsewhere, replace=True).warnings[0]
    )
    assert stored_pairs(service) == []
    import_network(service, write_corridor(tmp_path / "second", ["whole,1,3,2"]), replace=True)
    assert live_s(service, AT_60_MPH | {"rest": 66}) == approx({"whole": 180}, rel=0.01)


def test_what_does_not_match_is_reported_and_drawn(corridor, tmp_path):
    north = [[-104.8, 41.10], [-104.8, 41.105], [-104.8, 41.11]]
    lines = {
        "good": north,
        "against": north[::-1],
        "beside": [[lon + 0.0007, lat] for lon, lat in north],
        "far": [[lon + 1, lat] for lon, lat in north],
    }
    out = tmp_path / "unmatched.geojson"
    report = import_segments(corridor, geojson(tmp_path / "s.geojson", lines), unmatched=out)
    assert stored_pairs(corridor) == [("good", "a")]
    assert list(report.examples.values()) == [
        ["segment 'against'", "segment 'beside'"],
        ["segment 'far'"],
    ]
    drawn = {
        each["properties"]["segment_id"]: each for each in json.loads(out.read_text())["features"]
    }
    assert list(drawn) == ["against", "beside", "far"]
    assert drawn["far"]["geometry"]["coordinates"] == lines["far"]
    assert "off the map" in drawn["far"]["properties"]["reason"]


def test_a_length_in_the_wrong_unit_gives_way_to_the_lines(corridor, tmp_path):
    line = [[-104.8, 41.10], [-104.8, 41.11], [-104.8, 41.1145]]
    report = import_segments(corridor, geojson(tmp_path / "s.geojson", {"s": line}, length_m=1.6))
    assert "Is the unit right?" in report.warnings[0]
    assert live_s(corridor, {"s": 70}) == approx({"a": 70}, rel=0.01)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["segment_id,geometry", 's,"LINESTRING (41.1 -104.8, 41.2 -104.8)"'], "row 2.*swapped"),
        (["segment_id,geometry", "s,LINE 1 2"], "row 2, column geometry.*not WKT"),
        (["segment_id,start_lat,start_lon", "s,1,2"], "no column end_lon"),
        (["segment_id,name", "s,x"], "no column link_id or geometry or start_lat"),
        ([TMC_HEADER, "s,41.1,-104.8,41.129,-104.8,9,"], "no route of about its length"),
        ([TMC_HEADER, "s,,,,,9,"], "no line and no coordinates"),
    ],
)
def test_a_file_that_places_nothing_leaves_the_stored_segments(corridor, tmp_path, lines, message):
    import_segments(corridor, write(tmp_path / "s.csv", "segment_id,link_id", "old,a"))
    with pytest.raises(InvalidInput, match=message):
        import_segments(corridor, write(tmp_path / "s.csv", *lines), replace=True)
    assert stored_pairs(corridor) == [("old", "a")]


@pytest.mark.parametrize(("mark", "warns"), [("Z", True), ("", False), ("-07:00", False)])
def test_rush_hours_in_the_night_betray_local_times_marked_as_utc(corridor, tmp_path, mark, warns):
    random, start = np.random.default_rng(0), datetime(2026, 11, 9, tzinfo=UTC)
    times = [start + timedelta(minutes=15 * step) for step in range(96 * 5)]
    rush = (7, 8, 16, 17)
    rows = [
        f"a,{time:%Y-%m-%dT%H:%M}{mark},{random.normal(60 + 30 * (time.hour in rush), 2)}"
        for time in times
    ]
    _, report = history_s(corridor, write(tmp_path / "h.csv", "link_id,time,travel_time_s", *rows))
    assert any("marked as UTC" in each for each in report.warnings) == warns


def test_a_real_download_lacks_the_hour_that_local_clocks_skip(corridor, tmp_path, data):
    import_segments(corridor, write(tmp_path / "s.csv", "segment_id,link_id", "000+10001,a"))
    _, report = history_s(corridor, data / "feeds" / "npmrds")
    assert any("02:00 on 2020-03-08" in each for each in report.warnings)
