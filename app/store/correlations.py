"""Correlations between links in the database."""

import numpy as np
from sqlalchemy import Connection, bindparam

from app.arrays import Array
from app.store import bulk
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.tables import Origin, correlations
from app.store.versions import mark_changed
from app.traffic.records import Correlations


def save_correlations(
    db: Connection, origin: Origin, pairs: Correlations, keys: LinkKeys, among: Array | None = None
) -> None:
    """Replace what this origin says of these pairs, and of any pair of the links `among`."""
    ends = np.array([pairs.link, pairs.other_link])
    ids = np.array([keys.links.id.take(end) for end in ends], object)
    swapped = ids[0] > ids[1]
    ends, ids = np.where(swapped, ends[::-1], ends), np.where(swapped, ids[::-1], ids)
    _delete_pairs(db, origin, ids, set() if among is None else set(keys.links.id.take(among)))
    count = len(pairs.rho)
    bulk.insert(
        db,
        correlations,
        count,
        origin=[origin] * count,
        link_id=ids[0],
        other_link_id=ids[1],
        mark=keys.marks(ends[0]),
        other_mark=keys.marks(ends[1]),
        rho=pairs.rho,
    )
    mark_changed(db, "model")


def load_correlations(db: Connection, keys: LinkKeys, profile_rank: Array) -> Correlations:
    """The pairs that apply. A profile that overrules an origin overrules its correlations too."""
    rows = bulk.read(
        db,
        correlations,
        origin=bulk.positions_in(list(Origin)),
        link_id=decode_ids,
        other_link_id=decode_ids,
        mark=decode_marks,
        other_mark=decode_marks,
        rho=bulk.numbers(float),
    )
    one = keys.find(rows["link_id"], rows["mark"])
    other = keys.find(rows["other_link_id"], rows["other_mark"])
    low, high, rank = np.minimum(one, other), np.maximum(one, other), rows["origin"]
    keep = np.flatnonzero((low >= 0) & (rank >= np.maximum(profile_rank[low], profile_rank[high])))
    keep = keep[np.argsort(rank[keep])[::-1]]
    pair = low[keep].astype(np.int64) * len(profile_rank) + high[keep]
    keep = keep[np.unique(pair, return_index=True)[1]]
    return Correlations(low[keep], high[keep], rows["rho"][keep])


def _delete_pairs(db: Connection, origin: Origin, ids: Array, among: set[str]) -> None:
    own = correlations.c.origin == origin
    stored = bulk.read(db, correlations, own, link_id=list, other_link_id=list)
    listed = set(zip(*ids, strict=True)) if stored["link_id"] else set()
    gone = [
        {"one": one, "other": other}
        for one, other in zip(*stored.values(), strict=True)
        if (one, other) in listed or (one in among and other in among)
    ]
    if gone:
        one, other = correlations.c.link_id, correlations.c.other_link_id
        pair = (one == bindparam("one")) & (other == bindparam("other"))
        db.execute(correlations.delete().where(own, pair), gone)
