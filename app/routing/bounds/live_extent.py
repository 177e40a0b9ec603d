"""The times on which one state of the live data bears."""

import math
from dataclasses import dataclass, field

from app.arrays import Array
from app.routing.bounds.shelf import Shelf
from app.routing.bounds.weights import Window
from app.traffic.conditions import Conditions

_NEVER = Window(math.inf, -math.inf)


@dataclass(frozen=True, eq=False)
class LiveExtent:
    readings: Window
    newest_reading: float
    incidents: Window
    incidents_digest: int
    # The metrics that hold these readings. They are freed with the snapshot that has them.
    shelf: Shelf = field(default_factory=Shelf)

    @classmethod
    def of(cls, conditions: Conditions) -> "LiveExtent":
        reading, (first, period) = conditions.live.reading, conditions.incidents
        taken = reading["lasts_s"] > 0
        time, lasts_s = reading["time"][taken], reading["lasts_s"][taken]
        return cls(
            _spanning(time - lasts_s, time + lasts_s),
            float(time.max(initial=-math.inf)),
            _spanning(period["start"], period["end"]),
            hash((first.tobytes(), period.tobytes())) if len(period) else 0,
        )

    def bears_on(self, window: Window) -> bool:
        return self.readings.overlaps(window) or self.incidents.overlaps(window)


def _spanning(starts: Array, ends: Array) -> Window:
    return Window(float(starts.min()), float(ends.max())) if len(starts) else _NEVER
