"""All that the travel-time model is built from: profiles, correlations, tolls and the fit."""

import time
from dataclasses import asdict
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, select

from app.store import bulk, tables
from app.store.correlations import load_correlations, save_correlations
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.profiles import load_profiles, save_profiles
from app.store.tables import Origin
from app.store.tolls import load_tolls
from app.store.versions import mark_changed
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from app.traffic.records import Correlations, Profiles, TollRows


class Fit(NamedTuple):
    """What a fit learns of the network as a whole."""

    fitted_at: float | None = None
    calibration: Calibration | None = None
    persistence: Persistence | None = None
    summary: dict[str, Any] | None = None  # for people, as JSON; no route depends on it


def load_model_parts(db: Connection, keys: LinkKeys) -> tuple[Profiles, Correlations, TollRows]:
    profiles, rank = load_profiles(db, keys)
    return profiles, load_correlations(db, keys, rank), load_tolls(db, keys)


def count_unplaced(db: Connection, keys: LinkKeys) -> dict[str, int]:
    """How many stored rows of each kind are about roads that a network lacks."""
    kinds = {"profiles": tables.link_profiles, "tolls": tables.tolls, "segments": tables.segments}
    counts = {}
    for what, table in kinds.items():
        rows = bulk.read(db, table, link_id=decode_ids, mark=decode_marks)
        counts[what] = int((keys.find(*rows.values()) < 0).sum())
    return {what: count for what, count in counts.items() if count}


def forget_profiles(db: Connection, origin: Origin) -> None:
    """Remove an origin's profiles and correlations."""
    for table in (tables.link_profiles, tables.curves, tables.correlations):
        db.execute(table.delete().where(table.c.origin == origin))
    mark_changed(db, "model")


def forget_tolls(db: Connection, origin: Origin) -> None:
    db.execute(tables.tolls.delete().where(tables.tolls.c.origin == origin))
    mark_changed(db, "model")


def save_fit(
    db: Connection,
    keys: LinkKeys,
    profiles: Profiles,
    correlations: Correlations | None,
    calibration: Calibration | None,
    persistence: Persistence | None,
    summary: dict[str, Any] | None = None,
) -> None:
    """Put a fit in the place of the last. Imported profiles still hold on their links."""
    forget_profiles(db, Origin.FIT)
    save_profiles(db, Origin.FIT, profiles, keys)
    if correlations is not None:
        save_correlations(db, Origin.FIT, correlations, keys)
    db.execute(tables.fit.delete())
    db.execute(
        tables.fit.insert().values(
            fitted_at=time.time(),
            calibration=calibration and asdict(calibration),
            persistence=persistence and asdict(persistence),
            summary=orjson.loads(orjson.dumps(summary, option=orjson.OPT_SERIALIZE_NUMPY)),
        )
    )


def load_fit(db: Connection) -> Fit:
    row = db.execute(select(tables.fit)).first()
    if row is None:
        return Fit()
    return Fit(
        row.fitted_at,
        row.calibration and Calibration(**_with_tuples(row.calibration)),
        row.persistence and Persistence(**_with_tuples(row.persistence)),
        row.summary,
    )


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_tuples(each) for name, each in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
