"""Damaged feeds give usable data or a clear error, and nothing else."""

import gzip
import json
import random

import numpy as np
import pytest

from app.errors import RpssError
from app.readers.feeds import read_feed
from tests.support.feeds import NOW, segment_speeds_xml, speedmap_xml, work_zone, wzdx

ROUNDS = 300
TIME = "2026-03-02T09:15:00"
SCRAPS = [
    b"",
    b"\0",
    b"\xff",
    b'"',
    b",",
    b"\n",
    b"-",
    b"e999",
    b"9" * 30,
    b"nan",
    b"<",
    b"&",
    b"[",
]
VALUES = [None, True, -1, 0, 1e308, 2**63, "", "\0", "inf", [], {}, [[]], [[1, 2]], {"a": [None]}]

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def samples(town):
    rows = [
        {"link_id": "7", "speed_kmh": 30, "time": TIME},
        {"link_id": "east", "travel_time_s": 9},
    ]
    zone = work_zone([town.points[node] for node in "ABC"], vehicle_impact="flagging")
    ends = work_zone([town.points[node] for node in "DB"], reduced_speed_limit_kph=20)
    lanes = [{"type": "left-lane", "status": "merge-right"}]
    version_3 = work_zone(
        [town.points[node] for node in "CD"], vehicle_impact="unknown", lanes=lanes
    )
    del version_3["id"], version_3["properties"]["core_details"]
    version_3["properties"] |= {"direction": "unknown", "road_name": "A", "reduced_speed_limit": 20}
    return {
        "json": json.dumps({"readings": rows}).encode(),
        "wzdx": wzdx(zone, ends, version_3),
        "table": f"link_id,time,speed_kmh,samples\n7,{TIME},30.5,2\neast,,20,\n".encode(),
        "gzip": gzip.compress(b"link_id,speed_kmh\n7,30\n", mtime=0),
        "osrm": b"65,66,30\n66,120,20.5,3\n120,67,10\n",
        "speedmap": b'<?xml version="1.0" encoding="big5"?>' + speedmap_xml([("7", 30, TIME)]),
        "segments": segment_speeds_xml([("7", 30, "Y"), ("east", 20, "N")]),
    }


def is_read(body, target):
    try:
        data = read_feed(body, target, NOW, name="The sample")
    except RpssError as error:
        assert "The sample" in error.detail, body
        return False
    link, time, seconds = data.readings
    assert ((link >= 0) & (time <= NOW) & (seconds > 0) & np.isfinite(seconds)).all(), body
    for incident in data.incidents or ():
        assert incident.links and 0 <= incident.speed_factor < 1, body
        assert incident.end is None or incident.end > incident.start, body
    return True


@pytest.mark.parametrize("kind", ["json", "wzdx", "table", "gzip", "osrm", "speedmap", "segments"])
def test_damaged_bytes(samples, target, kind):
    assert is_read(samples[kind], target)
    chance = random.Random(kind)
    for _ in range(ROUNDS):
        body = bytearray(samples[kind])
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(body) + 1)
            scrap = chance.choice([*SCRAPS, chance.randbytes(1)])
            body[at : at + chance.choice([0, 1, 1, 4, 10_000])] = scrap
        is_read(bytes(body), target)


def with_each_value_changed(document):
    yield from VALUES
    if isinstance(document, dict):
        for key, value in document.items():
            yield from (document | {key: other} for other in with_each_value_changed(value))
    elif isinstance(document, list):
        for at, value in enumerate(document):
            for other in with_each_value_changed(value):
                yield [*document[:at], other, *document[at + 1 :]]


@pytest.mark.parametrize("kind", ["json", "wzdx"])
def test_a_wrong_value_at_each_place(samples, target, kind):
    documents = with_each_value_changed(json.loads(samples[kind]))
    assert {is_read(json.dumps(each).encode(), target) for each in documents} == {True, False}
