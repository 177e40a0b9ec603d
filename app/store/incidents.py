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

_OVERRULED = incidents.c.overruled_at.is_not(None)


def add_incidents(db: Connection, added: Sequence[Incident], keys: LinkKeys, now: float) -> None:
    for incident in added:
        marks = np.asarray(keys.marks(keys.index.find(incident.links))).tobytes()
        db.execute(incidents.insert(), asdict(incident) | {"marks": marks, "received_at": now})
    if added:
        _mark_changed(db)


def replace_incidents_of(
    db: Connection, feed: str, listed: Sequence[Incident], keys: LinkKeys, now: float
) -> None:
    """Replace a feed's list. An overruled event that the new list repeats stays overruled."""
    overruled = select(incidents.c.id, incidents.c.overruled_at).where(
        (incidents.c.feed == feed) & _OVERRULED
    )
    before = db.execute(overruled).all()
    remove_incidents_of(db, feed)
    add_incidents(db, listed, keys, now)
    for incident_id, overruled_at in before:
        _set_overruled(db, incidents.c.id == incident_id, overruled_at)


def lift_incident(db: Connection, incident_id: str, now: float) -> bool:
    """Remove an operator's incident, or overrule a feed's. False if none in force has this id."""
    if "\0" in incident_id:
        return False
    this = (incidents.c.id == incident_id) & ~_OVERRULED
    return _remove(db, this & incidents.c.feed.is_(None)) or _set_overruled(db, this, now)


def restore_incident(db: Connection, incident_id: str) -> bool:
    """Put an overruled incident back in force. False if none has this id."""
    this = (incidents.c.id == incident_id) & _OVERRULED
    return "\0" not in incident_id and _set_overruled(db, this, None)


def remove_incidents_of(db: Connection, feed: str) -> None:
    _remove(db, incidents.c.feed == feed)


def forget_incidents(db: Connection, before: float) -> None:
    """Remove those that were both reported and over before an instant."""
    _remove(db, (incidents.c.end < before) & (incidents.c.received_at < before))


def load_incidents(
    db: Connection, keys: LinkKeys, *, overruled: bool = False
) -> tuple[Incident, ...]:
    """Those in force or else those overruled, by start, with the links that the network has."""
    loaded = []
    for row in db.execute(
        select(incidents).where(_OVERRULED if overruled else ~_OVERRULED)
    ).mappings():
        found = keys.find(decode_ids(row["links"]), decode_marks([row["marks"]])) >= 0
        values = {field.name: row[field.name] for field in fields(Incident)}
        values["links"] = tuple(compress(row["links"], found))
        loaded.append(Incident(**values))
    return tuple(sorted(loaded, key=lambda incident: (incident.start, incident.id)))


def _set_overruled(db: Connection, which: ColumnElement[bool], at: float | None) -> bool:
    changed = db.execute(incidents.update().where(which).values(overruled_at=at)).rowcount > 0
    if changed:
        _mark_changed(db)
    return changed


def _remove(db: Connection, which: ColumnElement[bool]) -> bool:
    removed = db.execute(incidents.delete().where(which)).rowcount > 0
    if removed:
        _mark_changed(db)
    return removed


def _mark_changed(db: Connection) -> None:
    mark_changed(db, "incidents")
    next_traffic_version(db)
