"""An operator's own places, from a table or GeoJSON."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.records import Place
from app.readers.documents import looks_like_json, parse_json, records_table
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, Table, TableOptions, read_table
from app.readers.tables.binary import kind_of
from app.readers.tables.cells import quoted
from app.readers.tables.encodings import as_utf8
from app.readers.tables.unpacking import unpack

_COLUMNS = {
    "name": (),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "category": (),
    "address": (),
}
_MARGIN_DEGREES = 0.05


def read_places(path: Path, options: TableOptions = DEFAULT_OPTIONS) -> tuple[list[Place], Report]:
    """A place's id comes from its name and position, so it outlasts a new import."""
    table = _read(path, options)
    table.require("name")
    names, lat, lon = table.names("name"), table.numbers("lat"), table.numbers("lon")
    table.reject(np.array([not name for name in names], bool), "name", "is empty")
    table.reject(np.abs(lat) > 90, "lat", "is not between -90 and 90; are lat and lon swapped?")
    table.reject(np.abs(lon) > 180, "lon", "is not between -180 and 180")
    places: dict[str, Place] = {}
    rows = (names, table.names("category"), table.names("address"), lon.tolist(), lat.tolist())
    for row, name, category, address, x, y in zip(table.row, *rows, strict=True):
        key = "p" + hashlib.sha256(f"{name}|{x:.6f}|{y:.6f}".encode()).hexdigest()[:12]
        if key in places:
            table.report.skip("repeats an earlier place", f"row {row}")
        else:
            places[key] = Place(key, name, category.lower() or "place", x, y, address=address)
    if not places:
        raise InvalidInput(f"{table.name} holds no places.")
    table.report.take("places", len(places))
    return list(places.values()), table.report


def warn_if_off_map(places: list[Place], node_point: Array, report: Report) -> None:
    """Tell of places well outside the network's box, and if lat and lon seem to be swapped."""
    low, high = node_point.min(axis=0) - _MARGIN_DEGREES, node_point.max(axis=0) + _MARGIN_DEGREES
    point = np.array([place.point for place in places])
    inside, swapped = (((low <= p) & (p <= high)).all(axis=1) for p in (point, point[:, ::-1]))
    for rows, advice in (
        (~inside & swapped, "but would be on it with lat and lon swapped. Check their order."),
        (~inside & ~swapped, "so no route can reach them."),
    ):
        if rows.any():
            example = quoted(places[rows.argmax()].name)
            report.warn(f"{rows.sum():,} places, such as {example}, lie off the map, {advice}")


def _read(path: Path, options: TableOptions) -> Table:
    report = Report()
    data = unpack(path, path.name, options.max_bytes)
    utf8 = as_utf8(data, path.name, options, report) if kind_of(data) == "csv" else b""
    if looks_like_json(utf8) or (utf8.strip() and path.suffix.lower() in (".json", ".geojson")):
        records = _feature_records(parse_json(utf8, path.name), path.name)
        return records_table(records, _COLUMNS, options, path.name, report)
    return read_table(data, _COLUMNS, options, name=path.name, report=report)


def _feature_records(document: Any, name: str) -> list[dict[str, Any]]:
    """Each feature's properties, with a point of its geometry as `lon` and `lat`."""
    import shapely

    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or not features:
        raise InvalidInput(f"{name} holds no GeoJSON features.")
    records = []
    for number, feature in enumerate(features, 1):
        try:
            point = shapely.from_geojson(orjson.dumps(feature["geometry"])).representative_point()
            records.append({**(feature.get("properties") or {}), "lon": point.x, "lat": point.y})
        except (KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
            raise InvalidInput(f"{name}, feature {number}: it needs a GeoJSON geometry.") from None
    return records
