"""GET /v1/links/{id} and /v1/incidents: what anyone may know of the roads' state."""

import math
import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query

from app.api.dependencies import CurrentSnapshot
from app.api.responses import Json
from app.api.schemas.links import IncidentCollection, Link
from app.service.live.incidents import describe_incident, state_of
from app.service.live.links import describe_link, line_of
from app.service.state.snapshot import Snapshot
from app.traffic.records import Incident

router = APIRouter(tags=["Traffic"])

At = Annotated[
    datetime | None,
    Query(
        description="Local to the network if it has no offset. Default: now.",
        examples=["2026-03-02T08:30:00"],
    ),
]
LinkId = Annotated[str, Path(description="As in a route's `links`, percent-encoded.")]


@router.get("/v1/links/{id:path}", summary="A link's profile and live state", response_model=Link)
def get_link(snapshot: CurrentSnapshot, id: LinkId, at: At = None) -> Json:
    """How long the link takes if it is entered `at`, and what that rests on."""
    return Json(describe_link(snapshot, id, _instant(snapshot, at)))


@router.get("/v1/incidents", summary="Closures and slow-downs", response_model=IncidentCollection)
def get_incidents(snapshot: CurrentSnapshot, at: At = None) -> Json:
    """Those that are active `at`, and those planned for later, as GeoJSON."""
    instant = _instant(snapshot, at)
    features = [
        _feature(snapshot, incident, instant)
        for incident in snapshot.incidents
        if incident.links and state_of(incident, instant) != "ended"
    ]
    return Json({"type": "FeatureCollection", "features": features})


def _instant(snapshot: Snapshot, at: datetime | None) -> float:
    return math.floor(time.time()) if at is None else snapshot.calendar.instant(at, "at")


def _feature(snapshot: Snapshot, incident: Incident, instant: float) -> dict[str, Any]:
    lines = [line_of(snapshot, link) for link in snapshot.roads.link_ids.find(incident.links)]
    shape = {"type": "MultiLineString", "coordinates": lines}
    return {
        "type": "Feature",
        "geometry": shape if snapshot.info.geographic else None,
        "properties": describe_incident(snapshot, incident, instant),
    }
