"""Closures and slow-downs in the database."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from itertools import compress

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.tables import incidents
from app.store.versions import mark_changed, next_traffic_version
from app.traffic.records import Incident


def add_incidents(db: Connection, added: Sequence[Incident], keys: LinkKeys, now: float) -> None:
    for incident in added:
        marks = np.asarray(keys.marks(keys.index.find(incident.links))).tobytes()
        db.execute(incidents.insert(), asdict(incident) | {"marks": marks, "received_at": now})
    if added:
        _mark_changed(db)


def remove_incident(db: Connection, incident_id: str) -> bool:
    """Whether there was one with this id."""
    return "\0" not in incident_id and _remove(db, incidents.c.id == incident_id)


def remove_incidents_of(db: Connection, feed: str) -> None:
    _remove(db, incidents.c.feed == feed)


def forget_incidents(db: Connection, before: float) -> None:
    """Remove those that were both reported and over before an instant."""
    _remove(db, (incidents.c.end < before) & (incidents.c.received_at < before))


def load_incidents(db: Connection, keys: LinkKeys) -> tuple[Incident, ...]:
    """By start, each with those of its links that the network has."""
    loaded = []
    for row in db.execute(select(incidents)).mappings():
        found = keys.find(decode_ids(row["links"]), decode_marks([row["marks"]])) >= 0
        values = {field.name: row[field.name] for field in fields(Incident)}
        values["links"] = tuple(compress(row["links"], found))
        loaded.append(Incident(**values))
    return tuple(sorted(loaded, key=lambda incident: (incident.start, incident.id)))


def _remove(db: Connection, which: ColumnElement[bool]) -> bool:
    removed = db.execute(incidents.delete().where(which)).rowcount > 0
    if removed:
        _mark_changed(db)
    return removed


def _mark_changed(db: Connection) -> None:
    mark_changed(db, "incidents")
    next_traffic_version(db)
