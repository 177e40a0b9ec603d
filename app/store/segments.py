"""Which links the ids of a feed or a history file cover, and where those segments lie."""

import numpy as np
import shapely
from sqlalchemy import Connection

from app.arrays import Array, offsets
from app.matching.lines import Lines
from app.readers.feeds.segments import SegmentLinks, SegmentShapes
from app.store import bulk
from app.store.link_keys import LinkKeys, decode_ids, decode_marks
from app.store.shapes import lines_as_wkb
from app.store.tables import segment_shapes, segments
from app.store.versions import mark_changed


def forget_segments(db: Connection, ids: list[str] | None = None) -> None:
    """Remove the links and the shapes of some segments, or of all."""
    for table in (segments, segment_shapes):
        if ids is None:
            db.execute(table.delete())
        else:
            bulk.delete(db, table.c.segment_id, ids)
    mark_changed(db, "segments")


def save_segments(db: Connection, rows: SegmentLinks, keys: LinkKeys) -> None:
    """Store the links of segments that have none."""
    bulk.insert(
        db,
        segments,
        len(rows.link),
        segment_id=rows.segment_id,
        link_id=keys.ids(rows.link),
        mark=keys.marks(rows.link),
        covered=rows.covered,
        length_m=_or_null(rows.length_m),
    )
    mark_changed(db, "segments")


def load_segments(db: Connection, keys: LinkKeys) -> SegmentLinks:
    """The rows that apply to the network."""
    floats = bulk.numbers(np.float64)
    rows = bulk.read(
        db,
        segments,
        segment_id=list,
        link_id=decode_ids,
        mark=decode_marks,
        covered=floats,
        length_m=floats,
    )
    link = keys.find(rows["link_id"], rows["mark"])
    covered = np.nan_to_num(rows["covered"], nan=1.0)
    found = SegmentLinks(rows["segment_id"], link, covered, rows["length_m"])
    return found.take(np.flatnonzero(link >= 0))


def save_shapes(db: Connection, shapes: SegmentShapes) -> None:
    """Store the shapes of segments that have none."""
    first, point, length_m = shapes.lines
    columns = {"geom": lines_as_wkb(first, point), "length_m": _or_null(length_m)}
    bulk.insert(db, segment_shapes, len(shapes.id), segment_id=shapes.id, **columns)


def load_shapes(db: Connection) -> SegmentShapes:
    rows = bulk.read(
        db, segment_shapes, segment_id=list, geom=list, length_m=bulk.numbers(np.float64)
    )
    lines = shapely.from_wkb(np.array(rows["geom"], object))
    first, point = offsets(shapely.get_num_coordinates(lines)), shapely.get_coordinates(lines)
    return SegmentShapes(rows["segment_id"], Lines(first, point, rows["length_m"]))


def _or_null(numbers: Array) -> bulk.Values:
    return lambda rows: np.where(np.isnan(numbers[rows]), np.array(None), numbers[rows])
