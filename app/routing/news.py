"""Which live data bears on which times, so that new readings spoil only the bounds they touch."""

import math
from dataclasses import dataclass

from app.routing.weights import Window
from app.traffic.conditions import Conditions

_NEVER = Window(math.inf, -math.inf)


@dataclass(frozen=True, eq=False)
class News:
    """The readings and incidents of one state of the traffic."""

    readings: Window
    incidents: Window
    incidents_digest: int

    @classmethod
    def of(cls, conditions: Conditions) -> "News":
        reading, (first, period) = conditions.live.reading, conditions.disruptions
        taken = reading["lasts_s"] > 0
        time, lasts_s = reading["time"][taken], reading["lasts_s"][taken]
        return cls(
            Window((time - lasts_s).min(), (time + lasts_s).max()) if len(time) else _NEVER,
            Window(period["start"].min(), period["end"].max()) if len(period) else _NEVER,
            hash((first.tobytes(), period.tobytes())) if len(period) else 0,
        )

    def during(self, window: Window) -> object:
        """A token that is equal wherever a window's live data is the same; None if it has none."""
        if _overlap(self.readings, window):
            return self
        return self.incidents_digest if _overlap(self.incidents, window) else None


def _overlap(one: Window, other: Window) -> bool:
    return one.start < other.end and other.start < one.end
