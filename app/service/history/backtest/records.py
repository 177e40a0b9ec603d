"""What a backtest is asked to do, and what became of its trips."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from app.arrays import Array

# Each method, and how a report names it.
METHODS = {
    "rpss": "RPSS",
    "rpss_live": "RPSS with live readings",
    "mean": "The mean as the ETA",
    "padded": "The mean plus a fixed share",
    "thesis": "The thesis's estimator",
    "speeds": "The same without its speed model",
}


@dataclass(frozen=True)
class Protocol:
    start: date
    until: date | None = None
    days: Literal["weekday", "weekend", "all"] = "weekday"  # public holidays count as weekend
    hours: tuple[int, int] = (7, 19)
    trips_a_day: int = 200
    feed_delay_s: int = 0  # from the end of the newest readings' period to the departure
    seed: int = 0


class Outcomes(NamedTuple):
    """One row for each trip. Those with a column for each probability follow its own route."""

    day: Array
    hour: Array
    took_s: Array  # (trips, probabilities)
    budget_s: Array
    mean_s: Array
    live_took_s: Array
    live_budget_s: Array
    thesis_budget_s: Array
    speeds_budget_s: Array
