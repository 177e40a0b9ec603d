"""A whole fit: the profiles, and then all that is learnt from their errors on unseen days."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.averages.correlations import fit_correlations, fit_loadings
from app.fitting.averages.errors import Errors
from app.fitting.averages.folds import Fold, folds_of
from app.fitting.averages.history import History
from app.fitting.averages.persistence import fit_persistence
from app.fitting.averages.profiles import profiles_of
from app.fitting.averages.scoring import Scorer
from app.fitting.averages.trips import TRIPS_A_DEPARTURE, VirtualTrip, VirtualTripMaker, departures
from app.fitting.averages.usual import Usual, fit_usual
from app.fitting.calibrating import fit_calibration
from app.fitting.days import Timetable
from app.network.graph import Graph
from app.network.records import Links
from app.traffic.calendar import Calendar
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from app.traffic.model import build_model
from app.traffic.records import INTERVAL_S, INTERVALS, Correlations, Profiles

# The trips that a calibration rests on leave in these local hours, when most people travel.
TRAVEL_HOURS, NIGHT_USE = (6, 20), 0.1
DEPARTURES_A_FOLD = 200


class Fitted(NamedTuple):
    profiles: Profiles
    correlations: Correlations
    persistence: Persistence
    calibration: Calibration | None
    usual: Usual
    days: Array  # the dates learnt from, as ordinals
    held_out_days: int
    held_out_trips: int


class _Trial(NamedTuple):
    """A fit to some days, and trips on others."""

    usual: Usual
    trips: list[VirtualTrip]


@dataclass
class Fitter:
    """Fits a history up to any date. Fits to dates a week apart share most of their work."""

    history: History
    links: Links
    graph: Graph
    calendar: Calendar

    def __post_init__(self) -> None:
        slots = self.history.reporting_slots
        self.timetable = Timetable.of(self.calendar, slots[0], slots[-1] + INTERVALS)
        self.days = np.unique(self.timetable.day[self.timetable.at(slots)])
        self.trip_maker = VirtualTripMaker(self.history, self.links, self.graph)
        self._trials: dict[Fold, _Trial] = {}
        self._last: dict[tuple[int, ...], Usual] = {}

    def fit(self, until: int | None = None, show: Callable[..., None] = lambda *_: None) -> Fitted:
        """Learn from the days before the ordinal `until`, of which there must be some."""
        days = self.days if until is None else self.days[self.days < until]
        folds = folds_of(days)
        trials = {}
        for done, fold in enumerate(folds):
            show("Forecasting held-out days", done, len(folds))
            trials[fold] = self._trials.get(fold) or self._try(fold)
        show("Fitting the profiles")
        usual = self._usual(tuple(days.tolist()))
        self._trials, self._last = trials, {tuple(days.tolist()): usual}

        show("Fitting correlations and persistence")
        rng = np.random.default_rng(0)
        forecasts = [(fold.test, trial.usual) for fold, trial in trials.items()]
        errors = self._errors(forecasts or [(tuple(days.tolist()), usual)])
        trips = [trip for trial in trials.values() for trip in trial.trips]
        loading = fit_loadings(errors, trips, usual.mean.level, rng)
        correlations = fit_correlations(errors, self.graph)
        persistence = fit_persistence(errors, _use(errors, trips), rng)

        show("Calibrating")
        scorer = Scorer(self.trip_maker, self.graph, self.calendar, persistence)
        for fold, trial in trials.items():
            profiles = profiles_of(trial.usual, self.history.series, self.links, loading)
            model = build_model(self.links, self.graph, profiles, correlations)
            # A trip must not run on into a day that the fit has learnt from, or that is to come.
            scorer.add(model, self.history.take(self.on_days(fold.test)), trial.trips)
        scores = scorer.scores()
        return Fitted(
            profiles_of(usual, self.history.series, self.links, loading),
            correlations,
            persistence,
            fit_calibration(*scores),
            usual,
            days,
            sum(len(fold.test) for fold in folds),
            len(scores[0]),
        )

    def on_days(self, days: Sequence[int]) -> Array:
        """Whether each reading is from one of these dates."""
        return np.isin(self.timetable.day, days)[self.timetable.at(self.history.slot)]

    def trips(
        self, usual: Usual, departures: Array, each: int, rng: np.random.Generator
    ) -> list[VirtualTrip]:
        """Trips over observed roads, `each` for every departure, on routes that suit a fit."""
        series, links = self.history.series, self.trip_maker.links
        owner, share = series.of_link[links], series.share[links]
        trips: list[VirtualTrip] = []
        for departure in departures.tolist():
            cell = self.timetable.cell[self.timetable.at(int(departure // INTERVAL_S))]
            mean_s, sd_s = usual.moments(owner, cell)
            trips += self.trip_maker.trips(departure, mean_s * share, sd_s * share, rng, each)
        return trips

    def _usual(self, days: tuple[int, ...]) -> Usual:
        if days in self._last:
            return self._last[days]
        return fit_usual(self.history.take(self.on_days(days)), self.timetable, self.links)

    def _try(self, fold: Fold) -> _Trial:
        usual, rng = self._usual(fold.learn), np.random.default_rng(fold.test[0])
        tested = np.isin(self.timetable.day, fold.test)
        by_day = self.timetable.slots(tested & self.timetable.in_hours(*TRAVEL_HOURS))
        starts = departures(self.history, by_day, DEPARTURES_A_FOLD, rng)
        return _Trial(usual, self.trips(usual, starts, TRIPS_A_DEPARTURE, rng))

    def _errors(self, forecasts: list[tuple[tuple[int, ...], Usual]]) -> Errors:
        history = self.history.take(self.on_days([day for days, _ in forecasts for day in days]))
        at = self.timetable.at(history.slot)
        mean_s, sd_s = np.zeros((2, len(history)), np.float32)
        persistence_rank = np.zeros(len(history), np.uint8)
        for days, usual in forecasts:
            rows = np.flatnonzero(np.isin(self.timetable.day, days)[at])
            series = history.owner(rows)
            cell = self.timetable.cell[self.timetable.at(history.middle_slot(rows))]
            mean_s[rows], sd_s[rows] = usual.moments(series, cell)
            persistence_rank[rows] = usual.persistence_rank[series]
        travel = np.where(self.timetable.in_hours(*TRAVEL_HOURS), 1, NIGHT_USE).astype(np.float32)
        return Errors(history, history.travel_time_s - mean_s, sd_s, persistence_rank, travel[at])


def _use(errors: Errors, trips: list[VirtualTrip]) -> Array:
    """About how often trips meet each reading. None counts for nothing."""
    series = errors.history.series
    met = np.ones(series.count, np.float32)
    for trip in trips:
        met[series.of_link[trip.links]] += 1
    return np.repeat(met, np.diff(errors.history.first)) * errors.travel
