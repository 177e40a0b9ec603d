"""First in, first out, and the agreement of leaving at with arriving by."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.errors import InvalidInput, NoRoute
from app.traffic.records import Incident, Readings
from tests.support.small_networks import MONDAY, Link, Town

HOUR = 3600


def steep_town(start_s, timezone="UTC", height=5.0, cv=0.2):
    """Two ways from 0 to 3. A jam comes within one interval on the quicker, and later ends so."""

    def jam(mean):
        rows = [(start_s, height * mean), ((start_s + 2700) % (24 * HOUR), mean)]
        return [(start, time, cv * time) for start, time in rows if start]

    wraps = start_s == 0 or start_s + 2700 > 24 * HOUR
    first = height * 240 if wraps else 240
    links = [
        Link(0, 1, 300, 300 * cv),
        Link(1, 2, first, first * cv, later=jam(240)),
        Link(2, 3, 200, 200 * cv),
        Link(0, 3, 1500, 100),
    ]
    return Town(links, rho={(0, 1): 0.3, (1, 2): 0.3}, timezone=timezone)


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def moments(first, minutes, step_s):
    start = datetime.fromisoformat(first)
    return [start + timedelta(seconds=s) for s in range(0, 60 * minutes, step_s)]


CASES = {
    "steep": (8 * HOUR, "UTC", f"{MONDAY}T07:35+00:00"),
    "midnight": (24 * HOUR - 600, "Europe/Oslo", f"{MONDAY}T23:25+01:00"),
    "clocks go forward": (HOUR + 2400, "Europe/Oslo", "2026-03-29T01:20+01:00"),
    "clocks go back": (2 * HOUR + 1800, "Europe/Oslo", "2026-10-25T02:10+02:00"),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("on_time", "distribution"),
    [
        (0.01, "normal"),
        (0.01, "lognormal"),
        (0.5, "lognormal"),
        (0.9, "normal"),
        (0.999, "lognormal"),
    ],
)
def test_leaving_later_never_arrives_earlier(case, on_time, distribution):
    start_s, timezone, first = CASES[case]
    town = steep_town(start_s, timezone)
    options = {"on_time": on_time, "distribution": distribution}
    for ask in (lambda **o: town.route(0, 3, **o), lambda **o: town.evaluate([0, 1, 2], **o)):
        arrivals = np.array(
            [
                moment.timestamp() + ask(depart_at=moment, **options)["budget_s"]
                for moment in moments(first, 140, 37)
            ]
        )
        assert (np.maximum.accumulate(arrivals) - arrivals).max() <= 1


@pytest.mark.parametrize("on_time", [0.05, 0.9, 0.99])
def test_nor_when_a_very_uncertain_entry_meets_the_end_of_a_jam(on_time):
    jam = [(8 * HOUR, 200, 5)]
    town = Town([Link(0, 1, 900, 300), Link(1, 2, 2500, 20, later=jam)])
    arrivals = np.array(
        [
            moment.timestamp() + town.route(0, 2, depart_at=moment, on_time=on_time)["budget_s"]
            for moment in moments(f"{MONDAY}T07:00+00:00", 140, 43)
        ]
    )
    assert (np.maximum.accumulate(arrivals) - arrivals).max() <= 1


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("on_time", [0.1, 0.5, 0.9, 0.99])
def test_leaving_when_told_arrives_when_asked(case, on_time):
    start_s, timezone, first = CASES[case]
    town = steep_town(start_s, timezone)
    for deadline in moments(first, 150, 131):
        back = town.route(0, 3, arrive_by=deadline, on_time=on_time)
        forward = town.route(0, 3, depart_at=back["depart_at"], on_time=on_time)
        arrival = instant(forward["depart_at"]) + forward["budget_s"]
        assert -1e-3 <= deadline.timestamp() - arrival <= 1
        assert abs(instant(forward["arrive_by"]) - instant(back["arrive_by"])) <= 1


def test_answers_carry_the_offset_of_their_own_side_of_a_clock_change():
    town = Town([Link(0, 1, 1200)], timezone="Europe/Oslo")
    route = town.route(0, 1, depart_at="2026-03-29T01:50")
    assert route["depart_at"] == "2026-03-29T01:50:00+01:00"
    assert route["arrive_by"] == "2026-03-29T03:10:00+02:00"


@pytest.mark.parametrize(
    ("text", "word"), [("2026-03-29T02:30", "skips"), ("2026-10-25T02:30", "repeats")]
)
def test_a_local_time_in_a_clock_change_needs_its_offset(text, word):
    with pytest.raises(InvalidInput, match=f"depart_at: .*{word}.*Add the offset"):
        Town([Link(0, 1, 60)], timezone="Europe/Oslo").route(0, 1, depart_at=text)


def test_a_time_of_day_is_its_next_occurrence():
    route = Town([Link(0, 1, 60)]).route(0, 1, arrive_by="9:00")
    assert route["arrive_by"].endswith("T09:00:00+00:00")
    assert -60 <= instant(route["arrive_by"]) - datetime.now(UTC).timestamp() <= 24 * HOUR


def test_a_toll_is_that_of_the_time_of_entry():
    peak = [(0, 0.0), (8 * HOUR, 10.0), (9 * HOUR, 0.0)]
    town = Town([Link(0, 1, 600), Link(1, 2, 300, toll=peak), Link(1, 2, 500)])
    for time, links in (("07:45", ["0", "1"]), ("07:55", ["0", "2"]), ("08:55", ["0", "1"])):
        for choice in ({"value_of_time": 60}, {"avoid": "tolls"}):
            assert town.route(0, 2, depart_at=f"{MONDAY}T{time}", **choice)["links"] == links
    assert town.route(0, 2, depart_at=f"{MONDAY}T07:55")["toll"] == 10
    back = town.route(0, 2, arrive_by=f"{MONDAY}T08:30", value_of_time=60)
    assert (back["links"], back["toll"]) == (["0", "2"], 0)


def closed(town, link, start, end):
    times = [instant(f"{MONDAY}T{time}+00:00") if time else None for time in (start, end)]
    town.snapshot = town.snapshot.with_incidents((Incident("x", (str(link),), *times, 0.0),))
    return town


def test_a_closure_is_waited_out_only_when_that_beats_the_detour():
    town = Town([Link(0, 1, 300, 30), Link(1, 2, 300, 30), Link(0, 2, 1500, 30)])
    closed(town, 1, "08:00", "09:00")
    for time, links in (("07:30", "01"), ("08:00", "2"), ("08:50", "01"), ("09:10", "01")):
        answer = town.ask(0, 2, depart_at=f"{MONDAY}T{time}")
        assert answer["routes"][0]["links"] == list(links)
        assert answer["routes"][0]["wait_s"] == pytest.approx(300 * (time == "08:50"), abs=1)
        assert ("waits" in " ".join(answer["warnings"])) == (time == "08:50")


@pytest.mark.parametrize("on_time", [0.05, 0.5, 0.9, 0.999])
def test_closures_keep_first_in_first_out(on_time):
    town = closed(Town([Link(at, at + 1, 300, 70) for at in range(3)]), 1, "08:00", "08:30")
    arrivals = np.array(
        [
            moment.timestamp() + town.route(0, 3, depart_at=moment, on_time=on_time)["budget_s"]
            for moment in moments(f"{MONDAY}T07:30+00:00", 70, 11)
        ]
    )
    assert (np.maximum.accumulate(arrivals) - arrivals).max() <= 1


@pytest.mark.parametrize("factor", [0.5, 0.2, 0.03])
@pytest.mark.parametrize("on_time", [0.01, 0.1, 0.5, 0.9, 0.99, 0.999])
def test_slow_downs_keep_first_in_first_out(factor, on_time):
    town = Town([Link(at, at + 1, 150, 35) for at in range(3)])
    start = instant(f"{MONDAY}T08:00+00:00")
    town.snapshot = town.snapshot.with_incidents(
        (Incident("", ("1",), start, start + 900, factor),)
    )
    arrivals = np.array(
        [
            moment.timestamp() + town.route(0, 3, depart_at=moment, on_time=on_time)["budget_s"]
            for moment in moments(f"{MONDAY}T07:45+00:00", 35, 17)
        ]
    )
    assert (np.maximum.accumulate(arrivals) - arrivals).max() <= 1


@pytest.mark.parametrize("end", ["12:00", None])
def test_the_only_road_is_taken_before_it_closes(end):
    town = closed(Town([Link(0, 1, 300), Link(1, 2, 300)]), 1, "08:00", end)
    route = town.route(0, 2, arrive_by=f"{MONDAY}T10:00")
    assert route["arrive_by"] == f"{MONDAY}T08:00:00+00:00"
    if end is None:
        with pytest.raises(NoRoute, match="closures"):
            town.route(0, 2, depart_at=f"{MONDAY}T09:00")


def test_a_reading_faster_than_the_profile_is_not_bounded_away():
    town = Town([Link(0, 1, 60), Link(1, 2, 1000), Link(0, 2, 700)])
    assert town.route(0, 2)["links"] == ["2"]
    now = np.array([instant(f"{MONDAY}T08:00+00:00")])
    town.snapshot = town.snapshot.with_readings(Readings(np.array([1]), now, np.array([300.0])))
    for exact in (False, True):
        route = town.route(0, 2, exact=exact)
        assert route["links"] == ["0", "1"] and route["evidence"]["live_share"] > 0.8
    assert town.route(0, 2, depart_at=f"{MONDAY}T14:00")["links"] == ["2"]
