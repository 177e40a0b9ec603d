"""Which links the ids of a feed or a history file cover."""

from sqlalchemy import Connection

from app.store import bulk
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.tables import segments
from app.store.versions import mark_changed


def save_segments(
    db: Connection, pairs: list[tuple[str, str]], keys: LinkKeys, *, replace: bool = False
) -> None:
    """Store pairs of a segment id and a link id, in place of these segments or of all."""
    segment_ids, link_ids = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if replace:
        db.execute(segments.delete())
    bulk.delete(db, segments.c.segment_id, segment_ids)
    marks = keys.marks(keys.index.find(link_ids))
    bulk.insert(db, segments, len(pairs), segment_id=segment_ids, link_id=link_ids, mark=marks)
    mark_changed(db, "segments")


def load_segments(db: Connection, keys: LinkKeys) -> list[tuple[str, str]]:
    """The pairs of a segment id and a link id that apply to the network."""
    rows = bulk.read(db, segments, segment_id=list, link_id=list, mark=decode_marks)
    applies = keys.find(decode_ids(rows["link_id"]), rows["mark"]) >= 0
    columns = zip(rows["segment_id"], rows["link_id"], applies.tolist(), strict=True)
    return sorted((segment, link) for segment, link, found in columns if found)
