"""Fixes in the body of a request: a table, a list of JSON objects or GPX, plain or gzipped."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from app.errors import InvalidInput
from app.readers.documents import looks_like_json, looks_like_xml, parse_json, records_table
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, Columns, TableOptions, read_table
from app.readers.tables.binary import kind_of
from app.readers.tables.encodings import as_utf8, marked_encoding
from app.readers.tables.layout import csv_layout, match_columns
from app.readers.tables.unpacking import opened, unpack
from app.readers.trips.columns import COLUMNS
from app.readers.trips.files import kind_by_header
from app.readers.trips.fixes import Fixes, TraceChunk, traces_of, usable_fixes
from app.readers.trips.gpx import gpx_chunks, is_gpx
from app.readers.trips.rows import Rows, Territory
from app.readers.trips.tables import read_small, rows_of

_HEAD_BYTES = 8192
_KEY = re.compile(rb'"([^"\\]{1,40})"\s*:')


def holds_fixes(body: bytes, options: TableOptions = DEFAULT_OPTIONS) -> bool:
    """Whether a body is one of fixes, and not a feed's. Of text, only the start is looked at."""
    try:
        with opened(body, "") as stream:
            head = stream.read(_HEAD_BYTES)
        if is_gpx(head):
            return True
        find = partial(_columns_of, body, head, options)
        return kind_by_header(find) == "traces" and {"lat", "lon"} <= set(find(COLUMNS))
    except InvalidInput:
        return False


def read_posted_fixes(
    body: bytes,
    territory: Territory,
    report: Report,
    options: TableOptions = DEFAULT_OPTIONS,
    name: str = "The body",
) -> TraceChunk:
    """The traces in a body that `holds_fixes`."""
    data = unpack(body, name, options.max_bytes)
    chunks: Iterable[Rows]
    if is_gpx(data):
        chunks = gpx_chunks(data, name, options, report)
    else:
        if kind_of(data) == "csv":
            data, options = as_utf8(data, name, options, report), replace(options, encoding="utf-8")
        if looks_like_json(data):
            records = _json_fixes(parse_json(data, name), name)
            table = records_table(records, COLUMNS, options, name, report)
        else:
            table = read_small(data, name, options, report)
        chunks = [rows_of(table, "traces", territory.zone, report)]
    fixes = Fixes.join(usable_fixes(rows, 0, territory, math.inf) for rows in chunks)
    return traces_of(fixes.in_order(), report)


def _columns_of(
    body: bytes, head: bytes, options: TableOptions, columns: Columns
) -> Collection[str]:
    if kind_of(head) != "csv":
        return read_table(body, columns, options, lenient=True).cells
    head = head.decode(marked_encoding(head) or "utf-8", "replace").encode(errors="replace")
    if looks_like_json(head):
        keys = [key.decode() for key in _KEY.findall(head)]
        return () if "features" in keys else match_columns(keys, columns, options)
    return () if looks_like_xml(head) else csv_layout(head, columns, options, "").position


def _json_fixes(document: Any, name: str) -> list[Any]:
    """A list of fixes, bare or as an object's member. Members of `traces` each hold such a list."""
    if isinstance(document, list):
        return document
    lists = [document[key] for key in ("fixes", "points", "traces", "readings") if key in document]
    if not lists or not isinstance(lists[0], list):
        raise InvalidInput(
            f'{name} is JSON, but not {{"fixes": [{{"vehicle_id": "…", "time": "…", "lat": 0, '
            '"lon": 0}]}.'
        )
    fixes = []
    for number, each in enumerate(lists[0]):
        inner = each.get("points", each.get("fixes")) if isinstance(each, dict) else None
        if isinstance(inner, list):
            own = {"vehicle_id": f"trace {number}", **each}
            fixes += [own | fix if isinstance(fix, dict) else fix for fix in inner]
        else:
            fixes.append(each)
    return fixes
