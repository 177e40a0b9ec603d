"""Walking forward through the held-out days, a week at a time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import InvalidInput
from app.fitting.averages.fitter import Fitter
from app.fitting.days import iso
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.service.history.backtest.figures import figures
from app.service.history.backtest.real_trips import backtest_trips
from app.service.history.backtest.records import Outcomes, Protocol, Schedule
from app.service.history.backtest.week import run_week, slots_to_test
from app.service.history.fit import Show, read_past
from app.service.service import Service
from app.service.state.snapshot import Snapshot

FEW_DAYS = 10


def backtest(
    service: Service,
    files: Sequence[Path],
    protocol: Protocol,
    options: TableOptions = DEFAULT_OPTIONS,
    show: Show = lambda *_: None,
    scheduler: str | None = None,
) -> tuple[Report, dict[str, Any]]:
    """What was read, and the results. With no files, the stored live readings are the history.

    Real trips are scored if there are any. Otherwise trips are drawn over the link histories.
    """
    network = service.snapshot
    if protocol.until is not None and protocol.until <= protocol.start:
        raise InvalidInput("Give an --until that is after --from.")
    fitter, sample, report = read_past(
        service, files, options, protocol.until, scheduler, show, stored=not files
    )
    if fitter and not (sample and sample.trips_seen):
        results = _backtest_averages(network, fitter, protocol.plan("weekday", (7, 19), 200), show)
    else:
        assert sample is not None
        results = backtest_trips(network, sample, fitter, protocol, report, show)
    if results["days"] < FEW_DAYS:
        report.warn("With so few test days, the figures and their intervals are rough.")
    return report, {"network": network.info.name, **results}


def _backtest_averages(
    network: Snapshot, fitter: Fitter, schedule: Schedule, show: Show
) -> dict[str, Any]:
    start = schedule.start.toordinal()
    first, last = fitter.days[[0, -1]].tolist()
    span = f"The readings run from {iso(first)} to {iso(last)}"
    if not first < start <= last:
        raise InvalidInput(
            f"{span}. Give a --from with days before it to learn from, and after it."
        )
    weeks = {
        day: slots_to_test(fitter, schedule, day, day + 7) for day in range(start, last + 1, 7)
    }
    weeks = {day: slots for day, slots in weeks.items() if len(slots)}

    parts: list[Outcomes] = []
    asked = 0
    for day, slots in weeks.items():
        show(f"Testing the week from {iso(day)}", len(parts), len(weeks))
        outcomes, trips = run_week(network, fitter, schedule, day, slots)
        parts.append(outcomes)
        asked += trips
    if not any(len(part.day) for part in parts):
        raise InvalidInput(
            f"{span}, but from {schedule.start} they cover no whole trip on the days and in the "
            "hours asked for. Try an earlier --from, or --days all --hours 0-24."
        )
    outcomes = Outcomes(*map(np.concatenate, zip(*parts, strict=True)))
    return {
        "basis": "averages",
        **schedule.as_json(outcomes.day),
        "fits": len(weeks),
        "trips_asked": asked,
        "trips": len(outcomes.day),
        **figures(outcomes),
    }
