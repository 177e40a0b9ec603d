"""One trip's bounds: the metric for its times, and the potentials aimed at each of its stops."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import as_checked
from app.routing.bounds.cache import Bounds, Traffic
from app.routing.bounds.hierarchy import Hierarchy
from app.routing.bounds.pace import NO_TIMELINE, follow, plain_factors
from app.routing.bounds.potentials import Potentials, aim
from app.routing.bounds.relaxation import Assumption, MetricKind, Relaxation
from app.routing.bounds.weights import MEAN_COLUMN, Window
from app.routing.records import Stop

Columns = tuple[float, float, float, float]  # of a weight
NOTHING: Columns = (0.0, 0.0, 0.0, 0.0)
_KEPT = 3  # of its last bounds that a trip remembers, and so keeps in memory


class TripBounds(NamedTuple):
    """The bounds of a trip that stays within a window of time."""

    window: Window
    relaxation: Relaxation
    timeline: Array  # of the pace
    departure_s: float  # after the timeline's first row
    legs: list[Columns]  # the bound on each, in paced seconds

    def least_time_s(self, legs: slice = slice(None)) -> float:
        """About the least mean time of driving some legs."""
        paced_s = sum(columns[MEAN_COLUMN] for columns in self.legs[legs])
        return follow(self.timeline, self.departure_s, paced_s)[0] if paced_s < np.inf else paced_s

    def beyond(self) -> list[Columns]:
        """For each leg, the mean, variance, deviation and length of all later ones, unpaced.

        When those legs are driven is not known, so they get the window's most hopeful pace.
        """
        if len(self.legs) == 1:
            return [NOTHING]
        _, is_most_variance, variance_per_s, factor_sd_per_s = self.relaxation
        mean, variance, factor_sd, length_m = np.cumsum(self.legs[:0:-1], axis=0)[::-1].T
        end_s = self.departure_s + self.window.end - self.window.start
        pace, low_sd_pace, high_sd_pace = plain_factors(self.timeline, self.departure_s, end_s)
        sd_pace = high_sd_pace if is_most_variance else low_sd_pace
        if is_most_variance:
            with np.errstate(invalid="ignore"):  # where there is no way, the mean says so
                variance = variance_per_s * np.fmax(mean - variance, 0)
                factor_sd = factor_sd_per_s * np.fmax(mean - factor_sd, 0)
        later = np.array([mean * pace, variance * sd_pace**2, factor_sd * sd_pace, length_m])
        return [*map(tuple, later.T.tolist()), NOTHING]


class Aiming:
    """Keeps one thread's potentials aimed for the searches of one trip."""

    def __init__(
        self,
        bounds: Bounds,
        traffic: Traffic,
        hierarchy: Hierarchy,
        potentials: Potentials,
        stops: list[Stop],
    ) -> None:
        self._bounds, self._traffic, self._stops = bounds, traffic, stops
        self._hierarchy, self._potentials = hierarchy, potentials
        self._legs: list[tuple[Relaxation, list[Columns]]] = []  # of the last few metrics
        self._aimed: tuple[Relaxation, int] | None = None
        self._known: dict[tuple[float, Window, MetricKind], TripBounds] = {}

    def bounds_for(self, departure: float, window: Window, kind: MetricKind) -> TripBounds:
        asked = departure, window, kind
        if (known := self._known.get(asked)) is None:
            if len(self._known) == _KEPT:
                self._known.clear()
            known = self._known[asked] = self._bounds_for(*asked)
        return known

    def _bounds_for(self, departure: float, window: Window, kind: MetricKind) -> TripBounds:
        relaxation = self._bounds.relaxation(self._traffic, window, kind)
        legs = next((legs for known, legs in self._legs if known is relaxation), None)
        if legs is None:
            backwards = reversed(range(len(self._stops) - 1))
            legs = [self._aim(relaxation, leg) for leg in backwards][::-1]
            self._legs = [*self._legs[1 - _KEPT :], (relaxation, legs)]
        if kind.assumption is Assumption.PROVEN:
            return TripBounds(window, relaxation, NO_TIMELINE, 0.0, legs)
        timeline, departure_s = self._bounds.timeline(self._traffic.calendar, departure)
        return TripBounds(window, relaxation, timeline, departure_s, legs)

    def aim(self, relaxation: Relaxation, leg: int) -> None:
        """Aim at the end of a leg. What is settled stays, if the potentials were aimed there."""
        if self._aimed is None or self._aimed[0] is not relaxation or self._aimed[1] != leg:
            self._aim(relaxation, leg)

    def note_search(self, window: Window, kind: MetricKind, labels: int, links: int) -> None:
        self._bounds.note_search(self._traffic, window, kind, labels, links)

    def _aim(self, relaxation: Relaxation, leg: int) -> Columns:
        self._aimed = relaxation, leg
        origins, goals = self._stops[leg].leaving, self._stops[leg + 1].arriving
        hierarchy, metric = self._hierarchy, relaxation.metric
        columns = as_checked(aim, hierarchy)(hierarchy, metric, self._potentials, origins, goals)
        return tuple(columns.tolist())
