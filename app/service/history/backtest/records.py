"""What a backtest is asked to do, and what became of its trips."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.days import iso
from app.traffic.records import INTERVAL_S, INTERVALS, SATURDAY

# Each method, and how a report names it. A backtest has those that suit its kind of data.
METHODS = {
    "rpss": "RPSS",
    "rpss_live": "RPSS with live readings",
    "guess": "RPSS with no fit",
    "mean": "The mean as the ETA",
    "padded": "The mean plus a fixed share",
    "free_flow": "A fixed multiple of the free-flow time",
    "thesis": "The thesis's estimator",
    "speeds": "The same without its speed model",
}
Days = Literal["weekday", "weekend", "all"]  # public holidays count as weekend


@dataclass(frozen=True)
class Protocol:
    """What is left as None depends on whether the trips are real or drawn over link histories."""

    start: date
    until: date | None = None
    days: Days | None = None
    hours: tuple[int, int] | None = None
    trips_a_day: int | None = None
    feed_delay_s: int = 0  # from the end of the newest readings' period to the departure
    seed: int = 0

    def plan(self, days: Days, hours: tuple[int, int], trips_a_day: int) -> "Schedule":
        """The protocol with these defaults."""
        chosen = self.days or days, self.hours or hours, self.trips_a_day or trips_a_day
        return Schedule(self.start, *chosen, self.feed_delay_s, self.seed)


class Schedule(NamedTuple):
    """Which trips are asked for."""

    start: date
    days: Days
    hours: tuple[int, int]
    trips_a_day: int
    feed_delay_s: int
    seed: int

    def admits(self, cell: Array) -> Array:
        """Whether trips may leave at each of some places in the week."""
        hour, is_weekday = cell % INTERVALS * INTERVAL_S // 3600, cell < SATURDAY * INTERVALS
        on_day = (self.days == "all") | (is_weekday == (self.days == "weekday"))
        return on_day & (hour >= self.hours[0]) & (hour < self.hours[1])

    def as_json(self, day: Array) -> dict[str, Any]:
        """`day` has the date of each trip that was scored."""
        days = np.unique(day)
        return {
            "first_day": iso(days[0]),
            "last_day": iso(days[-1]),
            "day_kind": self.days,
            "hours": list(self.hours),
            "feed_delay_s": self.feed_delay_s,
            "days": len(days),
        }


class TripOutcomes(NamedTuple):
    """One row for each real trip."""

    day: Array
    hour: Array
    took_s: Array
    mean_s: Array
    budget_s: Array  # (trips, probabilities), as are the rest
    live_budget_s: Array
    guess_budget_s: Array
    free_flow_budget_s: Array


class Outcomes(NamedTuple):
    """One row for each drawn trip. A column for each probability follows that one's own route."""

    day: Array
    hour: Array
    took_s: Array  # (trips, probabilities)
    budget_s: Array
    mean_s: Array
    live_took_s: Array
    live_budget_s: Array
    thesis_budget_s: Array
    speeds_budget_s: Array
