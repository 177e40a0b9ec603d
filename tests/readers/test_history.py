"""History files. Each CSV test runs on the reader for small files and on DuckDB."""

import gzip
from datetime import UTC, datetime

import duckdb
import numpy as np
import openpyxl
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.network.ids import IdIndex
from app.readers.gmns import read_gmns
from app.readers.history import Sources, merging, read_history
from app.readers.tables import TableOptions
from app.traffic.records import Readings
from tests.support.feeds import segments_of
from tests.support.streets import write_streets, write_table

HEADER = "link_id,time,travel_time_s"
EIGHT = datetime(2026, 3, 13, 7, tzinfo=UTC).timestamp()  # in Oslo
ROWS = ("1,2026-03-13 08:00,61.5", "1,2026-03-13 08:05,70", "2,2026-03-13 08:00,1200.25")
READINGS = [("1", 0, 61.5), ("1", 5, 70), ("2", 0, 1200.25)]


@pytest.fixture(params=["small", "large"])
def either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr("app.readers.tables.large.LARGE_BYTES", 0)


@pytest.fixture
def read(tmp_path):
    """Gives (link id, minutes after eight, seconds) for each reading, and the report."""
    links = read_gmns(write_streets(tmp_path / "streets", ids="1234")).network.links
    ids = IdIndex.of(links.id)

    def read(*paths, segments=(), **more):
        sources = Sources(links, ids, segments_of(segments, links, ids))
        history, report = read_history(paths, sources, "Europe/Oslo", **more)
        series, owner = history.series, history.owner(slice(None))
        minutes = (history.slot * 300.0 - EIGHT) / 60
        return [
            (links.id[link], minutes[row], approx(history.travel_time_s[row] * series.share[link]))
            for link in series.links
            for row in np.flatnonzero(owner == series.of_link[link])
        ], report

    return read


@pytest.mark.parametrize(
    "content",
    [
        "\n".join([HEADER, *ROWS]).encode(),
        gzip.compress("\r\n".join([HEADER, *ROWS, ""]).encode()),
        "\n".join(["Målinger", "", HEADER, ROWS[0], "", ",,", *ROWS[1:]]).encode("utf-16"),
        b'Link ID;Time;Travel time (s);Note\n1;13.03.2026 08:00;61,5;"a;\nb"\n'
        b"1;13.03.2026 08:05;70\n2;13.03.2026 08:00;1.200,25;",
        b"time,travel_time_s,link_id\n2026-03-13T07:00Z,61.5,1.0\n"
        b'2026-03-13T08:05+01:00, 70 ,1.0\n1773385200,"1,200.25",2.0',
    ],
    ids=["plain", "gzip", "title", "semicolons", "spellings"],
)
def test_csv_as_people_save_it(either_reader, read, tmp_path, content):
    path = tmp_path / "it's [1]*.csv"
    path.write_bytes(content)
    readings, report = read(path)
    assert readings == READINGS
    assert (report.taken, report.skipped) == ({"rows": 3}, {})


@pytest.mark.parametrize("time", ["time", "time::VARCHAR", "timezone('Europe/Oslo', time)"])
def test_parquet(read, tmp_path, time):
    rows = duckdb.read_csv(write_table(tmp_path / "rows.csv", HEADER, *ROWS))
    rows = rows.project(f"link_id, {time} AS time, travel_time_s::DECIMAL(8, 2) AS travel_time_s")
    rows.write_parquet(str(tmp_path / "rows.parquet"))
    assert read((tmp_path / "rows.parquet").rename(tmp_path / "[a].parquet"))[0] == READINGS


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    for link, time, seconds in (row.split(",") for row in ROWS):
        book.active.append([int(link), datetime.fromisoformat(time), float(seconds)])
    book.save(tmp_path / "rows.xlsx")
    assert read(tmp_path / "rows.xlsx")[0] == READINGS


def test_each_bad_row_is_counted_once_and_the_good_ones_are_kept(either_reader, read, tmp_path):
    bad = {
        "1,2026-03-13 09:00,0,0": "stale repeat (samples is 0)",
        "1,2026-03-13 09:05,0,2": "travel_time_s is not above 0",
        "1,2026-03-13 09:10,slow,2": "travel_time_s is not a number",
        "1,2026-03-13 09:15,,2": "has no travel_time_s, speed_kmh or speed_mph",
        "1,2026-03-13 09:20,3,2": "faster than 300 km/h",
        "1,2026-03-13 09:25,1e6,2": "takes more than a day",
        "1,2026-03-13 09:30,61,5,2": "has more cells than the header; put quotes around any ','",
        "9,noon,60,2": "unknown link",
        ",2026-03-13 09:35,60,2": "link_id is empty",
        "1,,60,2": "time is empty",
        "1,noon,60,2": "time is not a date and time such as 2026-03-02T08:20:00",
        "1,2025-10-26 02:30,60,2": "time is skipped or repeated by a clock change; "
        "add its UTC offset",
        "1,2006-03-13 08:00,60,2": "more than three years older than the newest",
        "1,2026-03-13 08:06,70,": merging.DUPLICATE,
    }
    readings, report = read(write_table(tmp_path / "h.csv", f"{HEADER},samples", *ROWS, *bad))
    assert readings == READINGS
    assert report.skipped == dict.fromkeys(bad.values(), 1)
    assert report.examples["unknown link"][0] in ("h.csv, row 12: '9'", "h.csv: '9'")


def test_a_mistyped_year_does_not_become_the_newest_day(read, tmp_path):
    rows = [f"1,{EIGHT + 300 * at:.0f},{60 + at}" for at in range(200)]
    readings, report = read(write_table(tmp_path / "h.csv", HEADER, *rows, "1,2062-03-13 08:00,60"))
    assert len(readings) == 200 and report.skipped == {"dated long after all the rest": 1}


def test_speeds_and_mapped_columns(either_reader, read, tmp_path):
    rows = ("ID,time,speed_kmh,speed_mph", "1,2026-03-13 08:00,40,", "2,2026-03-13 08:00,,25")
    options = TableOptions({"link_id": "ID"})
    readings, _ = read(write_table(tmp_path / "h.csv", *rows), options=options)
    assert readings == [("1", 0, 90), ("2", 0, 3600 / 25 / 1.609344)]


@pytest.mark.parametrize(
    ("column", "value"),
    [("travel_time_seconds", 180), ("travel_time_minutes", 3), ("speed", 40 / 1.609344)],
)
def test_an_npmrds_segment_is_shared_among_its_links(either_reader, read, tmp_path, column, value):
    rows = [f"{tmc},2026-03-13 08:00:00,{value}" for tmc in ("110+04", "110-09")]
    path = write_table(tmp_path / "h.csv", f"tmc_code,measurement_tstamp,{column}", *rows)
    readings, report = read(path, segments=[("110+04", "1"), ("110+04", "2")])
    assert readings == [("1", 0, 90), ("2", 0, 90)]
    assert "rpss import segments" in next(iter(report.skipped))


def test_a_real_npmrds_file(either_reader, read, data):
    path = data / "feeds/npmrds/Readings.csv"
    lines = [line for line in path.read_text().splitlines() if line.startswith("000+10001,")]
    readings, report = read(path, segments=[("000+10001", "1")])
    assert len(readings) == report.taken["rows"] == len(lines) > 100


def test_sources_that_overlap_are_averaged(read, tmp_path):
    path = write_table(tmp_path / "h.csv", HEADER, "A,2026-03-13 08:00,200")
    stored = [Readings(np.int32([1, 1]), EIGHT + np.array([0, 300]), np.array([60.0, 70.0]))]
    readings, report = read(path, segments=[("A", "1"), ("A", "2")], stored=stored)
    assert readings == [("1", 0, 100), ("2", 0, 80), ("2", 5, 70)]
    assert report.taken == {"rows": 1, "stored live readings": 2}


def test_until_is_not_included(read, tmp_path):
    readings, _ = read(write_table(tmp_path / "h.csv", HEADER, *ROWS), until=EIGHT + 300)
    assert readings == READINGS[::2]


def test_repeats_that_nothing_marks_get_a_warning(read, tmp_path):
    rows = [f"1,{EIGHT + 300 * at:.0f},{60 + at // 4}" for at in range(200)]
    assert "repeat" in read(write_table(tmp_path / "h.csv", HEADER, *rows))[1].warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "h.csv is empty"),
        (HEADER.encode(), "h.csv: there are no rows"),
        (b"link_id,when,travel_time_s\n1,2,3", "no column time.*--column time=HEADER"),
        (b"link_id,time,speed\n1,2026-03-13,50", "no column travel_time_s or speed_kmh"),
        (f"{HEADER}\n7,2026-03-13,50".encode(), "No reading can be used.*unknown link.*'7'"),
        (f"{HEADER}\n1,03/04/2026 08:00,50".encode(), "--date-order"),
        (gzip.compress(HEADER.encode() * 99, mtime=0)[:-9], "cut-off gzip"),
        (b"PAR1 and then nothing", "h.csv is damaged or cut off"),
    ],
)
def test_a_useless_file_gets_a_clear_error(either_reader, read, tmp_path, content, message):
    (tmp_path / "h.csv").write_bytes(content)
    with pytest.raises(InvalidInput, match=message):
        read(tmp_path / "h.csv")
