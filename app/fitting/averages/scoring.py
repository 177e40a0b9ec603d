"""Setting the model's forecasts for trips against the time that they took."""

from dataclasses import dataclass, field

import numpy as np

from app.arrays import Array
from app.fitting.averages.history import History
from app.fitting.averages.trips import VirtualTrip, VirtualTripMaker, drive
from app.network.graph import Graph
from app.routing.cost.walk import path_moments
from app.traffic.calendar import Calendar
from app.traffic.conditions import Conditions, moments_at
from app.traffic.incidents import LinkIncidents
from app.traffic.live import Freshness, Live, Persistence, with_readings
from app.traffic.model import Model
from app.traffic.quantiles import z_score
from app.traffic.records import INTERVAL_S


@dataclass
class Scorer:
    """Gathers the `z` that trips needed, without live readings and with them."""

    trip_maker: VirtualTripMaker
    graph: Graph
    calendar: Calendar
    persistence: Persistence
    _scores: list[float] = field(default_factory=list)
    _live_scores: list[float] = field(default_factory=list)
    _freshness: list[float] = field(default_factory=list)

    def add(self, model: Model, held_out: History, trips: list[VirtualTrip]) -> None:
        """Score trips on days that the model has not seen, and others that readings have routed."""
        no_readings = Live.empty(len(model.link), self.persistence)
        usual = Conditions(model, no_readings, LinkIncidents.none(len(model.link)))
        self._scores += _scores(held_out, trips, [self._forecast(usual, trip) for trip in trips])

        rng, live_trips, forecasts = np.random.default_rng(len(self._scores)), [], []
        for departure in dict.fromkeys(trip.departure for trip in trips):
            readings = held_out.known_at(departure, len(self.persistence.weight))
            live = with_readings(no_readings, model, self.calendar, readings)
            informed, clock = usual._replace(live=live), self.calendar.clock(departure)
            soon = moments_at(informed, clock, self.trip_maker.links, departure + INTERVAL_S / 2)
            for trip in self.trip_maker.trips(departure, *soon, rng):
                live_trips.append(trip)
                forecasts.append(self._forecast(informed, trip))
            self._freshness.append(Freshness.of(live, len(held_out.series.links)).at(departure))
        self._live_scores += _scores(held_out, live_trips, forecasts)

    def scores(self) -> tuple[Array, Array, float]:
        """Those without readings, those with them, and the readings' mean freshness."""
        freshness = float(np.mean(self._freshness or 0.0))
        return np.array(self._scores), np.array(self._live_scores), freshness

    def _forecast(self, conditions: Conditions, trip: VirtualTrip) -> tuple[float, float]:
        clock = self.calendar.clock(trip.departure)
        return path_moments(conditions, self.graph, clock, trip.links, trip.departure)


def _scores(
    history: History, trips: list[VirtualTrip], forecasts: list[tuple[float, float]]
) -> list[float]:
    driven = zip(forecasts, drive(history, trips).tolist(), strict=True)
    return [z_score(*moments, took_s, True) for moments, took_s in driven if took_s > 0]
