"""Which measurements a road can have given: the one rule for history, live feeds and profiles."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from app.arrays import Array
from app.readers.report import Report
from app.readers.tables import Cell, Table, parse_numbers
from app.readers.tables.numbers import plain_numbers
from app.readers.units import METRES_A_SECOND, SECONDS
from app.traffic.records import DAY_S

SLOWEST_KMH, FASTEST_KMH = 0.1, 300
# The columns that can say how long a road took. A row's first one counts.
MEASURES = ("travel_time_s", "travel_time_minutes", "speed_kmh", "speed_mph")
UNKNOWN_SEGMENT = "unknown segment; map it with `rpss import segments`"
TOO_FAST = f"faster than {FASTEST_KMH} km/h"


class Sieve(Protocol):
    """Rows, of which the bad ones are left out and counted, as a `Table` does it."""

    @property
    def name(self) -> str: ...
    @property
    def report(self) -> Report: ...
    @property
    def valid(self) -> Array: ...
    def skip(self, unwanted: Array, column: str, reason: str) -> None: ...


def numbers_of(cells: list[Cell], table: Table, column: str) -> Array:
    """Cells of a table's column as numbers: NaN where empty, and infinite where it is no number."""
    decimal = table.decimal_mark(column)
    numbers = plain_numbers(cells) if decimal == "." else None
    if numbers is None:
        numbers, faults = parse_numbers(cells, decimal)
        numbers[list(faults)] = np.inf
    return np.where(np.abs(numbers) > 1e30, np.inf, numbers)


def travel_times(
    sieve: Sieve, numbers: Mapping[str, Array], length_m: Array, free_time_s: Array
) -> tuple[Array, Array]:
    """Each row's seconds, and whether they come from a speed. Bad rows are left out of `sieve`.

    `numbers` holds `samples` and the `MEASURES` that the file has, as `numbers_of` gives them. The
    length and the free time are those of each row's road, and set the precision of the result.
    """
    if "samples" in numbers:
        sieve.skip(numbers["samples"] == 0, "", "stale repeat (samples is 0)")
    seconds, is_speed = np.full_like(length_m, np.nan), np.zeros(len(length_m), bool)
    for column in (column for column in MEASURES if column in numbers):
        value = np.where(np.isnan(seconds), numbers[column], np.nan)
        used = ~np.isnan(value)
        sieve.skip(np.isinf(value), column, f"{column} is not a number")
        if column.startswith("speed_"):
            value = length_m / speeds_ms(sieve, column, value)
            is_speed |= used
        else:
            sieve.skip(value <= 0, column, f"{column} is not above 0")
            value *= SECONDS["min"] if column == "travel_time_minutes" else 1
            skip_too_fast(sieve, column, value, length_m, free_time_s)
        sieve.skip(value > DAY_S, column, "takes more than a day")
        np.copyto(seconds, value, where=used)
    sieve.skip(np.isnan(seconds), "", "has no travel_time_s, speed_kmh or speed_mph")
    return seconds, is_speed


def speeds_ms(sieve: Sieve, column: str, speed: Array) -> Array:
    """The column `speed_kmh` or `speed_mph` in metres a second. It is never 0, even if bad."""
    unit = METRES_A_SECOND[column.removeprefix("speed_")]
    low, high = (kmh * (METRES_A_SECOND["kmh"] / unit) for kmh in (SLOWEST_KMH, FASTEST_KMH))
    sieve.skip(speed <= 0, column, f"{column} is not above 0; report a closed road as an incident")
    unreal = f"{column} is not between {SLOWEST_KMH} and {FASTEST_KMH} km/h"
    sieve.skip((speed < low) | (speed > high), column, unreal)
    return unit * np.clip(speed, low, high)


def skip_too_fast(
    sieve: Sieve, column: str, seconds: Array, length_m: Array, free_time_s: Array
) -> None:
    """Leave out the times in which no car covers the road, and warn of their likely unit.

    A network's lengths may be nominal, so such a time must also be under half of the free time.
    NaN stands for a row that does not use this column.
    """
    hurried = sieve.valid & (seconds < free_time_s / 2)
    impossible = hurried & (seconds * (FASTEST_KMH * METRES_A_SECOND["kmh"]) < length_m)
    if not impossible.any():
        return
    is_most = 2 * impossible.sum() > (sieve.valid & ~np.isnan(seconds)).sum()
    sieve.skip(impossible, column, TOO_FAST)
    unit = _likely_unit(float(np.median(seconds[impossible] / free_time_s[impossible])))
    if unit and column.endswith("_s"):
        sieve.report.warn(
            f"{sieve.name}: {column} is in seconds, but some of its values look like {unit}. "
            f"They would be {TOO_FAST}, and are ignored."
        )
        if is_most:  # then the others are jams in that unit, and would pass for an empty road
            sieve.skip(hurried, column, f"{column} seems to be in {unit}")


def _likely_unit(share_of_free_time: float) -> str | None:
    """The unit in which these times would be from half to ten times the free time."""
    units = {"minutes": SECONDS["min"], "hours": SECONDS["h"]}
    return next((name for name, s in units.items() if 0.5 <= s * share_of_free_time <= 10), None)
