"""How much live data there is and how old it is, for /v1/status and the metrics."""

import math
from collections import Counter
from typing import Any

import numpy as np

from app.service.incidents import state_of
from app.service.service import Service
from app.service.snapshot import Snapshot
from app.store.feeds import FeedState


def live_status(service: Service, now: float) -> dict[str, Any]:
    loaded = service.loaded
    states = Counter(state_of(incident, now) for incident in loaded.snapshot.incidents)
    feeds = (loaded.feeds.get(feed.name, FeedState(feed.name)) for feed in service.settings.feeds)
    return {
        "readings": _readings(loaded.snapshot, now),
        "incidents": {"active": states["active"], "planned": states["planned"]},
        "feeds": [_feed(loaded.snapshot, state, now) for state in feeds],
    }


def _readings(snapshot: Snapshot, now: float) -> dict[str, Any]:
    reading = snapshot.conditions.live.reading
    held = reading["lasts_s"] > 0
    newest = float(reading["time"][held].max()) if held.any() else None
    return {
        "links": int(np.count_nonzero(now - reading["time"] < reading["lasts_s"])),
        "newest_at": _moment(snapshot, newest),
        "age_s": _age_s(newest, now),
    }


def _feed(snapshot: Snapshot, feed: FeedState, now: float) -> dict[str, Any]:
    return {
        "name": feed.name,
        "state": "waiting" if feed.polled_at is None else "failing" if feed.failures else "ok",
        "error": feed.error,
        "failures": feed.failures,
        "polled_at": _moment(snapshot, feed.polled_at),
        "answered_at": _moment(snapshot, feed.answered_at),
        "age_s": _age_s(feed.changed_at, now),
        "accepted": feed.accepted,
        "ignored": feed.ignored,
    }


def _moment(snapshot: Snapshot, instant: float | None) -> str | None:
    return None if instant is None else snapshot.calendar.format(math.floor(instant))


def _age_s(instant: float | None, now: float) -> float | None:
    return None if instant is None else round(max(now - instant, 0.0), 1)
