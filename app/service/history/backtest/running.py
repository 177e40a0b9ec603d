"""Walking forward through the held-out days, a week at a time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import InvalidInput
from app.fitting.days import iso
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.service.history.backtest.figures import figures
from app.service.history.backtest.records import Outcomes, Protocol
from app.service.history.backtest.week import run_week, slots_to_test
from app.service.history.fit import Show, fitter_of
from app.service.history.link_times import load_history
from app.service.service import Service

FEW_DAYS = 10


def backtest(
    service: Service,
    files: Sequence[Path],
    protocol: Protocol,
    options: TableOptions = DEFAULT_OPTIONS,
    show: Show = lambda *_: None,
) -> tuple[Report, dict[str, Any]]:
    """What was read, and the results. With no files, the stored live readings are the history."""
    network, start = service.snapshot, protocol.start.toordinal()
    if protocol.until is not None and protocol.until <= protocol.start:
        raise InvalidInput("Give an --until that is after --from.")
    history, report = load_history(
        service, files, options, protocol.until, show, with_stored=not files
    )
    fitter = fitter_of(network, history)
    first, last = fitter.days[[0, -1]].tolist()
    span = f"The readings run from {iso(first)} to {iso(last)}"
    if not first < start <= last:
        raise InvalidInput(
            f"{span}. Give a --from with days before it to learn from, and after it."
        )
    weeks = {
        day: slots_to_test(fitter, protocol, day, day + 7) for day in range(start, last + 1, 7)
    }
    weeks = {day: slots for day, slots in weeks.items() if len(slots)}

    parts: list[Outcomes] = []
    asked = 0
    for day, slots in weeks.items():
        show(f"Testing the week from {iso(day)}", len(parts), len(weeks))
        outcomes, trips = run_week(network, fitter, protocol, day, slots)
        parts.append(outcomes)
        asked += trips
    if not any(len(part.day) for part in parts):
        raise InvalidInput(
            f"{span}, but from {protocol.start} they cover no whole trip on the days and in the "
            "hours asked for. Try an earlier --from, or --days all --hours 0-24."
        )
    outcomes = Outcomes(*map(np.concatenate, zip(*parts, strict=True)))
    days = np.unique(outcomes.day)
    if len(days) < FEW_DAYS:
        report.warn("With so few test days, the figures and their intervals are rough.")
    return report, {
        "network": network.info.name,
        "first_day": iso(days[0]),
        "last_day": iso(days[-1]),
        "day_kind": protocol.days,
        "hours": list(protocol.hours),
        "feed_delay_s": protocol.feed_delay_s,
        "days": len(days),
        "fits": len(weeks),
        "trips_asked": asked,
        "trips": len(outcomes.day),
        **figures(outcomes),
    }
