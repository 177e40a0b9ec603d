"""Learning the travel-time model from link histories, traces, trip records and stored live data."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from app.errors import InvalidInput
from app.fitting.averages.fitter import Fitted, Fitter
from app.fitting.averages.history import History
from app.fitting.days import WEEK, iso, local_times
from app.fitting.trips.fitter import LEAST_TRIPS
from app.fitting.trips.sample import Driving, Sample
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.trips import sort_files
from app.service.history.batches import read_batches
from app.service.history.by_trips import TripFit, fit_to_trips
from app.service.history.link_times import load_history
from app.service.live.vehicles import stored_traversals
from app.service.service import Service
from app.service.state.snapshot import Snapshot
from app.traffic.calibration import Calibration
from app.traffic.quantiles import STANDARD
from app.traffic.records import BORROWED, FITTED, INTERVAL_S

Show = Callable[..., None]

ON_TIMES = (0.5, 0.8, 0.9, 0.95, 0.99)
LAGS_MIN = (5, 15, 60)
THIN_READINGS = 3
SHORT_DAYS = 14
FEW_TRIPS = 1000


class Past(NamedTuple):
    """All that there is to learn from. At least one of the first two is there."""

    averages: Fitter | None  # over the link histories
    sample: Sample | None  # of the trips and passages
    report: Report


def fit(
    service: Service,
    files: Sequence[Path] = (),
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    until: date | None = None,
    scheduler: str | None = None,
    show: Show = lambda *_: None,
) -> tuple[Report, dict[str, Any]]:
    """Replace the stored fit with one to what happened before a local date.

    Returns what was read and what was learnt. If nothing can be used, the stored fit stays.
    """
    snapshot = service.snapshot
    fitter, sample, report = read_past(service, files, options, until, scheduler, show, stored=True)
    averages = fitter.fit(show=show) if fitter else None
    summary: dict[str, Any] = {}
    fitted: Fitted | TripFit | None = averages
    if fitter and averages:
        summary = {"basis": "averages" if averages.calibration else "profiles"}
        summary |= _summary(fitter, averages)
    if sample and averages and averages.calibration and sample.trips_seen < LEAST_TRIPS:
        report.warn(
            f"Traces and posted fixes are not used: it takes {LEAST_TRIPS} whole trips to check "
            f"the odds as the link histories are checked, and {sample.trips_seen} count."
        )
        sample = None
    if sample and not files and snapshot.calibration:
        raise InvalidInput(
            "Posted fixes alone cannot check the odds, so the stored fit stays. "
            "Give the files of traces or trips too."
        )
    if sample:
        fitted = fit_to_trips(snapshot, sample.trips, sample.driving, averages, show)
        summary |= _trips_summary(snapshot, sample, fitted)
        _warn_of_trips(report, sample, fitted)
    elif averages:
        _warn_of_averages(report, averages)
    assert fitted is not None
    observed = fitted.profiles.link[fitted.profiles.sources() == FITTED]
    if overruled := int(snapshot.conditions.model.link["imported"][observed].sum()):
        report.warn(f"{overruled:,} observed links keep their imported profiles, which come first.")
    show("Storing the fit")
    service.save_fit(
        fitted.profiles,
        fitted.correlations,
        fitted.calibration,
        fitted.persistence,
        summary=summary | {"warnings": report.warnings},
    )
    return report, summary


def read_past(
    service: Service,
    files: Sequence[Path],
    options: TableOptions,
    until: date | None,
    scheduler: str | None,
    show: Show = lambda *_: None,
    *,
    stored: bool,
) -> Past:
    """Files of any kind, and with `stored` the live data that the database has kept."""
    snapshot, report, kinds = service.snapshot, Report(), sort_files(files, options)
    roads, end = snapshot.roads, snapshot.calendar.midnight(until) if until else math.inf
    sample = Sample(len(roads.links.tail))
    for batch in read_batches(
        snapshot, kinds.trips, options, report, until=end, show=show, scheduler=scheduler
    ):
        sample.add(batch)
    if kinds.trips and not sample:
        problem = _nothing_usable(kinds.trips, report)
        if not kinds.links:
            raise InvalidInput(problem)
        report.warn(problem)
    for kept in stored_traversals(service) if stored else ():
        if len((kept := kept.take(kept.time < end)).link):
            sample.add_driving(Driving.of_traversals(kept))
            report.take("stored passages over links", len(kept.link))

    fitter = None
    # Beside trips, it is no fault that no readings are stored.
    with suppress(*([InvalidInput] if sample and not kinds.links else [])):
        history, read = load_history(service, kinds.links, options, until, show, with_stored=stored)
        fitter = fitter_of(snapshot, history)
        report.add(read)
    return Past(fitter, sample or None, report)


def fitter_of(snapshot: Snapshot, history: History) -> Fitter:
    roads = snapshot.roads
    return Fitter(history, roads.links, roads.graph, snapshot.calendar)


def _nothing_usable(files: Sequence[Path], report: Report) -> str:
    names = ", ".join(file.name for file in files[:3]) + (" and more" if len(files) > 3 else "")
    reasons = "; ".join(f"{count:,}: {why}" for why, count in report.skipped.most_common(3))
    return f"No trip or driving in {names} can be used. " + (
        f"Skipped {reasons}." if reasons else "There are no rows."
    )


def _trips_summary(snapshot: Snapshot, sample: Sample, fitted: TripFit) -> dict[str, Any]:
    trips, driving, calibration = sample.trips, sample.driving, fitted.calibration
    days = np.unique(local_times(snapshot.calendar, np.append(trips.departure, driving.time))[0])
    counts = np.bincount(fitted.profiles.sources(), minlength=FITTED + 1).tolist()
    summary = {
        "basis": "trips" if calibration else "guess",
        "first_day": iso(days[0]),
        "last_day": iso(days[-1]),
        "days": len(days),
        "links": {
            "fitted": counts[FITTED],
            "borrowed": counts[BORROWED],
            "guessed": len(snapshot.roads.links.tail) - len(fitted.profiles.link),
        },
        "trips": {
            "counted": sample.trips_seen,
            "learnt_from": len(trips.departure),
            "passages": len(driving.time),
        },
        "calibration": None,
    }
    if calibration and calibration.trip_ends:
        summary["calibration"] = _calibration_summary(calibration) | {
            "held_out_days": fitted.held_out_days,
            "held_out_trips": len(fitted.scores),
            "trip_ends_s": round(calibration.trip_ends[0], 1),
            "coverage": [
                {
                    "on_time": p,
                    "uncalibrated": round(float(np.mean(fitted.scores <= STANDARD.inv_cdf(p))), 4),
                    "calibrated": round(float(np.mean(fitted.scores <= calibration.z_for(p))), 4),
                }
                for p in ON_TIMES
            ],
        }
    return summary


def _calibration_summary(calibration: Calibration) -> dict[str, Any]:
    return {
        "z": {str(p): round(calibration.z_for(p), 3) for p in ON_TIMES},
        "live_z": {str(p): round(calibration.z_for(p, 1.0), 3) for p in ON_TIMES},
    }


def _summary(fitter: Fitter, fitted: Fitted) -> dict[str, Any]:
    history, observed = fitter.history, fitter.history.series.links
    periods = history.series.count * len(fitted.days) * (WEEK // 7 // history.step)
    weight = np.array(fitted.persistence.weight)
    calibration = fitted.calibration
    return {
        "first_day": iso(fitted.days[0]),
        "last_day": iso(fitted.days[-1]),
        "days": len(fitted.days),
        "readings": len(history),
        "links": {
            "fitted": len(observed),
            "borrowed": len(fitted.profiles.link) - len(observed),
            "guessed": len(fitter.links.tail) - len(fitted.profiles.link),
        },
        "gap_share": round(max(1 - len(history) / periods, 0.0), 4),
        "thin_cell_share": round(_thin_share(fitter), 4),
        "capped_readings": fitted.usual.capped,
        "turn_correlation": _turn_correlation(fitter, fitted),
        "shared_loading": round(float(fitted.profiles.loading[: len(observed)].mean()), 3),
        "deviation_left": {
            f"{lag}_min": round(float(weight[lag * 60 // INTERVAL_S]), 3) for lag in LAGS_MIN
        },
        "calibration": calibration
        and {
            "held_out_days": fitted.held_out_days,
            "held_out_trips": fitted.held_out_trips,
            **_calibration_summary(calibration),
        },
    }


def _thin_share(fitter: Fitter) -> float:
    """Of the cells: a series, a day of the week and one reporting period."""
    history, timetable = fitter.history, fitter.timetable
    cell = timetable.cell[timetable.at(history.slot)] // history.step
    _, counts = np.unique(history.owner(slice(None)) * WEEK + cell, return_counts=True)
    cells = history.series.count * math.ceil(WEEK / history.step)
    return 1 - int(np.count_nonzero(counts >= THIN_READINGS)) / cells


def _turn_correlation(fitter: Fitter, fitted: Fitted) -> float | None:
    """The mean over the pairs that meet, and are measured apart."""
    one, other, rho = fitted.correlations
    links, series = fitter.links, fitter.history.series.of_link
    meet = (links.head[one] == links.tail[other]) | (links.tail[one] == links.head[other])
    rho = rho[meet & (series[one] != series[other])]
    return round(float(rho.mean()), 3) if len(rho) else None


def _warn_of_trips(report: Report, sample: Sample, fitted: TripFit) -> None:
    if fitted.calibration is None:
        report.warn(
            f"It takes {LEAST_TRIPS} whole trips to check the odds, and {sample.trips_seen} count. "
            "The times are corrected, but the odds are still a guess. Add traces or trip records."
        )
    elif sample.trips_seen < FEW_TRIPS:
        report.warn(
            f"{sample.trips_seen} trips check 9 times in 10 to within a few points, but say little "
            "of 99 times in 100. More trips make the budgets truer and shorter."
        )


def _warn_of_averages(report: Report, fitted: Fitted) -> None:
    if fitted.calibration is None:
        report.warn(
            "The history is too short or too sparse to test the fit on days that it has not seen, "
            "so the probabilities are not calibrated."
        )
    elif len(fitted.days) < SHORT_DAYS:
        report.warn(
            f"{len(fitted.days)} days show few of the ways in which a day can go wrong. Budgets "
            "for high probabilities may be too short; fit again when there are three weeks."
        )
