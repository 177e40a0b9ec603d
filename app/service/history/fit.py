"""Learning the travel-time model from history files and stored live readings."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from app.fitting.averages.fitter import Fitted, Fitter
from app.fitting.averages.history import History
from app.fitting.days import WEEK, iso
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.service.history.link_times import load_history
from app.service.service import Service
from app.service.state.snapshot import Snapshot
from app.traffic.records import INTERVAL_S

Show = Callable[..., None]

ON_TIMES = (0.5, 0.8, 0.9, 0.95, 0.99)
LAGS_MIN = (5, 15, 60)
THIN_READINGS = 3
SHORT_DAYS = 14


def fit(
    service: Service,
    files: Sequence[Path] = (),
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    until: date | None = None,
    show: Show = lambda *_: None,
) -> tuple[Report, dict[str, Any]]:
    """Replace the stored fit with one to the readings before a local date.

    Returns what was read and what was learnt. If nothing can be used, the stored fit stays.
    """
    snapshot = service.snapshot
    history, report = load_history(service, files, options, until, show, with_stored=True)
    fitter = fitter_of(snapshot, history)
    fitted = fitter.fit(show=show)
    summary = _summary(fitter, fitted)
    _warn(report, snapshot, fitter, fitted)
    show("Storing the fit")
    service.save_fit(
        fitted.profiles,
        fitted.correlations,
        fitted.calibration,
        fitted.persistence,
        summary=summary | {"warnings": report.warnings},
    )
    return report, summary


def fitter_of(snapshot: Snapshot, history: History) -> Fitter:
    roads = snapshot.roads
    return Fitter(history, roads.links, roads.graph, snapshot.calendar)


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
            "z": {str(p): round(calibration.z_for(p), 3) for p in ON_TIMES},
            "live_z": {str(p): round(calibration.z_for(p, 1.0), 3) for p in ON_TIMES},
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


def _warn(report: Report, snapshot: Snapshot, fitter: Fitter, fitted: Fitted) -> None:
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
    observed = fitter.history.series.links
    if overruled := int(snapshot.conditions.model.link["imported"][observed].sum()):
        report.warn(f"{overruled:,} observed links keep their imported profiles, which come first.")
