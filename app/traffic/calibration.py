"""The map from the probability that a traveller asks for to the `z` that delivers it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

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
        return _follow(STANDARD.inv_cdf(on_time), np.array(self.nominal_z), self._blend(freshness))

    def _blend(self, freshness: float) -> np.ndarray:
        share = min(freshness / max(self.freshness, 1e-9), 1.0)
        return (1 - share) * np.array(self.z) + share * np.array(self.live_z)


def _follow(x: float, xs: np.ndarray, ys: np.ndarray) -> float:
    """Interpolate, going on with slope 1 beyond the ends."""
    return float(np.interp(x, xs, ys) + x - min(max(x, xs[0]), xs[-1]))
