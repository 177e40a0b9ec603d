"""Noticing that a file's times are off by the zone's offset from UTC.

Exports often mark local times as UTC, or give UTC with no mark. Nothing in a single row shows that,
but two things in a whole file do. Roads are quiet in the small hours. And local clocks skip an hour
in spring, where UTC skips none.
"""

from collections import Counter
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from app.arrays import Array
from app.readers.report import Report

_HOUR_S = 3600
# The local hours in which there are the fewest vehicles, and in which there are no jams.
FEWEST_VEHICLES, NO_JAMS = (3, 4, 5), (23, 0, 1, 2, 3, 4)
_BUSY_NIGHT = 0.8  # of the traffic in an average hour
_QUIETER = 0.5  # a shift must leave the night at most this share of its traffic
_LEAST_HOURS = 24  # with rows in them: fewer may be one shift
_LEAST_ROWS_AN_HOUR = 3


class DailyRhythm:
    """How much traffic a file shows in each hour."""

    def __init__(self, zone: str, night: tuple[int, ...]) -> None:
        self._zone, self._night = ZoneInfo(zone), night
        self._rows: Counter[int] = Counter()  # by hours since 1970
        self._traffic: Counter[int] = Counter()

    @property
    def count(self) -> int:
        return self._rows.total()

    def add(self, time: Array) -> None:
        """Count rows that are each a vehicle on the road."""
        self.add_rows(time, np.ones(len(time)))
        self.add_traffic(time, np.ones(len(time)))

    def add_rows(self, time: Array, count: Array) -> None:
        self._rows.update(_by_hour(time, count))

    def add_traffic(self, time: Array, amount: Array) -> None:
        self._traffic.update(_by_hour(time, amount))

    def warn(self, name: str, report: Report) -> None:
        zone = self._zone.key
        as_local = (
            "If they are local times that are marked as UTC, remove the Z or the offset; as they "
            "are, every rush hour is learnt at the wrong time."
        )
        if skipped := self._hour_that_clocks_skip():
            report.warn(
                f"The times in {name} behave as local ones: there are none from "
                f"{skipped:%H:%M on %Y-%m-%d} UTC for an hour, which is the hour that clocks skip "
                f"in {zone}. {as_local}"
            )
        elif len(self._rows) >= _LEAST_HOURS and (night := self._at_night(1)) > _BUSY_NIGHT:
            busy = f"The times in {name} put much of the traffic in the small hours of {zone}."
            if self._at_night(0) < _QUIETER * min(night, 1):
                report.warn(f"{busy} {as_local}")
            elif self._at_night(2) < _QUIETER * min(night, 1):
                report.warn(f"{busy} If they are in UTC and do not say so, add a Z to each.")

    def _offset_h(self, hour: int) -> float:
        offset = datetime.fromtimestamp(hour * _HOUR_S, self._zone).utcoffset()
        return offset.total_seconds() / _HOUR_S if offset else 0.0

    def _at_night(self, offsets: int) -> float:
        """A night hour's traffic over the average, with the zone's offset added this many times."""
        at_night = sum(
            traffic
            for hour, traffic in self._traffic.items()
            if int(hour + offsets * self._offset_h(hour)) % 24 in self._night
        )
        return at_night * 24 / len(self._night) / max(self._traffic.total(), 1e-9)

    def _hour_that_clocks_skip(self) -> datetime | None:
        """An hour of UTC that lacks its usual rows, and whose digits no local clock shows."""
        rows = self._rows
        for hour in sorted(each + 1 for each in rows):
            usual = sum(rows[hour + 24 * day] for day in range(-7, 8)) / 14
            if not rows[hour] and rows[hour + 1] and usual >= _LEAST_ROWS_AN_HOUR:
                digits = datetime.fromtimestamp(hour * _HOUR_S, UTC)
                local = digits.replace(tzinfo=self._zone)
                if local.timestamp() > local.replace(fold=1).timestamp():
                    return digits
        return None


def _by_hour(time: Array, amount: Array) -> dict[int, Any]:
    hours, at = np.unique((time // _HOUR_S).astype(np.int64), return_inverse=True)
    return dict(zip(hours.tolist(), np.bincount(at, amount).tolist(), strict=True))
