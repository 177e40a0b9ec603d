"""OSRM's segment speed file: rows of from-node, to-node and km/h, in OpenStreetMap ids."""

import io
import re
from contextlib import suppress
from itertools import islice

import numpy as np

from app.arrays import Array, owners
from app.errors import InvalidInput
from app.geo.distance import distance_m
from app.readers.feeds.records import FeedTarget
from app.readers.report import Report
from app.readers.screening import speeds_ms
from app.readers.tables import Cell, Layout, Table, TableOptions
from app.readers.tables.layout import HEADER_SEARCH_ROWS
from app.readers.tables.sources import csv_rows, gather
from app.traffic.records import Readings

_COLUMNS = ("from_osm_id", "to_osm_id", "speed_kmh")
_ROW = re.compile(rb'[ "]*-?\d+(?:\.0)?[ "]*([,;\t|])[ "]*-?\d+(?:\.0)?[ "]*\1[ "]*\d')
# Whole numbers are read three times as fast, but older NumPy would take 66.5 for one.
_NODE = "i8" if np.lib.NumpyVersion(np.__version__) >= "2.3.0" else "f8"
_PLAIN = np.dtype(list(zip(_COLUMNS, (_NODE, _NODE, "f8"), strict=True)))
_LARGEST_NODE = 2.0**53
_MIX = np.uint64(0x9E3779B97F4A7C15)


def osrm_layout(utf8: bytes) -> Layout | None:
    """Where the rows start, if the text has any. The format has no header, but one does no harm."""
    lines = utf8[: 1 << 16].splitlines()[:HEADER_SEARCH_ROWS]
    row = next(filter(None, map(_ROW.match, lines)), None)
    if row is None:
        return None
    starts = (line.decode(errors="replace").lstrip(' "-')[:1] for line in lines)
    header_rows = next(number for number, start in enumerate(starts) if start.isdigit())
    position = {column: at for at, column in enumerate(_COLUMNS)}
    return Layout("csv", list(_COLUMNS), header_rows, position, row[1].decode())


def osrm_readings(
    utf8: bytes,
    layout: Layout,
    target: FeedTarget,
    time: float,
    *,
    options: TableOptions,
    name: str,
    report: Report,
) -> Readings:
    """The links' times. The part of a link that no row covers takes its usual time."""
    links = target.links
    if not links.point_osm_node.any():
        raise InvalidInput(
            f"{name} has no header, so it was taken for OSRM's speeds between OpenStreetMap nodes, "
            "but this network is not from OpenStreetMap. Add a header such as link_id,speed_kmh."
        )
    table, (tail, head, speed) = _numbers(utf8, layout, options, name, report)
    for column, node in zip(_COLUMNS, (tail, head), strict=False):
        table.reject((node % 1 != 0) | (np.abs(node) > _LARGEST_NODE), column, "is not a node id")
    speed_ms = speeds_ms(table, "speed_kmh", speed)

    point_link = owners(links.first_point)
    steps = np.flatnonzero(point_link[:-1] == point_link[1:])
    step_keys = _pair_keys(links.point_osm_node[steps], links.point_osm_node[steps + 1])
    rows = np.flatnonzero(table.valid)
    found, known = _join(step_keys, _pair_keys(tail[rows], head[rows]))
    unknown = np.zeros(len(table), bool)
    unknown[rows[~known]] = True
    table.skip(unknown, "from_osm_id", "no link leads from this node straight to the other")
    report.take("readings", int(known.sum()))

    step_m = np.maximum(distance_m(links.point[steps], links.point[steps + 1]), 1e-9)
    whole_m = np.bincount(point_link[steps], step_m)
    owner = point_link[steps[found >= 0]]
    share = step_m[found >= 0] / whole_m[owner]
    pace = np.bincount(owner, share / speed_ms[rows[found[found >= 0]]])
    link = np.flatnonzero(pace).astype(np.int32)
    uncovered = np.maximum(1 - np.bincount(owner, share)[link], 0)
    seconds = pace[link] * links.length_m[link] + uncovered * target.usual_s(link, time)
    return Readings(link, np.full(len(link), time), seconds)


def _numbers(
    utf8: bytes, layout: Layout, options: TableOptions, name: str, report: Report
) -> tuple[Table, list[Array]]:
    """The first three columns. A file as a program writes it is read by NumPy, for speed."""
    if layout.separator == "," and layout.header_row == 0:
        with suppress(ValueError):
            read = np.loadtxt(io.BytesIO(utf8), _PLAIN, delimiter=",", usecols=(0, 1, 2), ndmin=1)
            plain = np.array([read[column] for column in _COLUMNS], np.float64)
            if plain.shape[1] == utf8.rstrip().count(b"\n") + 1 and np.isfinite(plain).all():
                cells: dict[str, list[Cell]] = dict(zip(_COLUMNS, plain.tolist(), strict=True))
                row = np.arange(plain.shape[1]) + 1
                return Table(name, cells, row, options, report, lenient=True), list(plain)
    lines = islice(csv_rows(utf8, layout.separator, name), layout.header_row, None)
    rows = (line[: len(_COLUMNS)] for line in lines)
    table = gather(rows, layout, options, name=name, report=report, lenient=True)
    return table, [table.numbers(column) for column in _COLUMNS]


def _pair_keys(tail: Array, head: Array) -> Array:
    mixed = tail.astype(np.int64).view(np.uint64) * _MIX
    return (mixed ^ (mixed >> np.uint64(32))) * _MIX + head.astype(np.int64).view(np.uint64)


def _join(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """The last position in `keys` of each wanted key, or -1; and whether each key is wanted."""
    distinct, kind = np.unique(np.concatenate((wanted, keys)), return_inverse=True)
    last, is_wanted = np.full(len(distinct), -1), np.zeros(len(distinct), bool)
    np.maximum.at(last, kind[len(wanted) :], np.arange(len(keys)))
    is_wanted[kind[: len(wanted)]] = True
    return last[kind[: len(wanted)]], is_wanted[kind[len(wanted) :]]
