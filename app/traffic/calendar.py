"""Local time: day types, holidays and clock changes.

Instants are seconds since 1970 in UTC everywhere. Local time serves only to pick a profile, and to
read and write the times that people see.
"""

from collections.abc import Container
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import holidays
import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.jit import inlined
from app.traffic.records import DAY_S, HOLIDAY

# A stretch of time in which the local date and the UTC offset stay the same.
# The local time of day of instant `t` in it is `t - midnight`.
STRETCH = np.dtype([("start", "f8"), ("midnight", "f8"), ("day", "i8")])
CLOCK_DAYS = 4
QUARTER_HOUR_S = 900  # every zone's midnights and clock changes fall on one
YEARS = range(1971, 2200)


class Calendar:
    """The time zone and public holidays of a network."""

    def __init__(self, timezone: str, country: str | None = None) -> None:
        try:
            self.zone = ZoneInfo(timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InvalidInput(
                f"Unknown time zone {timezone!r}. Give an IANA name such as Europe/Oslo."
            ) from None
        self.country = country if country and has_holidays(country) else None

    def day_type(self, day: date) -> int:
        """The position in DAY_TYPES of a local date."""
        return HOLIDAY if day in _holidays(self.country, day.year) else day.weekday()

    def clock(self, instant: float) -> Array:
        """The STRETCH rows from the day before an instant to some days after it."""
        return _clock(self, int(instant // DAY_S))

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def midnight(self, day: date) -> float:
        """The instant at which a local date begins."""
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp()

    def format(self, instant: float) -> str:
        """ISO 8601 with the network's offset."""
        precision = "seconds" if instant % 1 == 0 else "milliseconds"
        return self.local(instant).isoformat(timespec=precision)

    def instant(self, moment: datetime, field: str = "time") -> float:
        """The instant of a moment, which is local to the network if it has no offset."""
        if moment.year not in YEARS:
            raise InvalidInput(f"{field}: give a year from {YEARS[0]} to {YEARS[-1]}.")
        if moment.tzinfo is not None:
            return moment.timestamp()
        before = moment.replace(tzinfo=self.zone, fold=0)
        after = before.replace(fold=1)
        if before.utcoffset() != after.utcoffset():
            change = "repeats" if before.timestamp() < after.timestamp() else "skips"
            raise InvalidInput(
                f"{field}: a clock change in {self.zone.key} {change} {moment.isoformat()}. "
                f"Add the offset: {before.isoformat()} or {after.isoformat()}."
            )
        return before.timestamp()


def has_holidays(country: str) -> bool:
    """Whether a country's public holidays are known."""
    try:
        holidays.country_holidays(country)
    except NotImplementedError:
        return False
    return True


@lru_cache(maxsize=256)
def _holidays(country: str | None, year: int) -> Container[date]:
    return frozenset(holidays.country_holidays(country, years=year) if country else ())


@lru_cache(maxsize=256)
def _clock(calendar: Calendar, utc_day: int) -> Array:
    rows: list[tuple[int, int, int]] = []
    for instant in range((utc_day - 1) * DAY_S, (utc_day + CLOCK_DAYS) * DAY_S, QUARTER_HOUR_S):
        local = calendar.local(instant)
        midnight = instant - (local.hour * 3600 + local.minute * 60 + local.second)
        if not rows or midnight != rows[-1][1]:
            rows.append((instant, midnight, calendar.day_type(local.date())))
    return np.array(rows, STRETCH)


@inlined
def stretch_at(clock: Array, instant: float) -> int:
    """The row of a clock that holds an instant."""
    row = 0
    while row + 1 < len(clock) and clock[row + 1].start <= instant:
        row += 1
    return row
