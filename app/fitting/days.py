"""The local date and the place in the week of instants, and of every slot of a history."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from app.arrays import Array
from app.traffic.calendar import QUARTER_HOUR_S, Calendar
from app.traffic.records import HOLIDAY, INTERVAL_S, INTERVALS, SUNDAY

DAYS = 7  # public holidays count as Sundays
WEEK = DAYS * INTERVALS
_QUARTER = QUARTER_HOUR_S // INTERVAL_S


@dataclass(frozen=True)
class Timetable:
    """Arrays with one entry for each slot from `first_slot` on."""

    first_slot: int
    day: Array  # int32: the local date, as its ordinal
    cell: Array  # int32: day of the week × INTERVALS + interval

    @classmethod
    def of(cls, calendar: Calendar, first_slot: int, last_slot: int) -> "Timetable":
        first_slot -= first_slot % _QUARTER
        slots = np.arange(first_slot, last_slot + _QUARTER - last_slot % _QUARTER)
        day, cell = local_times(calendar, slots * float(INTERVAL_S))
        return cls(first_slot, day, cell)

    def at(self, slot: Array | int) -> Array | int:
        """The positions of slots in the arrays."""
        return slot - self.first_slot

    def in_hours(self, start: int, end: int) -> Array:
        """A mask of the slots from one local hour up to another."""
        hour = self.cell % INTERVALS * INTERVAL_S // 3600
        return (hour >= start) & (hour < end)

    def slots(self, chosen: Array) -> Array:
        """The slots where a mask over the arrays is true."""
        return np.flatnonzero(chosen) + self.first_slot


def local_times(calendar: Calendar, instants: Array) -> tuple[Array, Array]:
    """Each instant's `day` and `cell`, as a `Timetable` has them."""
    quarters, quarter = np.unique(instants // QUARTER_HOUR_S, return_inverse=True)
    table = np.zeros((len(quarters), 2), np.int32)
    for row, each in zip(table, quarters.tolist(), strict=True):
        local = calendar.local(each * QUARTER_HOUR_S)
        day_type = calendar.day_type(local.date())
        weekday = SUNDAY if day_type == HOLIDAY else day_type
        interval = (local.hour * 3600 + local.minute * 60) // QUARTER_HOUR_S * _QUARTER
        row[:] = local.toordinal(), weekday * INTERVALS + interval
    within = (instants % QUARTER_HOUR_S // INTERVAL_S).astype(np.int32)
    return table[quarter, 0], table[quarter, 1] + within


def half_hours(calendar: Calendar, instants: Array) -> Array:
    """Each instant's half hour of the week, from Monday's midnight."""
    return local_times(calendar, instants)[1] // (2 * _QUARTER)


def iso(day: int) -> str:
    """A date's ordinal as text."""
    return date.fromordinal(int(day)).isoformat()
