from datetime import datetime

import pytest

from app.errors import InvalidInput
from app.readers.tables import TableOptions, parse_times
from app.readers.tables.times import time_of_day_s


def parse(*cells, **options):
    times, faults = parse_times(cells, "Europe/Oslo", TableOptions(**options), "t.csv")
    return times.tolist(), faults


def instant(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14T17:20:00+01:00", "2026-03-14T16:20:00Z", "2026-03-14 17:20"),
        *("2026-03-14 16:20:00 UTC", "2026/03/14 17:20:00", "14.03.2026 17.20", "14/03/26 17:20"),
        *("3/14/2026 5:20 PM", "14-Mar-2026 17:20", "March 14, 2026 5:20 pm", "20260314172000"),
        *("Sat, 14 Mar 2026 16:20:00 GMT", "1773505200", "1773505200000", 46095.72222222222),
    ],
)
def test_spellings_of_one_instant(cell):
    assert parse(cell) == ([instant("2026-03-14T16:20Z")], {})


def test_other_rows_or_an_option_tell_whether_the_day_is_first():
    april, march = instant("2026-04-03T00:00+02:00"), instant("2026-03-04T00:00+01:00")
    assert parse("03/04/2026", "13/04/2026")[0][0] == april
    assert parse("03/04/2026", "03/14/2026")[0][0] == march
    assert parse("03/04/2026", date_order="mdy")[0] == [march]
    with pytest.raises(InvalidInput, match=r"t\.csv: '03/04/2026'.*--date-order dmy or"):
        parse("03/04/2026")


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ("2026-03-29 02:30", "add its UTC offset"),
        ("2026-10-25 02:30", "add its UTC offset"),
        *((junk, "is not a date") for junk in ("2026-02-30", "08:20", "soon", "7", "0001-01-01")),
    ],
)
def test_faults(cell, fault):
    assert fault in parse("2026-03-14", cell)[1][1]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *(("07:30", 7.5), ("7:30:00", 7.5), ("7.30 pm", 19.5), ("12:00 AM", 0), ("0.3125", 7.5)),
        *(("7h30", 7.5), ("24:00", None), ("7:75", None), ("0.25", None), ("noon", None)),
    ],
)
def test_times_of_day(text, hours):
    assert time_of_day_s(text) == (None if hours is None else hours * 3600)
