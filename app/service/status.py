"""What the service holds and how fresh it is, for /v1/status and the metrics."""

import math
import time
from collections import Counter
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

import numpy as np

from app.service.live.feed_list import listed_states
from app.service.live.incidents import state_of
from app.service.service import Service
from app.service.state.snapshot import Snapshot
from app.store.feeds import FeedState
from app.traffic.records import SOURCE_NAMES

try:
    RELEASE = version("rpss")
except PackageNotFoundError:
    RELEASE = "0+uninstalled"


def status(service: Service) -> dict[str, Any]:
    snapshot, fitted_at = service.loaded.snapshot, service.loaded.fit.fitted_at
    return {
        "version": RELEASE,
        "network": _network(snapshot),
        "model": {
            "links_by_source": _links_by_source(snapshot),
            "calibrated": snapshot.calibration is not None,
            "fitted_at": moment(snapshot, fitted_at),
        },
        "traffic_version": snapshot.traffic_version,
        **_live_status(service, time.time()),
    }


def _network(snapshot: Snapshot) -> dict[str, Any]:
    nodes, links = snapshot.roads.nodes, snapshot.roads.links
    bounds = [float(end(axis)) for end in (np.min, np.max) for axis in nodes.point.T]
    return asdict(snapshot.info) | {
        "nodes": len(nodes.id),
        "links": len(links.id),
        "bounds": bounds if snapshot.info.geographic else None,
    }


def _links_by_source(snapshot: Snapshot) -> dict[str, int]:
    model = snapshot.conditions.model
    source = model.curves.source[model.link["curve"]].max(axis=1)
    counts = np.bincount(source, minlength=len(SOURCE_NAMES))
    return dict(zip(SOURCE_NAMES, counts.tolist(), strict=True))


def _live_status(service: Service, now: float) -> dict[str, Any]:
    loaded = service.loaded
    states = Counter(state_of(incident, now) for incident in loaded.snapshot.incidents)
    return {
        "readings": _readings(loaded.snapshot, now),
        "incidents": {"active": states["active"], "planned": states["planned"]},
        "feeds": [feed_status(loaded.snapshot, state, now) for state in listed_states(service)],
    }


class ReadingsState(NamedTuple):
    links: int  # that a reading bears on
    newest: float | None

    @classmethod
    def of(cls, snapshot: Snapshot, now: float) -> "ReadingsState":
        reading = snapshot.conditions.live.reading
        held = reading["lasts_s"] > 0
        newest = float(reading["time"][held].max()) if held.any() else None
        return cls(int(np.count_nonzero(now - reading["time"] < reading["lasts_s"])), newest)


def _readings(snapshot: Snapshot, now: float) -> dict[str, Any]:
    links, newest = ReadingsState.of(snapshot, now)
    return {"links": links, "newest_at": moment(snapshot, newest), "age_s": _age_s(newest, now)}


def feed_status(snapshot: Snapshot, feed: FeedState, now: float) -> dict[str, Any]:
    return {
        "name": feed.name,
        "state": "waiting" if feed.polled_at is None else "failing" if feed.failures else "ok",
        "error": feed.error,
        "failures": feed.failures,
        "polled_at": moment(snapshot, feed.polled_at),
        "answered_at": moment(snapshot, feed.answered_at),
        "age_s": _age_s(feed.changed_at, now),
        "accepted": feed.accepted,
        "ignored": feed.ignored,
    }


def moment(snapshot: Snapshot, instant: float | None) -> str | None:
    return None if instant is None else snapshot.calendar.format(math.floor(instant))


def _age_s(instant: float | None, now: float) -> float | None:
    return None if instant is None else round(max(now - instant, 0.0), 1)
