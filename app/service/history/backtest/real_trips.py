"""A backtest on real trips: fit to the days before, ask by each trip's ends, and see if it held."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.fitting.averages.fitter import Fitter
from app.fitting.days import iso, local_times
from app.fitting.trips.paths import quickest_paths
from app.fitting.trips.records import ObservedTrips
from app.fitting.trips.sample import Driving, Sample
from app.readers.report import Report
from app.service.history.backtest.figures import trip_figures
from app.service.history.backtest.records import Protocol, Schedule, TripOutcomes
from app.service.history.by_trips import fit_to_trips, plan_by_ends, snap_ends
from app.service.history.counting import LEFT_OUT
from app.service.history.fit import ON_TIMES
from app.service.live.vehicles import traversals_of
from app.service.state.snapshot import Snapshot
from app.traffic.model import build_model
from app.traffic.records import INTERVAL_S, INTERVALS
from app.traffic.vehicles import LONGEST_AGE_S

MOST_FITS = 4  # more weeks than this share them
TRIPS_A_DAY = 5000
MOST_FOR_MULTIPLE = 20_000


def backtest_trips(
    network: Snapshot,
    sample: Sample,
    averages: Fitter | None,
    protocol: Protocol,
    report: Report,
    show: Callable[..., None],
) -> dict[str, Any]:
    trips, driving, start = sample.trips, sample.driving, protocol.start.toordinal()
    if not len(trips.departure):
        raise InvalidInput("A backtest on traces needs whole trips, and none of these counts.")
    day, cell = local_times(network.calendar, trips.departure)
    span = f"The trips that count run from {iso(day[0])} to {iso(day[-1])}"
    if not day[0] < start <= day[-1]:
        raise InvalidInput(
            f"{span}. Give a --from with days before it to learn from, and after it."
        )
    schedule = protocol.plan("all", (0, 24), TRIPS_A_DAY)
    tested = _tested(day, cell, schedule)
    if not len(tested):
        raise InvalidInput(f"{span}, but none from {protocol.start} fits --days and --hours.")

    days_a_fit = 7 * -(-(day[tested[-1]] - start + 1) // (7 * MOST_FITS))
    first_day = start + (day[tested] - start) // days_a_fit * days_a_fit
    roads = network.roads
    parts: list[TripOutcomes] = []
    guessed = Snapshot.of(network.info, roads, build_model(roads.links, roads.graph))
    for first in np.unique(first_day).tolist():
        show(f"Testing the days from {iso(first)}", len(parts), len(np.unique(first_day)))
        end = network.calendar.midnight(date.fromordinal(first))
        past = trips.take(trips.departure < end)
        driven = driving.take(np.flatnonzero(driving.time + driving.duration_s <= end))
        by_averages = averages.fit(first) if averages and averages.days[0] < first else None
        fitted = fit_to_trips(network, past, driven, by_averages).snapshot(network)

        rows = tested[first_day == first]
        asked = trips.take(rows)
        budget_s, mean_s = answers(fitted, asked)
        live_budget_s = budget_s
        if len(driving.time):
            steps = informed(fitted, asked, driving, averages, protocol.feed_delay_s)
            live_budget_s = np.vstack([answers(*each)[0] for each in steps])
        parts.append(
            TripOutcomes(
                day[rows],
                cell[rows] % INTERVALS * INTERVAL_S // 3600,
                asked.duration_s,
                mean_s,
                budget_s,
                live_budget_s,
                answers(guessed, asked)[0],
                _free_flow_budgets(network, past, asked),
            )
        )
    outcomes = TripOutcomes(*map(np.concatenate, zip(*parts, strict=True)))
    has_route = np.isfinite(np.hstack(outcomes[4:])).all(axis=1)
    report.skip(f"{LEFT_OUT}with no route between their ends", count=int((~has_route).sum()))
    if not has_route.any():
        raise InvalidInput(f"{span}, but no route joins the ends of any from {protocol.start}.")
    outcomes = TripOutcomes(*(column[has_route] for column in outcomes))
    left_out = {why: n for why, n in report.skipped.most_common() if why.startswith(LEFT_OUT)}
    return {
        "basis": "trips",
        **schedule.as_json(outcomes.day),
        "fits": len(parts),
        "trips_asked": len(tested),
        "trips": len(outcomes.day),
        "left_out": left_out,
        **trip_figures(outcomes, with_live=len(driving.time) > 0),
    }


def _tested(day: Array, cell: Array, schedule: Schedule) -> Array:
    """The rows of the trips to ask for, in order. A day with too many has some drawn at random."""
    chosen = (day >= schedule.start.toordinal()) & schedule.admits(cell)
    rows = np.random.default_rng(schedule.seed).permutation(np.flatnonzero(chosen))
    rows = rows[np.argsort(day[rows], kind="stable")]
    place_in_day = np.arange(len(rows)) - np.searchsorted(day[rows], day[rows])
    return np.sort(rows[place_in_day < schedule.trips_a_day])


def answers(snapshot: Snapshot, trips: ObservedTrips) -> tuple[Array, Array]:
    """Each trip's budgets at `ON_TIMES` and its mean, on the default route. NaN if it has none."""
    found = np.full((len(trips.departure), len(ON_TIMES) + 1), np.nan)
    for row, plan in zip(found, plan_by_ends(snapshot, trips), strict=True):
        if plan:
            drive = plan.routes[0].drive
            row[:] = *(plan.promise.quantile_s(drive, each) for each in ON_TIMES), drive.mean_s
    return found[:, :-1], found[:, -1]


def informed(
    snapshot: Snapshot,
    trips: ObservedTrips,
    driving: Driving,
    averages: Fitter | None = None,
    delay_s: float = 0.0,
) -> Iterator[tuple[Snapshot, ObservedTrips]]:
    """The trips of each five minutes, with a snapshot that knows what was driven before them."""
    known_at = (trips.departure - delay_s) // INTERVAL_S * INTERVAL_S
    ended = driving.time + driving.duration_s
    recent = np.flatnonzero((ended > known_at[0] - LONGEST_AGE_S) & (ended <= known_at[-1]))
    order = recent[np.argsort(ended[recent], kind="stable")]
    ended, told = ended[order], 0
    for instant in np.unique(known_at).tolist():
        oldest, newest = np.searchsorted(ended, [instant - LONGEST_AGE_S, instant], side="right")
        # As when they are posted: a vehicle's delay is shared among the links driven so far.
        new = traversals_of(snapshot, driving.take(np.sort(order[max(told, oldest) : newest])))
        if averages:
            snapshot = snapshot.with_readings(averages.history.known_at(instant, 1))
        snapshot, told = snapshot.with_vehicles(new), newest
        yield snapshot, trips.take(known_at == instant)


def _free_flow_budgets(network: Snapshot, past: ObservedTrips, asked: ObservedTrips) -> Array:
    """The time on empty roads, times the multiples that would have been enough for past trips."""

    def free_flow_s(trips: ObservedTrips) -> Array:
        roads, (snapped, rows) = network.roads, snap_ends(network, trips)
        time_s, ends = roads.links.free_time_s, (snapped.origin, snapped.destination)
        paths, found = (
            quickest_paths(roads.graph, roads.hierarchy, time_s, *ends),
            np.zeros(len(trips.departure)),
        )
        found[rows] = paths.total(time_s) + paths.delay_s
        return np.where(found > 0, found, np.nan)

    past = past.take(
        np.arange(0, len(past.departure), len(past.departure) // MOST_FOR_MULTIPLE + 1)
    )
    return np.outer(
        free_flow_s(asked), np.nanquantile(past.duration_s / free_flow_s(past), ON_TIMES)
    )
