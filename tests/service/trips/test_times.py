"""A time of day around a clock change."""

from datetime import datetime, time

import pytest

from app.errors import InvalidInput
from app.service.trips.solving import instant_of
from tests.support.small_networks import Link, Town


def next_half_past_two(now):
    snapshot = Town([Link(0, 1, 60)], timezone="Europe/Berlin").snapshot
    after = datetime.fromisoformat(now).timestamp()
    return snapshot.calendar.format(instant_of(snapshot, time(2, 30), "depart_at", after))


@pytest.mark.parametrize(
    ("now", "meant"),
    [
        ("2026-03-29T15:00+02:00", "2026-03-30T02:30:00+02:00"),
        ("2026-03-29T03:10+02:00", "2026-03-30T02:30:00+02:00"),
        ("2026-10-25T15:00+01:00", "2026-10-26T02:30:00+01:00"),
        ("2026-10-25T02:45+02:00", "2026-10-25T02:30:00+01:00"),
    ],
)
def test_a_clock_change_that_is_past_does_not_matter(now, meant):
    assert next_half_past_two(now) == meant


@pytest.mark.parametrize("now", ["2026-03-28T15:00+01:00", "2026-10-25T01:00+02:00"])
def test_one_that_is_ahead_is_refused_with_the_offsets(now):
    with pytest.raises(InvalidInput, match="Add the offset"):
        next_half_past_two(now)
