"""Which state each part of the data is in, so that a process can tell what to load again."""

from typing import Literal, NamedTuple
from uuid import uuid4

from sqlalchemy import Connection, select

from app.store.tables import meta

Part = Literal["network", "model", "places", "segments", "incidents", "feeds"]


class Versions(NamedTuple):
    """The parts' versions are random: a restored or copied database would repeat a counter."""

    database_id: str
    network: str  # empty until a network is imported
    model: str  # profiles, correlations, tolls and the fit
    places: str  # places and areas
    segments: str
    incidents: str
    feeds: str  # how their polls went
    traffic: int  # counts every change that can move a travel time


_VERSIONS = select(
    meta.c.database_id, *(meta.c[f"{part}_version"] for part in Versions._fields[1:])
)


def load_versions(db: Connection) -> Versions:
    return Versions(*db.execute(_VERSIONS).one())


def mark_changed(db: Connection, *parts: Part) -> None:
    db.execute(meta.update().values({f"{part}_version": uuid4().hex for part in parts}))
    if "model" in parts:
        next_traffic_version(db)


def next_traffic_version(db: Connection) -> int:
    db.execute(meta.update().values(traffic_version=meta.c.traffic_version + 1))
    return load_versions(db).traffic
