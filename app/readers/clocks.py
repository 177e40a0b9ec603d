"""Noticing that a file's times are off by the zone's offset from UTC.

Exports often mark local times as UTC, or give UTC with no mark. Nothing in a single row shows that,
but two things in a whole file do. Roads are quiet in the small hours. And local clocks skip an hour
in spring, where UTC skips none.
"""

from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.arrays import Array
from app.readers.report import Report

_HOUR_S = 3600
_SMALL_HOURS = (2, 3, 4)  # an eighth of the day
_BUSY_NIGHT, _QUIET_NIGHT = 0.11, 0.05  # shares of the day's traffic in those hours
_LEAST_HOURS = 36  # with rows in them: fewer may be one shift
_LEAST_ROWS_AN_HOUR = 3


class DailyRhythm:
    """How much traffic a file shows in each hour."""

    def __init__(self, zone: str) -> None:
        self._zone = ZoneInfo(zone)
        self._rows: Counter[int] = Counter()  # by hours since 1970
        self._traffic: Counter[int] = Counter()

    @property
    def count(self) -> int:
        return self._rows.total()

    def add(self, time: Array, traffic: Array | None = None) -> None:
        """Count rows. Each is one unit of traffic, unless `traffic` gives another measure."""
        hours, at = np.unique((time // _HOUR_S).astype(np.int64), return_inverse=True)
        for counter, weights in ((self._rows, None), (self._traffic, traffic)):
            counter.update(
                dict(zip(hours.tolist(), np.bincount(at, weights).tolist(), strict=True))
            )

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
        elif len(self._rows) >= _LEAST_HOURS and self._night_share(1) > _BUSY_NIGHT:
            busy = f"The times in {name} put much of the traffic between 02:00 and 05:00 in {zone}."
            if self._night_share(0) < _QUIET_NIGHT:
                report.warn(f"{busy} {as_local}")
            elif self._night_share(2) < _QUIET_NIGHT:
                report.warn(f"{busy} If they are in UTC and do not say so, add a Z to each.")

    def _offset_h(self, hour: int) -> float:
        offset = datetime.fromtimestamp(hour * _HOUR_S, self._zone).utcoffset()
        return offset.total_seconds() / _HOUR_S if offset else 0.0

    def _night_share(self, offsets: int) -> float:
        """Of the traffic, if the zone's offset is added to UTC this many times. Once is right."""
        at_night = sum(
            traffic
            for hour, traffic in self._traffic.items()
            if int(hour + offsets * self._offset_h(hour)) % 24 in _SMALL_HOURS
        )
        return at_night / max(self._traffic.total(), 1e-9)

    def _hour_that_clocks_skip(self) -> datetime | None:
        """An hour of UTC with no rows, amid hours with some, whose digits no local clock shows."""
        rows = self._rows
        for hour in sorted(each + 1 for each in rows):
            if not rows[hour] and min(rows[hour - 1], rows[hour + 1]) >= _LEAST_ROWS_AN_HOUR:
                digits = datetime.fromtimestamp(hour * _HOUR_S, UTC)
                local = digits.replace(tzinfo=self._zone)
                if local.timestamp() > local.replace(fold=1).timestamp():
                    return digits
        return None
