"""What the service holds, for /v1/status."""

import time
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from app.service.live_status import live_status
from app.service.service import Service
from app.service.snapshot import Snapshot
from app.traffic.records import SOURCE_NAMES

try:
    RELEASE = version("rpss")
except PackageNotFoundError:
    RELEASE = "0+uninstalled"


def status(service: Service) -> dict[str, Any]:
    snapshot, fitted_at = service.loaded.snapshot, service.loaded.fitted_at
    return {
        "version": RELEASE,
        "network": _network(snapshot),
        "model": {
            "links_by_source": _links_by_source(snapshot),
            "calibrated": snapshot.calibration is not None,
            "fitted_at": fitted_at and snapshot.calendar.format(round(fitted_at)),
        },
        "traffic_version": snapshot.traffic_version,
        **live_status(service, time.time()),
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
