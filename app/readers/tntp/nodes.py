"""Where a TNTP network's nodes lie. The format states no projection."""

import json
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import distance_m
from app.readers.tntp.files import TntpFile, read_text
from app.readers.tntp.net import NetFile
from app.readers.units import nearest_unit, on_earth, unproject


def read_positions(net: NetFile) -> Array | None:
    """Each node's x and y from the node file beside the net file; NaN for a node that it omits."""
    beside = {path.name.lower(): path for path in net.file.path.parent.iterdir()}
    for ending in ("_nodes.geojson", "_node.geojson", "_node.tntp", "_nodes.tntp"):
        if path := beside.get(net.name.lower() + ending):
            known = _geojson_nodes(path) if ending.endswith("json") else _tntp_nodes(path)
            return np.array([known.get(n, (np.nan, np.nan)) for n in net.node_number.tolist()])
    return None


def lon_lat(net: NetFile, position: Array | None, crs: str | None = None) -> Array | None:
    """The nodes' longitudes and latitudes, or None if `position` does not give them all."""
    if position is None or np.isnan(position).any():
        if crs:
            raise InvalidInput(
                f"A CRS is given, but no node file beside {net.file.path.name} places every node."
            )
        return None
    if crs:
        point = unproject(position, crs)
        if not on_earth(point).all():
            raise InvalidInput(f"The node file's coordinates lie outside {crs}.")
        return point
    # Small plane coordinates pass for degrees, until the links' lengths are set against them.
    in_range = on_earth(position).all() and (position % 1).any()
    return position if in_range and unit_on_the_ground(net, position) else None


def unit_on_the_ground(net: NetFile, point: Array) -> str | None:
    """The unit in which links are about as long as the straight lines between their ends."""
    straight_m, length = distance_m(point[net.tail], point[net.head]), net.column["length"]
    usable = (straight_m > 0) & (length > 0)
    if not usable.any():
        return None
    unit, factor = nearest_unit(float(np.median(straight_m[usable] / length[usable])))
    return unit if factor < 4 else None


def _tntp_nodes(path: Path) -> dict[int, tuple[float, float]]:
    file = TntpFile.read(path)
    known = {}
    for index, (number, line) in enumerate(file.lines):
        cells = line.replace(";", " ").split()
        if index == 0 and not cells[0].isdigit():
            continue
        if len(cells) < 3:
            raise file.error(number, "expected a node, its x and its y")
        x, y = file.number(number, "x", cells[1]), file.number(number, "y", cells[2])
        known[file.node(number, "the node", cells[0])] = x, y
    return known


def _geojson_nodes(path: Path) -> dict[int, tuple[float, float]]:
    text, known = read_text(path), {}
    try:
        for feature in json.loads(text)["features"]:
            x, y, *_ = feature["geometry"]["coordinates"]
            known[int(feature["properties"]["id"])] = float(x), float(y)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InvalidInput(f"{path.name} must hold GeoJSON points, each with an id.") from None
    return known
