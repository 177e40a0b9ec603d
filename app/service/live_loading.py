"""Bringing a snapshot's readings and incidents up to the database's."""

from sqlalchemy import Connection

from app.service.snapshot import Snapshot
from app.store.incidents import load_incidents
from app.store.link_keys import LinkKeys
from app.store.readings import load_newest
from app.store.versions import Versions


def with_live(
    db: Connection, snapshot: Snapshot, keys: LinkKeys, shown: Versions | None, versions: Versions
) -> Snapshot:
    """`shown` is the state that the snapshot's live data has, or None if it has no live data."""
    if shown is None or shown.traffic != versions.traffic:
        readings = load_newest(db, versions.network, keys, after=shown.traffic if shown else 0)
        if len(readings.link):
            snapshot = snapshot.with_readings(readings)
    if shown is None or shown.incidents != versions.incidents:
        snapshot = snapshot.with_incidents(load_incidents(db, keys))
    return snapshot
