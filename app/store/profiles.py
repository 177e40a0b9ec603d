"""Links' travel-time curves in the database."""

import numpy as np
from sqlalchemy import Connection, func, select

from app.arrays import Array, offsets
from app.store import bulk
from app.store.bulk import numbers
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.tables import Origin, curves, link_profiles
from app.store.versions import mark_changed
from app.traffic.curves import join_curves, take_curves
from app.traffic.records import DAY_TYPES, SOURCE_NAMES, Curves, Profiles

_DAY_COLUMNS = [f"{day}_curve" for day in DAY_TYPES]
_FACTORS = ("mean_scale", "sd_scale", "loading")


def save_profiles(db: Connection, origin: Origin, profiles: Profiles, keys: LinkKeys) -> None:
    """Replace what this origin says of these links."""
    count, rank = len(profiles.link), profiles.persistence_rank
    ids = keys.links.id.take(profiles.link)
    bulk.delete(db, link_profiles.c.link_id, ids, link_profiles.c.origin == origin)
    _delete_unused_curves(db, origin)
    first_number = _add_curves(db, origin, profiles.curves)
    curve = np.where(profiles.curve < 0, -1, profiles.curve + first_number)
    bulk.insert(
        db,
        link_profiles,
        count,
        origin=[origin] * count,
        link_id=ids,
        mark=keys.marks(profiles.link),
        **dict(zip(_DAY_COLUMNS, curve.T, strict=True)),
        **{name: getattr(profiles, name) for name in _FACTORS},
        memory=[0] * count if rank is None else rank.astype(np.int32),
    )
    mark_changed(db, "model")


def load_profiles(db: Connection, keys: LinkKeys) -> tuple[Profiles, Array]:
    """The profiles that apply, and each link's origin as a position in `Origin`, or -1."""
    rank = np.full(len(keys.links.id), -1, np.int8)
    parts: list[Profiles] = []
    for origin_rank, origin in reversed(list(enumerate(Origin))):
        first_curve = sum(len(part.curves.source) for part in parts)
        parts.append(_load_origin(db, origin, keys, rank < 0, first_curve))
        rank[parts[-1].link] = origin_rank
    all_curves, *columns = zip(*parts, strict=True)
    return Profiles(join_curves(*all_curves), *map(np.concatenate, columns)), rank


def _load_origin(
    db: Connection, origin: Origin, keys: LinkKeys, wanted: Array, first_curve: int
) -> Profiles:
    rows = bulk.read(
        db,
        link_profiles,
        link_profiles.c.origin == origin,
        link_id=decode_ids,
        mark=decode_marks,
        **dict.fromkeys(_DAY_COLUMNS, numbers(np.int32)),
        **dict.fromkeys(_FACTORS, numbers(float)),
        memory=numbers(np.int32),
    )
    link = keys.find(rows["link_id"], rows["mark"])
    keep = np.flatnonzero((link >= 0) & wanted[link])
    keep = keep[np.argsort(link[keep])]
    number = np.column_stack([rows[day][keep] for day in _DAY_COLUMNS])
    used = np.unique(number[number >= 0])
    curve = np.where(number < 0, -1, np.searchsorted(used, number) + first_curve).astype(np.int32)
    factors = {name: rows[name][keep] for name in _FACTORS}
    rank = rows["memory"][keep].astype(np.uint8)
    return Profiles(
        _load_curves(db, origin, used), link[keep], curve, **factors, persistence_rank=rank
    )


def _load_curves(db: Connection, origin: Origin, wanted: Array) -> Curves:
    rows = bulk.read(
        db,
        curves,
        curves.c.origin == origin,
        number=numbers(np.int32),
        source=bulk.positions_in(SOURCE_NAMES),
        knots=bulk.blobs("<f4"),
    )
    counts, knot = rows["knots"]
    stored = Curves(offsets(counts // 3), knot.reshape(-1, 3), rows["source"])
    if len(wanted) == len(counts):
        return stored
    return take_curves(stored, np.searchsorted(rows["number"], wanted))


def _add_curves(db: Connection, origin: Origin, new: Curves) -> int:
    """Returns the number of the first."""
    last = select(func.coalesce(func.max(curves.c.number), -1)).where(curves.c.origin == origin)
    first, count = db.execute(last).scalar_one() + 1, len(new.source)
    bulk.insert(
        db,
        curves,
        count,
        origin=[origin] * count,
        number=range(first, first + count),
        source=np.array(SOURCE_NAMES, object)[new.source],
        knots=bulk.as_blobs(new.first, new.knot, "<f4"),
    )
    return int(first)


def _delete_unused_curves(db: Connection, origin: Origin) -> None:
    days = dict.fromkeys(_DAY_COLUMNS, numbers(np.int32))
    used = bulk.read(db, link_profiles, link_profiles.c.origin == origin, **days).values()
    stored = bulk.read(db, curves, curves.c.origin == origin, number=numbers(np.int32))["number"]
    unused = np.setdiff1d(stored, np.concatenate(list(used)))
    bulk.delete(db, curves.c.number, unused.tolist(), curves.c.origin == origin)
