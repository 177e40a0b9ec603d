"""What an operator sees on /admin and in `rpss status`: the status, and what lies behind it."""

import time
from collections.abc import Iterator
from typing import Any

from app.service.live.feed_list import listed_states
from app.service.live.incidents import describe_incident, overruled_incidents, state_of
from app.service.service import Service
from app.service.state.loading import Loaded
from app.service.state.snapshot import Snapshot
from app.service.status import feed_status, moment, status
from app.store.feeds import FeedState
from app.traffic.quantiles import STANDARD

_PLOTTED = (0.5, 0.8, 0.9, 0.95, 0.99)
# Words for the keys of a fit's summary. Any other key is shown as it is spelt.
_FACT_NAMES = {
    "basis": "Checked against",
    "links fitted": "Links fitted to their own data",
    "links borrowed": "Links that borrow from those",
    "links guessed": "Links that keep the guess",
    "gap share": "Periods with no reading",
    "thin cell share": "Times of the week with few readings",
    "capped readings": "Wild readings that were capped",
    "turn correlation": "Correlation of adjacent links",
    "shared loading": "Loading on the network-wide factor",
    "deviation left 5 min": "Of a reading's excess, left after 5 min",
    "deviation left 15 min": "Of a reading's excess, left after 15 min",
    "deviation left 60 min": "Of a reading's excess, left after 60 min",
    "calibration held out days": "Days held out for calibration",
    "calibration held out trips": "Trips held out for calibration",
}
_PLOTTED_KEYS = ("z", "live_z")


def overview(service: Service) -> dict[str, Any]:
    """It may quote a feed's content, so it is for operators only."""
    loaded, now = service.loaded, time.time()
    snapshot = loaded.snapshot
    listed = {state.name: state for state in listed_states(service)}
    others = [state for name, state in sorted(loaded.feeds.items()) if name not in listed]
    return status(service) | {
        "database": service.store.name,
        "feeds": [
            _feed(snapshot, state, now) | {"listed": state.name in listed}
            for state in (*listed.values(), *others)
        ],
        "fit": _fit(loaded),
        "in_force": [
            describe_incident(snapshot, incident, now)
            for incident in snapshot.incidents
            if state_of(incident, now) != "ended"
        ],
        "overruled": overruled_incidents(service),
    }


def _feed(snapshot: Snapshot, state: FeedState, now: float) -> dict[str, Any]:
    report = state.report or {}
    detail = report.get("failure", state.error)
    failure = {"at": moment(snapshot, report.get("failed_at")), "detail": detail}
    return feed_status(snapshot, state, now) | {
        "last_failure": failure if detail else None,
        "problems": report.get("problems", []),
        "warnings": report.get("warnings", []),
    }


def _fit(loaded: Loaded) -> dict[str, Any] | None:
    """`margins` comes from the calibration itself, which a fit has even if it has no summary."""
    fit, calibration = loaded.fit, loaded.fit.calibration
    if fit.fitted_at is None:
        return None
    margins = [
        {
            "on_time": on_time,
            "uncalibrated": round(STANDARD.inv_cdf(on_time), 2),
            "calibrated": round(calibration.z_for(on_time), 2),
        }
        for on_time in _PLOTTED
        if calibration
    ]
    return {
        "fitted_at": moment(loaded.snapshot, fit.fitted_at),
        "summary": fit.summary,
        "facts": list(_facts(fit.summary or {})),
        "warnings": (fit.summary or {}).get("warnings", []),
        "margins": margins,
    }


def _facts(summary: dict[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    """Each single value of a summary, as a name and a text."""
    for key, value in summary.items():
        path = f"{above} {key.replace('_', ' ')}".strip()
        if isinstance(value, dict) and key not in _PLOTTED_KEYS:
            yield from _facts(value, path)
        elif isinstance(value, str | int | float):
            yield _FACT_NAMES.get(path, path.capitalize()), _text(path, value)


def _text(path: str, value: str | float) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_share = path.endswith("share") or path.startswith("deviation left")
    return f"{value:.0%}" if is_share else f"{value:,}"
