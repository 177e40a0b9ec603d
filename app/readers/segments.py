"""A file of segments: by their links, by lines, or by their two ends and a length."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
import shapely

from app.arrays import Array
from app.errors import InvalidInput
from app.matching.lines import Lines
from app.network.ids import IdIndex
from app.network.records import Links
from app.readers.documents import looks_like_json, parse_json, records_table
from app.readers.feeds.segments import SegmentLinks, SegmentShapes, numbered
from app.readers.link_tables import known_links
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, Table, TableOptions, read_table
from app.readers.tables.binary import kind_of
from app.readers.tables.encodings import as_utf8
from app.readers.tables.unpacking import unpack
from app.readers.units import METRES, on_earth

_AXES = {"lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
_ENDS = {"start": ("start", "from", "begin"), "end": ("end", "to")}
END_COLUMNS = {
    f"{end}_{axis}": tuple(f"{word}_{name}" for word in words for name in names)
    for end, words in _ENDS.items()
    for axis, names in _AXES.items()
}
COLUMNS = {
    "segment_id": ("tmc", "tmc_code"),
    "link_id": (),
    "geometry": ("wkt", "geom", "the_geom"),
    **END_COLUMNS,
    "length_m": (),
    "length_km": (),
    "length_mi": ("miles", "length_miles"),
    "timezone_name": (),
}
NO_PLACE = "has no line and no coordinates"


class SegmentFile(NamedTuple):
    listed: SegmentLinks
    shapes: SegmentShapes
    lengths_m: dict[str, float]  # of those not listed, with a place or without
    zones: set[str]  # that the file names


def read_segments(
    path: Path,
    links: Links,
    link_ids: IdIndex,
    options: TableOptions = DEFAULT_OPTIONS,
    report: Report | None = None,
) -> SegmentFile:
    """A table with a column `link_id` lists links. Any other file gives places."""
    table, geometries = _read(path, options, Report() if report is None else report)
    ids, length_m = table.ids("segment_id"), _lengths_m(table)
    zones = set(table.texts("timezone_name")) - {""}
    if "link_id" in table and geometries is None:
        listed = _listed(table, ids, length_m, links, link_ids)
        return SegmentFile(listed, SegmentShapes([], Lines.of([], [])), {}, zones)
    if not len(table):
        raise InvalidInput(f"{table.name} holds no segments.")
    lines = _lines(table, geometries)
    table.skip(np.array([line is None for line in lines], bool), "segment_id", NO_PLACE)
    # NPMRDS has a row for each period in which a segment was in use, the newest last.
    newest = {ids[at]: at for at in np.flatnonzero(table.valid).tolist()}
    is_newest = np.isin(np.arange(len(table)), list(newest.values()))
    table.skip(~is_newest, "segment_id", "is given again in a later row, which holds")
    rows = np.flatnonzero(table.valid).tolist()
    drawn = Lines.of([np.asarray(lines[at]) for at in rows], length_m[rows])
    lengths_m = {name: m for name, m in zip(ids, length_m.tolist(), strict=True) if m > 0}
    none = SegmentLinks([], np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
    return SegmentFile(none, SegmentShapes([ids[at] for at in rows], drawn), lengths_m, zones)


def _read(path: Path, options: TableOptions, report: Report) -> tuple[Table, Array | None]:
    """The table, and its rows' geometries if it is GeoJSON."""
    data = unpack(path, path.name, options.max_bytes)
    utf8 = as_utf8(data, path.name, options, report) if kind_of(data) == "csv" else b""
    if not looks_like_json(utf8):
        return read_table(data, COLUMNS, options, name=path.name, report=report), None
    document = parse_json(utf8, path.name)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or not features:
        raise InvalidInput(f"{path.name} holds no GeoJSON features.")
    features = [each if isinstance(each, dict) else {} for each in features]
    table = records_table(list(map(_properties, features)), COLUMNS, options, path.name, report)
    if "segment_id" not in table and all("id" in each for each in features):
        table.cells["segment_id"] = [str(each["id"]) for each in features]
    texts = [(each.get("geometry") and orjson.dumps(each["geometry"])) or None for each in features]
    geometries = shapely.from_geojson(np.array(texts, object), on_invalid="ignore")
    is_given = np.array([text is not None for text in texts], bool)
    table.reject(is_given & shapely.is_missing(geometries), "", "has no valid GeoJSON geometry")
    return table, geometries


def _properties(feature: dict[str, Any]) -> Any:
    return feature.get("properties")


def _lengths_m(table: Table) -> Array:
    """NaN where a row has none. Exports write 0 for that too."""
    length_m = np.full(len(table), np.nan)
    for unit in ("mi", "km", "m"):
        length = table.numbers(f"length_{unit}", required=False)
        table.reject(length < 0, f"length_{unit}", "is negative")
        table.reject(length > 1e7 / METRES[unit], f"length_{unit}", "is over 10,000 km")
        length_m = np.where(length > 0, length * METRES[unit], length_m)
    return length_m


def _listed(
    table: Table, ids: list[str], length_m: Array, links: Links, link_ids: IdIndex
) -> SegmentLinks:
    """A length is the segment's, repeated on each row, unless it is plainly that on each link."""
    link = known_links(table, "link_id", link_ids)
    pairs = {(ids[at], int(link[at])): at for at in np.flatnonzero(table.valid).tolist()}
    rows = list(pairs.values())
    ids, link, length_m = [ids[at] for at in rows], link[rows], length_m[rows]
    names, segment = numbered(ids)
    longest_m = np.full(len(names), np.nan)
    np.fmax.at(longest_m, segment, length_m)
    share = length_m / np.maximum(links.length_m[link], 1e-9)

    def holds_for_all(fact: Array) -> Array:
        return (np.bincount(segment, ~fact) == 0)[segment]

    differs = ~holds_for_all(length_m == longest_m[segment]) & holds_for_all(length_m > 0)
    is_by_link = differs | holds_for_all(np.abs(share - 1) < 0.05)
    own_m = np.where(is_by_link, np.bincount(segment, length_m)[segment], longest_m[segment])
    listed = SegmentLinks.listed(ids, link, own_m, links)
    return listed._replace(covered=np.where(is_by_link, np.fmin(share, 1.0), listed.covered))


def _lines(table: Table, geometries: Array | None) -> list[Array | None]:
    """Each row's line or, failing that, its two ends."""
    if geometries is None and "geometry" in table:
        # PostGIS puts "SRID=4326;" before the text.
        texts = [text.rpartition(";")[2] or None for text in table.texts("geometry")]
        geometries = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
        is_given = np.array([text is not None for text in texts], bool)
        expected = "is not WKT such as LINESTRING (lon lat, lon lat)"
        table.reject(is_given & shapely.is_missing(geometries), "geometry", expected)
    if geometries is None:
        table.require("link_id", "geometry", "start_lat")
        for column in END_COLUMNS:
            table.require(column)
        geometries = np.full(len(table), None)
    is_line = np.isin(shapely.get_type_id(geometries), (-1, 1, 4, 5))  # none, lines, or points
    table.skip(~is_line, "segment_id", "geometry is not a line")
    numbers = [table.numbers(column, required=False) for column in END_COLUMNS]
    lines = list(map(_line, geometries, np.column_stack(numbers).reshape(-1, 2, 2)))
    is_off = np.array([line is not None and not on_earth(line).all() for line in lines], bool)
    expected = "is not placed by longitude and latitude in degrees; are they swapped, or projected?"
    table.reject(is_off & table.valid, "segment_id", expected)
    return lines


def _line(geometry: Any, ends: Array) -> Array | None:
    if isinstance(geometry, shapely.MultiLineString):
        merged = shapely.line_merge(geometry, directed=True)
        geometry = merged if isinstance(merged, shapely.LineString) else geometry
    line = shapely.get_coordinates(geometry)
    if len(line) >= 2:
        return line
    return None if np.isnan(ends).any() else ends
