"""One week of a backtest: fit to the days before it, ask the router, and drive what it says."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import NoRoute
from app.fitting.averages.fitter import Fitted, Fitter
from app.fitting.averages.persistence import LAST_LAG
from app.fitting.averages.thesis import thesis_profiles
from app.fitting.averages.trips import VirtualTrip, departures, drive
from app.routing.cost.walk import Drive
from app.routing.records import CorrelationModel, Preferences
from app.service.history.backtest.records import Outcomes, Schedule
from app.service.history.fit import ON_TIMES
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import at_node
from app.service.trips.queries import PlanQuery
from app.service.trips.routes import plan_between
from app.service.trips.solving import evaluator_of
from app.traffic.model import build_model
from app.traffic.quantiles import STANDARD

TRIPS_A_DEPARTURE = 6


class _Answer(NamedTuple):
    drive: Drive
    budget_s: float


def slots_to_test(fitter: Fitter, schedule: Schedule, first_day: int, end_day: int) -> Array:
    """The slots with readings in which trips may leave, on the dates from one up to another."""
    timetable = fitter.timetable
    chosen = (
        schedule.admits(timetable.cell) & (timetable.day >= first_day) & (timetable.day < end_day)
    )
    return np.intersect1d(timetable.slots(chosen), fitter.history.reporting_slots)


def run_week(
    network: Snapshot, fitter: Fitter, schedule: Schedule, first_day: int, slots: Array
) -> tuple[Outcomes, int]:
    """The trips whose routes the history recorded in full, and how many were asked for."""
    fitted, roads = fitter.fit(first_day), network.roads
    model = build_model(roads.links, roads.graph, fitted.profiles, fitted.correlations)
    snapshot = Snapshot.of(network.info, roads, model, fitted.calibration, fitted.persistence)
    trips = list(_trips(fitter, fitted, schedule, slots))
    answers = list(_answers(snapshot, fitter, trips, schedule.feed_delay_s))

    shape = (len(answers), 2, len(ON_TIMES))
    flat = [answer for row in answers for answer in row]
    took_s = drive(fitter.history, [_as_driven(snapshot, each.drive) for each in flat]).reshape(
        shape
    )
    budget_s = np.reshape([each.budget_s for each in flat], shape)
    mean_s = np.reshape([each.drive.mean_s for each in flat], shape)
    kept = np.flatnonzero((took_s > 0).all(axis=(1, 2)))
    drives = [each.drive for at in kept for each in answers[at][: len(ON_TIMES)]]
    local = [snapshot.calendar.local(answers[at][0].drive.departure) for at in kept]
    outcomes = Outcomes(
        np.array([moment.toordinal() for moment in local], int),
        np.array([moment.hour for moment in local], int),
        took_s[kept, 0],
        budget_s[kept, 0],
        mean_s[kept, 0],
        took_s[kept, 1],
        budget_s[kept, 1],
        _thesis_budgets(snapshot, fitter, fitted, drives, speed_model=True),
        _thesis_budgets(snapshot, fitter, fitted, drives, speed_model=False),
    )
    return outcomes, len(trips)


def _trips(
    fitter: Fitter, fitted: Fitted, schedule: Schedule, slots: Array
) -> Iterator[VirtualTrip]:
    """Trips whose ends are joined by observed roads. Only those ends and the departure are used."""
    day = fitter.timetable.day[fitter.timetable.at(slots)]
    count = -(-schedule.trips_a_day // TRIPS_A_DEPARTURE)
    for each in np.unique(day):
        rng = np.random.default_rng([schedule.seed, each])
        starts = departures(fitter.history, slots[day == each], count, rng)
        each_time = -(-schedule.trips_a_day // len(starts))
        trips = fitter.trips(fitted.usual, starts, each_time, rng)
        for at in np.sort(rng.permutation(len(trips))[: schedule.trips_a_day]):
            yield trips[at]._replace(departure=trips[at].departure + schedule.feed_delay_s)


def _answers(
    snapshot: Snapshot, fitter: Fitter, trips: list[VirtualTrip], delay_s: int
) -> Iterator[list[_Answer]]:
    """For each trip, the router's answer for each probability: without readings, then with them."""
    links = snapshot.roads.links
    for departure, together in groupby(trips, key=lambda trip: trip.departure):
        informed = snapshot.with_readings(fitter.history.known_at(departure - delay_s, LAST_LAG))
        for trip in together:
            nodes = links.tail[trip.links[0]], links.head[trip.links[-1]]
            ends = [at_node(snapshot, int(node)) for node in nodes]
            moment = datetime.fromtimestamp(departure, UTC)
            queries = [PlanQuery.of(depart_at=moment, on_time=p) for p in ON_TIMES]
            try:
                plans = [plan_between(on, ends, q) for on in (snapshot, informed) for q in queries]
            except NoRoute:
                continue
            yield [_Answer(plan.routes[0].drive, plan.routes[0].budget_s) for plan in plans]


def _as_driven(snapshot: Snapshot, route: Drive) -> VirtualTrip:
    moves = route.moves[route.moves["end"] > route.moves["start"]]
    delays_s = np.zeros(len(moves))
    turns = moves["turn"] >= 0
    delays_s[turns] = snapshot.roads.graph.turn["delay_s"][moves["turn"][turns]]
    return VirtualTrip(route.departure, moves["link"], delays_s)


def _thesis_budgets(
    ours: Snapshot, fitter: Fitter, fitted: Fitted, drives: list[Drive], *, speed_model: bool
) -> Array:
    """For our own routes, with correlation between adjacent links only and no calibration."""
    if not drives:
        return np.zeros((0, len(ON_TIMES)))
    roads, history = ours.roads, fitter.history.take(fitter.on_days(fitted.days.tolist()))
    used = np.unique(np.concatenate([each.moves["link"] for each in drives]))
    profiles = thesis_profiles(history, fitter.timetable, roads.links, used, speed_model)
    model = build_model(roads.links, roads.graph, profiles, fitted.correlations)
    z = np.resize([STANDARD.inv_cdf(on_time) for on_time in ON_TIMES], len(drives)).tolist()
    adjacent = Preferences(0.0, correlation=CorrelationModel(False, 1))
    evaluator = evaluator_of(Snapshot.of(ours.info, roads, model), adjacent)
    budgets_s = [
        evaluator.drive(each.moves, each.departure, its_z).quantile(its_z)
        for each, its_z in zip(drives, z, strict=True)
    ]
    return np.reshape(budgets_s, (-1, len(ON_TIMES)))
