"""Rules that depend on the time, from their tags to the instants at which they are in force."""

import random
from datetime import datetime

import pytest

from app.network.graph import build_graph
from app.network.records import LOCAL
from app.readers.osm.conditional import UNREADABLE, read_conditionals
from app.traffic.bans import BanCalendar
from app.traffic.calendar import Calendar
from app.traffic.opening_hours import periods_of
from tests.support.ascii_map import BERLIN, import_map, restriction

CALENDAR = Calendar("Europe/Berlin", "DE")
DAYS = {"Mo": "2027-03-01", "Tu": "2027-03-02", "Sa": "2027-03-06", "Su": "2027-03-07"}
DAYS |= {"July": "2027-07-05", "Easter": "2027-03-29"}  # both Mondays, the second a holiday
CROSS = """
        N
    W   X   E
        S
"""


def instant(text):
    day, time = text.split()
    return CALENDAR.instant(datetime.fromisoformat(f"{DAYS.get(day, day)}T{time}"))


def barred(town, first, second, times, at=BERLIN):
    """Those of some times at which a car may not go from one link onto another."""
    graph = build_graph(town.network)
    link, onto = town.link(first), town.link(second)
    turns = range(*graph.first_turn[link : link + 2])
    [turn] = (each for each in turns if graph.turn["link"][each] == onto)
    bans = BanCalendar(graph, at)
    return [time for time in times if bans.until(CALENDAR, instant(time), onto, turn) > 0]


def check(town, first, second, banned, free):
    banned, free = (text.split(", ") if text else [] for text in (banned, free))
    assert barred(town, first, second, banned + free) == banned


@pytest.mark.parametrize(
    ("condition", "banned", "free"),
    [
        ("(Mo-Fr 07:00-09:00)", "Mo 07:00, Mo 08:59, July 08:00", "Mo 06:59, Mo 09:00, Sa 08:00"),
        ("Mo-Fr 7:00-9:00; Sa 10:00-12:00", "Mo 08:00, Sa 11:00", "Sa 08:00"),
        ("(07:00-09:00; 16:00-18:00)", "Su 08:00, Su 17:00", "Su 12:00"),
        ("(Mo-Fr 07:00-09:00; Mo-Fr 16:00-18:00)", "Mo 08:00, Mo 17:00", "Su 17:00"),
        ("(Sa, Su 10:00-12:00)", "Sa 11:00, Su 11:00", "Sa 13:00"),
        ("(Mo 22:00-06:00)", "Mo 23:00, Tu 05:00", "Mo 05:00"),
        ("(Mon-Fri 7-9)", "Mo 08:00", "Mo 10:00, Su 08:00"),
        ("(Sa-Su 24h)", "Sa 03:00", "Mo 03:00"),
        ("(Mo-Fr 07:00-09:00; PH off)", "Mo 08:00", "Easter 08:00"),
        ('(Mo-Fr 07:00-09:00 "school days"; SH off)', "Mo 08:00", "Sa 08:00"),
        ("(Su,PH)", "Su 12:00, Easter 12:00", "Mo 12:00"),
        ("(Nov 15-Mar 15)", "Mo 12:00", "Easter 12:00"),
        ("winter", "Mo 12:00", "July 12:00"),
        ("(summer AND 22:00-06:00)", "July 23:00", "July 12:00, Mo 23:00"),
        ("(2027 Mar 02-2027 Mar 06)", "Tu 00:00, Sa 23:00", "Mo 23:00, Su 01:00, 2028-03-03 12:00"),
        ("(2027-03-02 - 2027-03-06)", "Tu 00:00, Sa 23:00", "Mo 23:00"),
        (
            "(2027 Mar 01 20:00-2027 Mar 06 05:00)",
            "Mo 21:00, Tu 12:00, Sa 04:00",
            "Mo 19:00, Sa 06:00",
        ),
        ("(sunset-sunrise)", "Mo 19:00", "July 19:00"),
        ("(07:00-09:00); yes @ (Su)", "Mo 08:00", "Su 08:00"),
        ("(07:00-09:00), no @ (Su)", "Mo 08:00, Su 12:00", "Mo 12:00"),
        ("(weight>7.5)", "", "Mo 08:00"),
        ("(7:30-19:00 AND weight>7.5)", "", "Mo 08:00"),
        ("(weight<3.5 AND 07:00-09:00)", "Mo 08:00", "Mo 10:00"),
        ("(hgv)", "", "Mo 08:00"),
    ],
)
def test_conditions(tmp_path, condition, banned, free):
    town = import_map(
        tmp_path, CROSS, {"WX": {}, "XE": {"access:conditional": f"no @ {condition}"}}
    )
    check(town, "WX", "XE", banned, free)
    assert not town.imported.report.skipped


def test_the_seasons_are_reversed_in_the_south(tmp_path):
    town = import_map(tmp_path, CROSS, {"WX": {}, "XE": {"access:conditional": "no @ winter"}})
    assert barred(town, "WX", "XE", ["Mo 12:00", "July 12:00"], at=(18, -33)) == ["July 12:00"]


RUSH, NOON = "Mo 08:00", "Mo 12:00"
AT_RUSH = " @ (07:00-09:00)"


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"motor_vehicle:conditional": "no" + AT_RUSH}, [RUSH], [RUSH]),
        ({"motor_vehicle": "no", "motor_vehicle:conditional": "yes" + AT_RUSH}, [NOON], [NOON]),
        ({"access": "no", "motorcar:conditional": "yes" + AT_RUSH}, [NOON], [NOON]),
        ({"access:conditional": "no" + AT_RUSH, "motorcar": "yes"}, [], []),
        ({"hgv:conditional": "no" + AT_RUSH}, [], []),
        ({"vehicle:backward:conditional": "no" + AT_RUSH}, [], [RUSH]),
        ({"highway": "pedestrian", "vehicle:conditional": "yes" + AT_RUSH}, [NOON], [NOON]),
        ({"oneway:conditional": "yes" + AT_RUSH}, [], [RUSH]),
        ({"oneway": "yes", "oneway:conditional": "no" + AT_RUSH}, [], [NOON]),
        ({"oneway": "yes", "oneway:conditional": "-1" + AT_RUSH}, [RUSH], [NOON]),
        (
            {"oneway": "reversible", "oneway:conditional": f"yes{AT_RUSH}; -1 @ (11:00-13:00)"},
            [NOON],
            [RUSH],
        ),
        ({"hov:conditional": "designated" + AT_RUSH}, [RUSH], [RUSH]),
        ({"motorcar": "no", "hour_on": "7", "hour_off": "9"}, [RUSH], [RUSH]),
        ({"oneway": "yes", "hour_on": "07:00", "hour_off": "09:00"}, [], [RUSH]),
        ({"route": "ferry", "opening_hours": "10:00-20:00"}, [RUSH], [RUSH]),
    ],
)
def test_tags_of_a_way(tmp_path, tags, forward, backward):
    town = import_map(tmp_path, CROSS, {"WX": {}, "XE": tags, "EN": {}})
    assert barred(town, "WX", "XE", [RUSH, NOON]) == forward
    assert barred(town, "NE", "EX", [RUSH, NOON]) == backward


@pytest.mark.parametrize(
    "tags",
    [
        {"barrier": "gate", "access:conditional": "no" + AT_RUSH},
        {"barrier": "gate", "opening_hours": "10:00-20:00"},
        {"barrier": "bollard", "motor_vehicle:conditional": "yes @ (10:00-20:00)"},
    ],
)
def test_a_barrier_that_is_shut_at_times(tmp_path, tags):
    town = import_map(tmp_path, CROSS, "WXE", {"X": tags})
    check(town, "WX", "XE", RUSH, NOON)
    check(town, "WX", "XW", "", RUSH)


def test_a_street_open_to_deliveries_in_the_morning_is_local_and_then_closed(tmp_path):
    tags = {"highway": "pedestrian", "motor_vehicle:conditional": "delivery;destination" + AT_RUSH}
    town = import_map(tmp_path, CROSS, {"WX": {}, "XE": tags})
    assert town.network.links.flags[town.link("XE")] & LOCAL
    check(town, "WX", "XE", NOON, RUSH)


@pytest.mark.parametrize(
    ("kind", "tags", "banned", "free"),
    [
        (None, {"restriction:conditional": "no_left_turn" + AT_RUSH}, RUSH, NOON),
        (None, {"restriction:motorcar:conditional": "no_left_turn" + AT_RUSH}, RUSH, NOON),
        (None, {"restriction:hgv:conditional": "no_left_turn" + AT_RUSH}, "", RUSH),
        ("no_left_turn", {"restriction:conditional": "none" + AT_RUSH}, NOON, RUSH),
        ("no_left_turn", {"hour_on": "07:00", "hour_off": "09:00"}, RUSH, NOON),
        ("no_left_turn", {"hour_on": "7;16", "hour_off": "9;18"}, f"{RUSH}, Su 17:00", NOON),
        ("no_left_turn", {"day_on": "Monday", "day_off": "Friday"}, NOON, "Sa 12:00"),
        ("no_left_turn", {"date_on": "2027-03-02", "date_off": "2027-03-06"}, "Sa 12:00", NOON),
        ("no_left_turn", {"time": "7:00-9:00;15:00-18:00"}, f"{RUSH}, Mo 16:00", NOON),
        ("no_left_turn", {"time": "Mo-Fr 07:00-09:00 off"}, f"{NOON}, Su 08:00", RUSH),
    ],
)
def test_turn_restrictions(tmp_path, kind, tags, banned, free):
    relation = restriction(kind, "WX", "X", "XN", tags)
    town = import_map(tmp_path, CROSS, "WX XE XN XS", relations=[relation])
    check(town, "WX", "XN", banned, free)
    check(town, "WX", "XE", "", f"{RUSH}, {NOON}")


def test_a_turn_that_is_required_at_times(tmp_path):
    relation = restriction(
        None, "WX", "X", "WX", {"restriction:conditional": "only_u_turn" + AT_RUSH}
    )
    town = import_map(tmp_path, CROSS, "WX XE XN XS", relations=[relation])
    check(town, "WX", "XE", RUSH, NOON)
    check(town, "WX", "XW", NOON, RUSH)


@pytest.mark.parametrize(
    "text", ["no @ wet", "no @ (SH)", 'no @ "x"', "no @ market", "no", "no @ ()"]
)
def test_what_cannot_be_read_is_reported_and_left_out(tmp_path, text):
    ways = {"WX": {}, "XE": {"access:conditional": text}, "XN": {}}
    nodes = {"X": {"barrier": "gate", "access:conditional": text}}
    tags = {"restriction:conditional": text.replace("no", "no_left_turn")}
    town = import_map(tmp_path, CROSS, ways, nodes, [restriction(None, "WX", "X", "XN", tags)])
    assert town.imported.report.examples == {UNREADABLE: ["way 2", "node 88", "relation 1"]}
    assert town.network.timed_bans == ()


def test_whatever_is_taken_from_a_jumble_can_be_worked_out():
    words = "Mo Fr PH SH Jan Feb 30 2027 07:00 24:00 48:00 9 sunset week winter off easter weight>"
    pieces = [*words.split(), *"-,;:()@+/[] ", " ", "-", " AND ", '"', "é"]
    draw, taken = random.Random(1), 0
    for _ in range(3000):
        text = "no @ " + "".join(draw.choices(pieces, k=draw.randint(1, 6)))
        for _, hours in read_conditionals(text).timed:
            for each in hours:
                periods = periods_of(each, CALENDAR, BERLIN, instant(RUSH), instant("Easter 08:00"))
                assert all(start <= end for start, end in periods), text
                taken += 1
    assert taken > 100
