"""Fitting to trips on a snapshot: putting their ends on the roads, and asking the real router."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import NoRoute, OffNetwork
from app.fitting.averages.fitter import Fitted
from app.fitting.calibrating import fit_trip_calibration, trip_weights
from app.fitting.days import local_times
from app.fitting.trips.fitter import LEAST_TRIPS, fit_trips
from app.fitting.trips.learning import Learner, SnappedTrips
from app.fitting.trips.records import ObservedTrips
from app.fitting.trips.sample import Driving
from app.geo.records import Point
from app.routing.records import SPOT
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Plan
from app.service.trips.locations import locate
from app.service.trips.queries import PlanQuery
from app.service.trips.routes import plan_between
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from app.traffic.model import build_model
from app.traffic.records import Correlations, Profiles

# Of what a sensor's reading explains of an average's deviation, the share that holds for one car.
EXPLAINED_FOR_ONE_CAR = 0.25


class TripFit(NamedTuple):
    profiles: Profiles
    correlations: Correlations | None
    persistence: Persistence
    calibration: Calibration | None
    scores: Array  # the `z` that each held-out trip needed
    held_out_days: int

    def snapshot(self, network: Snapshot) -> Snapshot:
        """A network under this fit alone."""
        ends = self.calibration.trip_ends if self.calibration else None
        roads = network.roads
        model = build_model(roads.links, roads.graph, self.profiles, self.correlations, ends=ends)
        return Snapshot.of(network.info, roads, model, self.calibration, self.persistence)


def fit_to_trips(
    network: Snapshot,
    trips: ObservedTrips,
    driving: Driving,
    averages: Fitted | None = None,
    show: Callable[..., None] = lambda *_: None,
) -> TripFit:
    """Learn from trips, passages and any fit to link histories, and calibrate on the trips."""
    roads, correlations = network.roads, averages.correlations if averages else None
    learner = Learner(
        roads.links,
        roads.graph,
        roads.hierarchy,
        network.calendar,
        averages.profiles if averages else None,
    )
    show("Putting the trips' ends on the roads")
    snapped, rows = snap_ends(network, trips)
    fitted = fit_trips(learner, snapped, driving, show)

    scores: list[float] = []
    departures: list[float] = []
    for trial in fitted.trials:
        show("Calibrating on held-out trips")
        held_out = trips.take(rows[trial.held_out])
        model = build_model(
            roads.links, roads.graph, trial.profiles, correlations, ends=fitted.ends
        )
        plans = plan_by_ends(Snapshot.of(network.info, roads, model), held_out)
        for plan, took_s in zip(plans, held_out.duration_s.tolist(), strict=True):
            if plan:
                scores.append(plan.routes[0].drive.z_score(took_s))
                departures.append(plan.routes[0].drive.departure)

    calibration = None
    if fitted.ends and len(scores) >= LEAST_TRIPS / 2:
        weight = trip_weights(np.array(departures))
        calibration = fit_trip_calibration(np.array(scores), weight, fitted.ends)
    days = np.unique(local_times(network.calendar, np.array(departures))[0])
    persistence = averages.persistence if averages else Persistence.assumed()
    persistence = persistence.explaining(EXPLAINED_FOR_ONE_CAR)
    return TripFit(
        fitted.profiles, correlations, persistence, calibration, np.array(scores), len(days)
    )


def plan_by_ends(snapshot: Snapshot, trips: ObservedTrips) -> Iterator[Plan | None]:
    """What a traveller who asked for each trip at its real time would have been told."""
    columns = (each.tolist() for each in (trips.departure, trips.origin, trips.destination))
    for departure, *ends in zip(*columns, strict=True):
        plan, query = None, PlanQuery.of(depart_at=datetime.fromtimestamp(departure, UTC))
        with suppress(NoRoute, OffNetwork):
            plan = plan_between(
                snapshot, [locate(snapshot, Point(*end), "") for end in ends], query
            )
        yield plan


def snap_ends(snapshot: Snapshot, trips: ObservedTrips) -> tuple[SnappedTrips, Array]:
    """The trips whose ends have roads to leave and arrive by, and their rows."""
    spots, is_snapped = (
        np.zeros((2, len(trips.departure), 2), SPOT),
        np.ones(len(trips.departure), bool),
    )
    for end, points in enumerate((trips.origin, trips.destination)):
        for row, point in enumerate(points.tolist()):
            ways = spots[0, :0, 0]
            with suppress(OffNetwork):
                stop = locate(snapshot, Point(*point), "").stop
                ways = stop.arriving if end else stop.leaving
            if len(ways):
                spots[end, row] = ways[:2]  # a single way fills both places
            else:
                is_snapped[row] = False
    rows = np.flatnonzero(is_snapped)
    return SnappedTrips(trips.departure, trips.duration_s, *spots).take(rows), rows
