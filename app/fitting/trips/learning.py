"""Learning each link's mean and deviation from passages and from the ends of trips."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.days import DAYS, half_hours
from app.fitting.trips.multipliers import Field, Pools, Sums, refine
from app.fitting.trips.paths import Paths, quickest_paths
from app.fitting.trips.pools import HALF_HOURS, pools_of, zones_of
from app.fitting.trips.sample import Driving
from app.network.graph import Graph
from app.network.records import Links
from app.routing.bounds.hierarchy import Hierarchy
from app.traffic import guess
from app.traffic.calendar import Calendar
from app.traffic.curves import MEAN, TIME
from app.traffic.records import DAY_S, FITTED, Curves, Profiles

# The variance of a passage's time over its mean, allowing for those of one stint being alike.
PASSAGE_DISPERSION_S = 20.0
# The same for a trip: a part that averages out, and a share of the mean that does not.
TRIP_DISPERSION_S, TRIP_CV_SQUARED = 15.0, 0.03
# A trip counts for no more than this multiple of its expected time, or an error of its usual size.
LONGEST_MULTIPLE, LARGEST_ERROR = 2.5, 5.0
STEPS = 30


class SnappedTrips(NamedTuple):
    departure: Array  # float64
    duration_s: Array  # float64
    origin: Array  # SPOT (trips, 2)
    destination: Array

    def take(self, rows: Array) -> "SnappedTrips":
        return SnappedTrips(*(column[rows] for column in self))


class Learnt(NamedTuple):
    mean: Field  # seconds
    deviation: Field  # seconds: the mean times the CV of a short stretch


class Forecasts(NamedTuple):
    """For some trips, the sums along the paths that we would give them."""

    links_s: Array  # 0 for a trip with no path
    turns_s: Array
    deviation_s: Array
    local_share: Array  # of the local variance at a point, that is left after the whole path

    def sd_s(self, shared: float = 1.0, local: float = 1.0) -> Array:
        """Without the trip's ends. The arguments multiply the guess's two parts of a deviation."""
        local_variance = local**2 * (1 - guess.LOADING**2) * self.local_share
        return self.deviation_s * np.sqrt((shared * guess.LOADING) ** 2 + local_variance)


@dataclass
class Learner:
    """All that does not depend on which of a sample's trips are held out.

    `averages` is a fit to link histories. The links that it observed start from their own curves.
    """

    links: Links
    graph: Graph
    hierarchy: Hierarchy
    calendar: Calendar
    averages: Profiles | None = None

    def __post_init__(self) -> None:
        built_up = guess.built_up_shares(self.links)
        self.setting = guess.settings(self.links, built_up)
        self.level_s = guess.usual_times_s(self.links, built_up)
        self.own_shape, self._own_curves = np.full(len(self.level_s), -1), np.zeros((0, DAYS), int)
        if (fit := self.averages) is not None:
            own = fit.sources() == FITTED
            self._own_curves, shape = np.unique(fit.curve[own, :DAYS], axis=0, return_inverse=True)
            self.own_shape[fit.link[own]] = shape.ravel()
            self.level_s[fit.link[own]] = fit.mean_scale[own]

    def prepare(self, trips: SnappedTrips, driving: Driving) -> None:
        """Find how often each link was driven, and with that the pools and the prior."""
        time_s, count = self.links.free_time_s, len(self.level_s)
        routed = self._paths(time_s, trips)
        self.times_traced, self.times_routed = (
            np.bincount(paths.link, paths.share, count) for paths in (driving.paths, routed)
        )
        driven_s = np.maximum(self.times_traced, self.times_routed) * time_s
        zones = zones_of(self.links, self.setting, driven_s, self.own_shape)
        arms = guess.arms_ahead(self.links)
        self._pools, self._wide_pools = pools_of(self.links, self.setting, arms, zones)

        shape, self._cv = (
            each[self.setting[zones.member]][:, guess.DAY_SHAPE[:DAYS]]
            .reshape(len(zones.member), DAYS * HALF_HOURS, -1)
            .mean(axis=-1)
            for each in guess.daily_shapes()
        )
        if self.averages is not None:
            for zone, own in enumerate(self.own_shape[zones.member]):
                if own >= 0:
                    shape[zone] = _half_hourly(self.averages.curves, self._own_curves[own])
        self.prior = Field(self.level_s, zones.of_link, shape)

    def learn(self, trips: SnappedTrips, driving: Driving) -> Learnt:
        """Passages say how fast each link is. Trips then correct that on the paths that we give,
        which takes in drivers' detours and the optimism of choosing the path that looks best.
        """
        mean, pools = self.prior, self._pools
        if len(driving.time):
            when = half_hours(self.calendar, driving.time + driving.duration_s / 2)
            dispersion = np.full(len(when), PASSAGE_DISPERSION_S)
            passages = Sums(
                driving.paths, when, driving.duration_s, driving.paths.delay_s, dispersion
            )
            mean = refine(mean, pools, passages, STEPS)
        start = mean
        # Without passages, the first paths rest on the guess alone, and are worth finding again.
        for _ in range(0 if not len(trips.departure) else 1 if len(driving.time) else 2):
            mean = refine(start, pools, self._trip_sums(mean, trips), STEPS)
        guessed = Learnt(mean, mean._replace(shape=mean.shape * self._cv))
        if not len(trips.departure):
            return guessed
        return Learnt(mean, self._deviation(guessed, trips, self._wide_pools))

    def forecast(self, learnt: Learnt, trips: SnappedTrips) -> Forecasts:
        return self._forecasts(learnt, *self._route(learnt.mean, trips))

    def _forecasts(self, learnt: Learnt, paths: Paths, when: Array) -> Forecasts:
        mean_s, deviation_s = (field.along(paths, when) for field in learnt)
        local_share = guess.variance_left(paths.total(self.links.length_m))
        return Forecasts(mean_s, paths.delay_s.astype(float), deviation_s, local_share)

    def _trip_sums(self, mean: Field, trips: SnappedTrips) -> Sums:
        paths, when = self._route(mean, trips)
        constant_s, links_s = paths.delay_s + guess.TRIP_ENDS.mean_s, mean.along(paths, when)
        expected_s = (links_s + constant_s) * np.median(trips.duration_s / (links_s + constant_s))
        took_s = np.minimum(trips.duration_s, LONGEST_MULTIPLE * expected_s)
        return Sums(
            paths, when, took_s, constant_s, TRIP_DISPERSION_S + TRIP_CV_SQUARED * expected_s
        )

    def _deviation(self, guessed: Learnt, trips: SnappedTrips, pools: Pools) -> Field:
        """Absolute errors are sums along paths too, once what averages out is allowed for."""
        paths, when = self._route(guessed.mean, trips)
        forecasts = self._forecasts(guessed, paths, when)
        ends_s, ends_sd_s = guess.TRIP_ENDS
        error_s = np.abs(trips.duration_s - forecasts.links_s - forecasts.turns_s - ends_s)
        deviation_s = forecasts.deviation_s + 1e-6
        per_sd = deviation_s / (forecasts.sd_s() + 1e-6)
        expected = np.hypot(forecasts.sd_s(), ends_sd_s) * per_sd
        # A normal error averages 0.8 deviations, and its size has a squared CV of 0.57.
        observed = np.minimum(error_s / 0.8 * per_sd, LARGEST_ERROR * expected)
        sums = Sums(paths, when, observed, expected - deviation_s, 0.6 * expected)
        return refine(guessed.deviation, pools, sums, STEPS // 2)

    def _route(self, mean: Field, trips: SnappedTrips) -> tuple[Paths, Array]:
        """Each trip's quickest path at the hours when these trips leave, and its middle's time."""
        leaving = np.bincount(
            half_hours(self.calendar, trips.departure), minlength=mean.shape.shape[1]
        )
        time_s = mean.level * (mean.shape @ leaving / max(leaving.sum(), 1))[mean.zone]
        paths = self._paths(time_s, trips)
        return paths, half_hours(self.calendar, trips.departure + paths.total(time_s) / 2)

    def _paths(self, time_s: Array, trips: SnappedTrips) -> Paths:
        return quickest_paths(self.graph, self.hierarchy, time_s, trips.origin, trips.destination)


def _half_hourly(curves: Curves, of_days: Array) -> Array:
    middles = (np.arange(HALF_HOURS) + 0.5) * DAY_S / HALF_HOURS
    knots = (curves.knot[curves.first[curve] : curves.first[curve + 1]] for curve in of_days)
    return np.concatenate([np.interp(middles, knot[:, TIME], knot[:, MEAN]) for knot in knots])
