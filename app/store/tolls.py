"""Tolls in the database."""

import numpy as np
from sqlalchemy import Connection

from app.store import bulk
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.tables import Origin, tolls
from app.store.versions import mark_changed
from app.traffic.records import DAY_NAMES, TollRows


def save_tolls(db: Connection, origin: Origin, rows: TollRows, keys: LinkKeys) -> None:
    """Replace what this origin says of these links."""
    ids = keys.links.id.take(rows.link)
    bulk.delete(db, tolls.c.link_id, ids, tolls.c.origin == origin)
    bulk.insert(
        db,
        tolls,
        len(ids),
        origin=[origin] * len(ids),
        link_id=ids,
        day=np.array(DAY_NAMES, object)[rows.day],
        start_s=rows.start_s,
        mark=keys.marks(rows.link),
        toll=rows.toll,
    )
    mark_changed(db, "model")


def load_tolls(db: Connection, keys: LinkKeys) -> TollRows:
    rows = bulk.read(
        db,
        tolls,
        origin=bulk.positions_in(list(Origin)),
        link_id=decode_ids,
        mark=decode_marks,
        day=bulk.positions_in(DAY_NAMES),
        start_s=bulk.numbers(np.int32),
        toll=bulk.numbers(float),
    )
    link, rank = keys.find(rows["link_id"], rows["mark"]), rows["origin"]
    highest = np.zeros(len(keys.links.id), np.uint8)
    np.maximum.at(highest, link[link >= 0], rank[link >= 0])
    keep = (link >= 0) & (rank == highest[link])
    return TollRows(link[keep], rows["day"][keep], rows["start_s"][keep], rows["toll"][keep])
