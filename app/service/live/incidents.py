"""Reporting, lifting and listing closures and slow-downs."""

import math
import time
from datetime import datetime
from typing import Annotated, Any, Self
from uuid import uuid4

from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.errors import InvalidInput, NotFound
from app.readers.tables.cells import quoted
from app.service.service import Service
from app.service.state.loading import link_keys
from app.service.state.snapshot import Snapshot
from app.store import incidents as stored
from app.traffic.incidents import LEAST_SPEED_FACTOR, LONGEST_DESCRIPTION
from app.traffic.records import Incident

_EXAMPLE: dict[str, Any] = {
    "links": ["4234711:25191432:25191440"],
    "start": "2026-03-02T22:00:00",
    "end": "2026-03-03T05:00:00",
    "closed": True,
    "description": "Resurfacing",
}


class NewIncident(BaseModel):
    """Give `closed` or `speed_factor`. A time without an offset is local to the network."""

    model_config = ConfigDict(
        extra="forbid", coerce_numbers_to_str=True, json_schema_extra={"examples": [_EXAMPLE]}
    )

    links: list[str] = Field(min_length=1, description="Each direction of a road is a link.")
    start: datetime | None = Field(None, description="Default: now.")
    end: datetime | None = Field(None, description="Default: when it is deleted.")
    closed: bool = False
    speed_factor: Annotated[float, Field(ge=LEAST_SPEED_FACTOR, le=1)] | None = Field(
        None, description="The share of its usual speed that traffic keeps."
    )
    description: str = Field("", max_length=LONGEST_DESCRIPTION, description="Anyone can read it.")

    @model_validator(mode="after")
    def _closed_or_slowed(self) -> Self:
        if self.closed == (self.speed_factor is not None):
            raise ValueError("Give either closed: true or a speed_factor such as 0.5")
        return self


def add_incident(service: Service, new: NewIncident) -> dict[str, Any]:
    """On return it is durable, and in the snapshot."""
    service.refresh()
    snapshot, now = service.snapshot, time.time()
    links = tuple(dict.fromkeys(new.links))
    found = snapshot.roads.link_ids.find(links).tolist()
    if unknown := [link for link, at in zip(links, found, strict=True) if at < 0]:
        more = f", nor {len(unknown) - 1:,} more of them" if len(unknown) > 1 else ""
        raise InvalidInput(f"links: the network has no link {quoted(unknown[0])}{more}.")
    start = snapshot.calendar.instant(new.start, "start") if new.start else float(math.floor(now))
    end = snapshot.calendar.instant(new.end, "end") if new.end else None
    if end is not None and end <= start:
        raise InvalidInput(f"end: give a time after the start, {snapshot.calendar.format(start)}.")
    words = new.description.replace("\0", " ")
    incident = Incident(uuid4().hex, links, start, end, new.speed_factor or 0.0, words)
    with service.store.writing() as db:
        stored.add_incidents(db, [incident], link_keys(snapshot.roads), now)
    service.refresh()
    version = service.snapshot.traffic_version
    return describe_incident(snapshot, incident, now) | {"traffic_version": version}


def remove_incident(service: Service, incident_id: str) -> None:
    """Lift an incident. One from a feed stays overruled for as long as the feed repeats it."""
    with service.store.writing() as db:
        if not stored.lift_incident(db, incident_id, time.time()):
            raise NotFound(f"There is no incident {quoted(incident_id)}.")
    service.refresh()


def restore_incident(service: Service, incident_id: str) -> None:
    with service.store.writing() as db:
        if not stored.restore_incident(db, incident_id):
            raise NotFound(f"There is no overruled incident {quoted(incident_id)}.")
    service.refresh()


def overruled_incidents(service: Service) -> list[dict[str, Any]]:
    snapshot, now = service.snapshot, time.time()
    with service.store.reading() as db:
        overruled = stored.load_incidents(db, link_keys(snapshot.roads), overruled=True)
    return [describe_incident(snapshot, incident, now) for incident in overruled]


def state_of(incident: Incident, instant: float) -> str:
    if instant < incident.start:
        return "planned"
    return "active" if incident.end is None or instant < incident.end else "ended"


def describe_incident(snapshot: Snapshot, incident: Incident, instant: float) -> dict[str, Any]:
    return {
        "id": incident.id,
        "links": list(incident.links),
        "start": snapshot.calendar.format(incident.start),
        "end": None if incident.end is None else snapshot.calendar.format(incident.end),
        "state": state_of(incident, instant),
        "closed": incident.speed_factor == 0,
        "speed_factor": incident.speed_factor or None,
        "description": incident.description,
        "feed": incident.feed,
    }
