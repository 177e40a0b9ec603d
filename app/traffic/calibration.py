"""The map from the probability that a traveller asks for to the `z` that delivers it."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

from app.traffic.quantiles import STANDARD

# What the odds of an answer were checked against: real trips, averages on links, or nothing. With
# nothing, the times come from profiles that are taken at their word, or from the guess.
Basis = Literal["trips", "averages", "profiles", "guess"]


@dataclass(frozen=True)
class Calibration:
    """Rising lists: at `nominal_z`, held-out trips needed `z`, or `live_z` with fresh readings.

    One `z` serves a whole search, so calibration leaves its dominance rules and FIFO as they are.
    """

    nominal_z: tuple[float, ...]
    z: tuple[float, ...]
    live_z: tuple[float, ...]
    freshness: float = 1.0  # that of the readings behind `live_z`
    basis: Basis = "averages"  # or "trips"
    trip_ends: tuple[float, float] | None = None  # the `TripEnds` that trips showed

    def z_for(self, on_time: float, freshness: float = 0.0) -> float:
        """Straight between the lists' entries, and with slope 1 beyond their ends."""
        nominal, known = STANDARD.inv_cdf(on_time), self.nominal_z
        live = min(freshness / max(self.freshness, 1e-9), 1.0)
        high = bisect_left(known, nominal)
        low, high = max(high - 1, 0), min(high, len(known) - 1)
        low_z, high_z = ((1 - live) * self.z[at] + live * self.live_z[at] for at in (low, high))
        slope = (high_z - low_z) / (known[high] - known[low]) if high > low else 1.0
        return low_z + slope * (nominal - known[low])
