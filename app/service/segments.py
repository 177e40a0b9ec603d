"""Putting a feed's segments on the links: at their import, and again on each new map."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson
from sqlalchemy import Connection

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import line_lengths_m
from app.geo.grid import LinkGrid
from app.matching.lines import Covered, Verdict, match_lines
from app.matching.records import RoadMap
from app.network.graph import build_graph
from app.network.records import Network
from app.readers.feeds.segments import SegmentLinks, SegmentShapes
from app.readers.report import Report
from app.readers.segments import SegmentFile, read_segments
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.tables.cells import quoted
from app.service.service import Service
from app.service.state.loading import link_keys
from app.service.state.snapshot import road_map
from app.store.link_keys import LinkKeys
from app.store.segments import (
    forget_segments,
    load_segments,
    load_shapes,
    save_segments,
    save_shapes,
)
from app.workers import map_in_order

REASONS = {
    Verdict.PARTLY: "part of it is off the map, or on a road that the map lacks",
    Verdict.OFF_THE_MAP: "it is off the map, or an end is far from any road",
    Verdict.NO_ROAD: "no road runs along it in its direction",
    Verdict.NO_ROUTE: "no route of about its length joins its ends",
}
_CHUNK = 1000  # segments
# A cover this short and this small a share of its link comes from an end's error, and is dropped.
_SLIVER_M, _SLIVER_SHARE = 15.0, 0.25
_LENGTHS_AGREE = 1.5  # a stated length is believed within this factor of its line's


class Placed(NamedTuple):
    links: SegmentLinks
    verdict: Array  # for each shape


def import_segments(
    service: Service,
    path: Path,
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    replace: bool = False,
    unmatched: Path | None = None,
    keep_listed: bool = False,
) -> Report:
    """Replace the segments that a file names, or with `replace` all.

    A segment whose links were listed by hand keeps them if its place finds no road, or always with
    `keep_listed`, and takes the file's length. `unmatched` is a GeoJSON file to write.
    """
    snapshot, report = service.snapshot, Report()
    keys = link_keys(snapshot.roads)
    file = read_segments(path, keys.links, keys.index, options, report)
    placed = Placed(file.listed, np.zeros(0, np.uint8))
    if file.shapes.id:
        placed = _place(road_map(snapshot), file.shapes, report)
    if unmatched is not None:
        _write_unmatched(unmatched, file.shapes, placed.verdict)
    with service.importing() as db:
        if replace:
            forget_segments(db)
        stored = _store(db, keys, file, placed.links, keep_listed)
        if not stored:
            raise InvalidInput(_nothing_matched(path.name, file.shapes, report, keys))
    report.take("segments", len({name for rows in stored for name in rows.segment_id}))
    report.take("links", len(np.unique(np.concatenate([rows.link for rows in stored]))))
    _warn(report, file, snapshot.info.timezone)
    return report


def place_again(db: Connection, network: Network, keys: LinkKeys, report: Report) -> None:
    """Match the stored shapes to a new network. Those that find no road wait for the next one."""
    shapes = load_shapes(db)
    if not shapes.id:
        return
    forget_segments(db, shapes.id)
    save_shapes(db, shapes)
    matched = 0
    if network.info.geographic:
        roads = RoadMap.of(network.links, build_graph(network), LinkGrid.of(network.links))
        placed = _place(roads, shapes, Report())
        save_segments(db, placed.links, keys)
        matched = int((placed.verdict <= Verdict.PARTLY).sum())
        report.take("stored segments, matched again", matched)
    if lost := len(shapes.id) - matched:
        report.warn(f"{lost:,} stored segments match no road of this network. They are kept.")


def _place(roads: RoadMap, shapes: SegmentShapes, report: Report) -> Placed:
    count = len(shapes.id)
    starts = range(0, count, _CHUNK)
    chunks = (shapes.lines.take(np.arange(at, min(at + _CHUNK, count))) for at in starts)
    parts, verdicts = zip(*map_in_order(match_lines, roads, chunks), strict=True)
    moved = (part._replace(line=part.line + at) for part, at in zip(parts, starts, strict=True))
    covered, verdict = Covered.join(moved), np.concatenate(verdicts)
    length_m = _lengths_m(shapes, verdict, covered.metres(roads, count), report)
    for at in np.flatnonzero(verdict > Verdict.PARTLY).tolist():
        report.skip(REASONS[verdict[at]], f"segment {quoted(shapes.id[at])}")
    if partly := np.flatnonzero(verdict == Verdict.PARTLY).tolist():
        report.warn(
            f"{len(partly):,} segments, such as {quoted(shapes.id[partly[0]])}, are partly off the "
            "map or on roads that it lacks. The rest of each gets its share of the time."
        )

    link_count = len(roads.length_m)
    pair, row = np.unique(covered.line * link_count + covered.link, return_inverse=True)
    line, link = np.divmod(pair, link_count)
    share = np.minimum(np.bincount(row, covered.share), 1.0)
    limit_m = np.minimum(_SLIVER_M, length_m[line] / 10)
    is_sliver = (share * roads.length_m[link] < limit_m) & (share < _SLIVER_SHARE)
    ids = [shapes.id[at] for at in line.tolist()]
    rows = SegmentLinks(ids, link.astype(np.int32), share, length_m[line])
    return Placed(rows.take(np.flatnonzero(~is_sliver)), verdict)


def _lengths_m(shapes: SegmentShapes, verdict: Array, matched_m: Array, report: Report) -> Array:
    """The length over which each segment's times are measured."""
    first, point, stated_m = shapes.lines
    found_m = np.where(verdict == Verdict.MATCHED, matched_m, line_lengths_m(first, point))
    agree = (stated_m < _LENGTHS_AGREE * found_m) & (found_m < _LENGTHS_AGREE * stated_m)
    if odd := np.flatnonzero(~agree & (stated_m > 0) & (verdict <= Verdict.PARTLY)).tolist():
        report.warn(
            f"The lengths of {len(odd):,} segments are far from those of their lines, which are "
            f"used instead: {quoted(shapes.id[odd[0]])} states {stated_m[odd[0]]:,.1f} m for "
            f"{found_m[odd[0]]:,.0f} m. Is the unit right?"
        )
    return np.where(agree, stated_m, found_m)


def _store(
    db: Connection, keys: LinkKeys, file: SegmentFile, new: SegmentLinks, keep_listed: bool
) -> list[SegmentLinks]:
    """Returns the rows that the file's segments now have."""
    old = load_segments(db, keys)
    listed = set(old.segment_id) - set(load_shapes(db).id)
    kept = listed & {*file.shapes.id, *file.lengths_m}
    kept -= set() if keep_listed else set(new.segment_id)

    def among_kept(ids: list[str]) -> Array:
        return np.array([name in kept for name in ids], bool)

    old = old.take(np.flatnonzero(among_kept(old.segment_id)))
    stated_m = np.array([file.lengths_m.get(name, np.nan) for name in old.segment_id])
    length_m = np.where(np.isnan(stated_m), old.length_m, stated_m)
    old = SegmentLinks.listed(old.segment_id, old.link, length_m, keys.links)
    new = new.take(np.flatnonzero(~among_kept(new.segment_id)))
    forget_segments(db, sorted({*kept, *new.segment_id, *file.shapes.id}))
    save_shapes(db, file.shapes.take(np.flatnonzero(~among_kept(file.shapes.id))))
    stored = [rows for rows in (old, new) if rows.segment_id]
    for rows in stored:
        save_segments(db, rows, keys)
    return stored


def _warn(report: Report, file: SegmentFile, zone: str) -> None:
    unmeasured = Counter(file.listed.link[np.isnan(file.listed.length_m)].tolist())
    if shared := sum(count > 1 for count in unmeasured.values()):
        report.warn(
            f"{shared:,} links are in several segments, each of which counts as covering all of "
            "the link. If they cover parts, travel times will be wrong: add a column length_m, or "
            "give the segments by their place."
        )
    if file.zones and zone not in file.zones:
        report.warn(
            f"The segments are in the time zone {quoted(min(file.zones))}, but times without an "
            f"offset are read in the network's, {zone}."
        )


def _nothing_matched(name: str, shapes: SegmentShapes, report: Report, keys: LinkKeys) -> str:
    causes = "; ".join(f"{count:,}: {reason}" for reason, count in report.skipped.most_common(3))
    swapped, nodes = shapes.lines.point[:, ::-1], keys.nodes.point
    inside = ((swapped >= nodes.min(axis=0)) & (swapped <= nodes.max(axis=0))).all(axis=1)
    hint = " Longitude and latitude seem to be swapped." if inside.any() else ""
    return f"No segment of {name} can be put on the network. Skipped {causes}.{hint}"


def _write_unmatched(path: Path, shapes: SegmentShapes, verdict: Array) -> None:
    first, point, length_m = shapes.lines
    features = [
        {
            "type": "Feature",
            "properties": {
                "segment_id": shapes.id[at],
                "length_m": float(length_m[at]),
                "matched": "partly" if verdict[at] == Verdict.PARTLY else "no",
                "reason": REASONS[verdict[at]],
            },
            "geometry": {
                "type": "LineString",
                "coordinates": point[first[at] : first[at + 1]].tolist(),
            },
        }
        for at in np.flatnonzero(verdict != Verdict.MATCHED).tolist()
    ]
    try:
        path.write_bytes(orjson.dumps({"type": "FeatureCollection", "features": features}))
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}.") from None
