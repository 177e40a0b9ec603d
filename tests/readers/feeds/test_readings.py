import gzip
import json
from dataclasses import replace

import pytest
from pytest import approx

from app.errors import InvalidInput, TooLarge
from app.readers.feeds import read_feed
from app.readers.tables import TableOptions
from tests.support.feeds import NOW, segment_speeds_xml, speedmap_xml, target_of


@pytest.fixture
def read(town, target):
    """Read a feed. Gives the travel times by link, and the data."""

    def read(body, **options):
        if not isinstance(body, bytes):
            body = (body if isinstance(body, str) else json.dumps({"readings": body})).encode()
        data = read_feed(body, target, NOW, TableOptions(**options))
        names = [town.link_names[link] for link in data.readings.link]
        return dict(zip(names, data.readings.travel_time_s, strict=True)), data

    return read


def near(**seconds):
    return approx(seconds, rel=1e-3)


def test_each_row_may_use_its_own_measure(town, read):
    seconds, data = read(
        [
            {"link_id": town.link_id("AB"), "speed_kmh": 36},
            {"link_id": town.link_id("BA"), "speed_mph": 10.0, "time": "2026-03-02T09:15:00"},
            {"link_id": town.link_id("CD"), "travel_time_s": 77, "speed_kmh": 0, "time": NOW - 60},
        ]
    )
    assert seconds == near(AB=20, BA=44.74, CD=77)
    assert data.readings.time.tolist() == [NOW, NOW - 300, NOW - 60]
    assert not data.report.skipped


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"link_id": "nowhere"}, "unknown link"),
        ({"link_id": None}, "link_id is empty"),
        ({"speed_kmh": 0}, "speed_kmh is not above 0"),
        ({"speed_kmh": -4}, "speed_kmh is not above 0"),
        ({"speed_kmh": 999}, "speed_kmh is not between"),
        ({"speed_kmh": "fast"}, "speed_kmh is not a number"),
        ({"speed_kmh": True}, "speed_kmh is not a number"),
        ({"speed_kmh": None}, "has no travel_time_s"),
        ({"speed_kmh": float("nan")}, "has no travel_time_s"),
        ({"travel_time_s": 0}, "travel_time_s is not above 0"),
        ({"travel_time_s": 1e9}, "takes more than a day"),
        ({"travel_time_s": 0.3}, "faster than 300 km/h"),
        ({"time": "soon"}, "time is not a date"),
        ({"time": "2026-03-02T10:20:00"}, "time is in the future"),
        ({"time": "2025-10-26T02:30:00"}, "time is skipped or repeated"),
        ({"samples": 0}, "stale repeat"),
    ],
)
def test_a_bad_row_is_reported_and_the_good_one_kept(town, read, change, reason):
    good = {"link_id": town.link_id("AB"), "speed_kmh": 36}
    seconds, data = read([good, good | {"link_id": town.link_id("CD")} | change])
    assert seconds == near(AB=20)
    [problem] = data.report.as_dict()["skipped"]
    assert problem["reason"].startswith(reason)
    assert problem["examples"][0].startswith("row 2")
    assert data.report.taken == {"readings": 1}


def test_a_clock_slightly_ahead_counts_as_now(town, read):
    _, data = read([{"link_id": town.link_id("AB"), "speed_kmh": 36, "time": NOW + 90}])
    assert data.readings.time.tolist() == [NOW]


def test_a_segments_time_is_shared_and_its_speed_holds_on_every_link(read):
    assert read([{"segment_id": "east", "travel_time_s": 90}])[0] == near(AB=30, BxC=60)
    assert read([{"link_id": "east", "speed_kmh": 18}])[0] == near(AB=40, BxC=80)
    assert read([{"link_id": 7, "speed_kmh": 18}])[0] == near(CD=40)


def test_segments_on_one_link_are_averaged(read):
    seconds, data = read("segment_id,travel_time_s\neast,90\nspur,100\nother,5\n")
    assert seconds == near(AB=30, BxC=80)
    assert data.report.taken == {"readings": 2}
    assert "rpss import segments" in next(iter(data.report.skipped))


def test_the_column_decides_where_an_id_is_both_a_link_and_a_segment(town):
    both = town.link_id("AB")
    target = target_of(town.network, [(both, town.link_id("CD"))])
    for column, link in (("link_id", "AB"), ("segment_id", "CD")):
        data = read_feed(f"{column},speed_kmh\n{both},30".encode(), target, NOW)
        assert data.readings.link.tolist() == [town.link(link)]


@pytest.mark.parametrize(
    "body",
    [
        b"link_id,time,travel_time_s\n7,2026-03-02T08:15:00Z,12.5\n",
        b"link_id,travel_time_s,samples,time\n7,12.5,3,2026-03-02 09:15\n",
        b"tmc_code,measurement_tstamp,travel_time_seconds\n7,2026-03-02 09:15:00,12.5\n",
        "Export\r\n\r\nLink ID;Time;Travel time (s)\r\n7;02.03.2026 09:15;12,5\r\n".encode(
            "utf-16"
        ),
        gzip.compress(b'[{"link_id": "7", "time": 1772439300000, "travel_time_s": "12.5"}]'),
        speedmap_xml([("7", 57.6, "2026-03-02T09:15:00")]),
        segment_speeds_xml([("7", 57.6, "Y"), ("east", 50, "N")]),
    ],
)
def test_every_format_gives_the_same_reading(read, body):
    seconds, data = read(body)
    assert seconds == near(CD=12.5)
    assert data.readings.time.tolist() == [NOW - 300]


def test_other_headers_can_be_mapped(read):
    body = "ID,Lanes,V\n7,2,18\n"
    assert read(body, columns={"link_id": "ID", "speed_kmh": "V"})[0] == near(CD=40)


@pytest.mark.parametrize("body", [[], "link_id,speed_kmh\n", speedmap_xml([])])
def test_a_feed_may_have_no_rows(read, body):
    assert read(body)[0] == {}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "is empty"),
        ('{"readings": [{"link_id": "7", "spe', "cut off"),
        ('{"error": "quota"}', "neither"),
        ("<!DOCTYPE html><html></html>", "web page"),
        ("<error>quota</error>", "root <error>"),
        (speedmap_xml([("7", 50, "2026-03-02T09:15:00")])[:-20], "cut off"),
        (segment_speeds_xml([("7", 50, "Y")], date=""), "age of its speeds"),
        ("link_id,colour\n7,red\n", "no column travel_time_s or speed_kmh"),
        ("Service unavailable", "no column link_id"),
    ],
)
def test_a_file_that_is_no_feed_is_refused(read, body, message):
    with pytest.raises(InvalidInput, match=message):
        read(body)


def test_the_size_limit_holds_once_decompressed(read):
    with pytest.raises(TooLarge):
        read(gzip.compress(b" " * 100_000), max_bytes=10_000)


@pytest.mark.parametrize(
    ("file", "segment", "kmh", "time", "rows"),
    [
        ("20161014-180048-speedmap.xml", "3006-30069", 27, 1476438995, 607),
        ("irnAvgSpeed-all.xml", "104542", 66.7, 1718771220, 4392),
    ],
)
def test_real_hong_kong_feeds(data, town, file, segment, kmh, time, rows):
    target = target_of(town.network, [(segment, town.link_id("AB"))])
    target = replace(target, info=replace(target.info, timezone="Asia/Hong_Kong"))
    found = read_feed((data / "feeds" / "hongkong" / file).read_bytes(), target, NOW)
    assert found.readings.travel_time_s == approx([200 * 3.6 / kmh], rel=1e-3)
    assert found.readings.time.tolist() == [time]
    assert found.report.skipped.total() == rows - 1


class TestOsrm:
    """Nodes are numbered as their letters: A is 65, B 66, C 67 and x 120."""

    @pytest.mark.parametrize(
        "body",
        [
            "66,120,36\n120,67,18\n66,65,72\n",
            "66,120,36,30.3\n120,67,18,,note\n\n66,65,72",
            "from_osm_id,to_osm_id,edge_speed_in_km_h\n66,120,36\n120,67,18\n66,65,72\n",
            "from;to;speed_kmh\r\n66;120;36,0\r\n120;67;18,0\r\n66;65;72,0\r\n",
            "66,120,99\n66,120,36\n120,67,18\n66,65,72\n",
        ],
    )
    def test_pairs_add_up_along_their_link_in_their_direction(self, read, body):
        seconds, data = read(body)
        assert seconds == near(BxC=10 + 60, BA=10)
        assert set(data.readings.time) == {NOW}

    def test_the_rest_of_a_link_takes_its_usual_time(self, town, read):
        usual_s = 2 * town.network.links.free_time_s[town.link("BxC")]
        assert read("66,120,3.6\n")[0] == near(BxC=100 + 0.75 * usual_s)

    @pytest.mark.parametrize("bad", ["66,67,30", "66,120,0", "66,x,30", "66.5,120,30", "66,120"])
    def test_a_bad_row_is_reported(self, read, bad):
        seconds, data = read(f"{bad}\n65,66,36\n")
        assert seconds == near(AB=20)
        [[example]] = data.report.examples.values()
        assert example.startswith("row 1")

    def test_another_kind_of_network_is_told_so(self, target):
        links = target.links._replace(point_osm_node=0 * target.links.point_osm_node)
        with pytest.raises(InvalidInput, match="not from OpenStreetMap"):
            read_feed(b"1,2,30\n", replace(target, links=links), NOW)
