"""Tables whose rows say "on these days, from this time on": profiles and tolls."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets
from app.jit import inlined, kernel
from app.traffic.calendar import stretch_at
from app.traffic.curves import append_knots
from app.traffic.records import (
    ALL_DAYS,
    DAY_TYPES,
    HOLIDAY,
    IMPORTED,
    INTERVAL_S,
    INTERVALS,
    SATURDAY,
    SUNDAY,
    WEEKDAY,
    WEEKEND,
    Curves,
    ProfileRows,
    Profiles,
    TollRows,
)
from app.traffic.speed_model import times_from_speeds

DAYS = len(DAY_TYPES)
NONE = -1
# For each day type, the values of the `day` column that apply to it, the most specific first.
PRECEDENCE = np.array(
    [(day, WEEKDAY, ALL_DAYS, NONE) for day in range(SATURDAY)]
    + [(day, WEEKEND, ALL_DAYS, NONE) for day in (SATURDAY, SUNDAY)]
    + [(HOLIDAY, SUNDAY, WEEKEND, ALL_DAYS)]
)
WHEN = np.dtype([("day", "i4"), ("start_s", "i4")])


class Tolls(NamedTuple):
    first: Array  # int64 (links + 1)
    when: Array  # WHEN, sorted within a link
    toll: Array  # float64

    @classmethod
    def of(cls, rows: TollRows | None, link_count: int) -> "Tolls":
        if rows is None:
            return cls(np.zeros(link_count + 1, np.int64), np.zeros(0, WHEN), np.zeros(0))
        order, when = _sorted(rows.link, rows.day, rows.start_s)
        first = offsets(np.bincount(rows.link, minlength=link_count))
        return cls(first, when, rows.toll[order].astype(np.float64))

    def change_with_time(self) -> bool:
        return bool((self.when["day"] != ALL_DAYS).any() or (np.diff(self.first) > 1).any())


@inlined
def toll_at(tolls: Tolls, clock: Array, link: int, instant: float) -> float:
    first, last = tolls.first[link], tolls.first[link + 1]
    if first == last:
        return 0.0
    stretch = clock[stretch_at(clock, instant)]
    row = _row_in_force(tolls.when, first, last, stretch.day, instant - stretch.midnight)
    return 0.0 if row == NONE else tolls.toll[row]


@inlined
def _row_in_force(when: Array, first: int, last: int, day: int, time_of_day: float) -> int:
    """The latest row that has started, of the most specific kind of day that has one.

    Before any has started, the last row of the least specific kind holds on through the night.
    """
    overnight = NONE
    for rank in range(PRECEDENCE.shape[1]):
        kind = PRECEDENCE[day, rank]
        end = _rows_up_to(when, first, last, kind, np.inf)
        if end > first and when[end - 1].day == kind:
            overnight = end - 1
            end = _rows_up_to(when, first, end, kind, time_of_day)
            if end > first and when[end - 1].day == kind:
                return end - 1
    return overnight


@inlined
def _rows_up_to(when: Array, low: int, high: int, kind: int, time_of_day: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        row = when[middle]
        if row.day < kind or (row.day == kind and row.start_s <= time_of_day):
            low = middle + 1
        else:
            high = middle
    return low


def profiles_from_rows(rows: ProfileRows, length_m: Array) -> Profiles:
    """Turn a profiles table into curves. Speeds pass through the stochastic speed model."""
    order, when = _sorted(rows.link, rows.day, rows.start_s)
    link, starts, counts = np.unique(rows.link[order], return_index=True, return_counts=True)
    moments = np.column_stack([rows.mean, rows.sd])[order].astype(np.float32)
    speed_length_m = np.where(rows.is_speed[order][starts], length_m[link], np.nan)
    first, knot, curve = _day_curves(offsets(counts), when, moments, speed_length_m)
    curves = Curves(first, knot, np.full(len(first) - 1, IMPORTED, np.uint8))
    ones = np.ones(len(link))
    return Profiles(curves, link.astype(np.int32), curve, ones, ones, np.zeros(len(link)))


def _sorted(link: Array, day: Array, start_s: Array) -> tuple[Array, Array]:
    order = np.lexsort((start_s, day, link))
    when = np.zeros(len(order), WHEN)
    when["day"], when["start_s"] = day[order], start_s[order]
    return order, when


@kernel
def _day_curves(
    first_row: Array, when: Array, moments: Array, speed_length_m: Array
) -> tuple[Array, Array, Array]:
    link_curve = np.full((len(speed_length_m), DAYS), NONE, np.int32)
    first = np.zeros(link_curve.size + 1, np.int64)
    knot = np.empty((0, 3), np.float32)
    days = np.empty((DAYS, INTERVALS, 2), np.float32)
    count = 0
    for link in range(len(speed_length_m)):
        low, high = first_row[link], first_row[link + 1]
        for day in range(DAYS):
            if _row_in_force(when, low, high, day, 0.0) == NONE:
                continue
            for at in range(INTERVALS):
                row = _row_in_force(when, low, high, day, (at + 0.5) * INTERVAL_S)
                days[day, at, 0], days[day, at, 1] = moments[row, 0], moments[row, 1]
            for earlier in range(day):
                if link_curve[link, earlier] != NONE and np.array_equal(days[earlier], days[day]):
                    link_curve[link, day] = link_curve[link, earlier]
                    break
            else:
                times = days[day]
                if not np.isnan(speed_length_m[link]):
                    times = times_from_speeds(times, speed_length_m[link])
                knot, first[count + 1] = append_knots(knot, first[count], times)
                link_curve[link, day] = count
                count += 1
    return first[: count + 1].copy(), knot[: first[count]].copy(), link_curve
