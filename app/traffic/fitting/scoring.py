"""Setting the model's forecasts for trips against the time that they took."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.traffic.calendar import Calendar
from app.traffic.conditions import Conditions
from app.traffic.fitting.history import History
from app.traffic.fitting.trips import Trip
from app.traffic.incidents import Disruptions
from app.traffic.live import Freshness, Live, Persistence, with_readings
from app.traffic.model import Model
from app.traffic.quantiles import z_score

# The router's mean and variance for (conditions, graph, clock, links, departure).
RouteMoments = Callable[[Conditions, Graph, Array, Array, float], tuple[float, float]]


@dataclass
class Scorer:
    """Gathers, for each trip, the `z` that it needed without live readings and with them."""

    history: History
    graph: Graph
    calendar: Calendar
    route_moments: RouteMoments
    persistence: Persistence
    _rows: list[tuple[float, float, float]] = field(default_factory=list)

    def add(self, model: Model, trips: Sequence[Trip], took_s: Array) -> None:
        no_readings = Live.empty(len(model.link), self.persistence)
        usual = Conditions(model, no_readings, Disruptions.none(len(model.link)))
        driven = zip(trips, took_s.tolist(), strict=True)
        for departure, together in groupby(driven, key=lambda pair: pair[0].departure):
            readings = self.history.known_at(departure, len(self.persistence.weight))
            live = with_readings(no_readings, model, self.calendar, readings)
            freshness = Freshness.of(live, len(self.history.series.links)).at(departure)
            for trip, seconds in together:
                without = self._score(usual, trip, seconds)
                informed = self._score(usual._replace(live=live), trip, seconds)
                self._rows.append((without, informed, freshness))

    def scores(self) -> tuple[Array, Array, float]:
        """Those without readings, those with them, and the readings' mean freshness."""
        without, informed, freshness = np.reshape(self._rows, (-1, 3)).T
        return without, informed, float(freshness.mean()) if self._rows else 0.0

    def _score(self, conditions: Conditions, trip: Trip, took_s: float) -> float:
        clock = self.calendar.clock(trip.departure)
        moments = self.route_moments(conditions, self.graph, clock, trip.links, trip.departure)
        return z_score(*moments, took_s, True)
