"""Telling a feed's format from its content, whatever its name or media type."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from app.errors import InvalidInput
from app.readers import documents
from app.readers.feeds.hong_kong import hong_kong_table
from app.readers.feeds.osrm import osrm_layout, osrm_readings
from app.readers.feeds.readings import COLUMNS, require_measure, table_readings
from app.readers.feeds.records import FeedData, FeedTarget
from app.readers.feeds.wzdx import is_wzdx, read_wzdx, with_distinct_ids
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, Table, TableOptions, keyword, read_table
from app.readers.tables.binary import kind_of
from app.readers.tables.encodings import as_utf8
from app.readers.tables.layout import csv_layout
from app.readers.tables.unpacking import unpack
from app.traffic.records import Readings

_NAN = re.compile(rb'(?<!\\)":\s*(?:NaN|-?Infinity)(?=\s*[,}])')


def read_feed(
    body: bytes | Sequence[bytes],
    target: FeedTarget,
    now: float,
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    name: str = "The feed",
) -> FeedData:
    """Read any feed, or its pages, plain or gzipped. Rows without a time were taken at `now`."""
    report, bodies = Report(), [body] if isinstance(body, bytes) else body
    names = [f"{name}, page {at + 1}" if len(bodies) > 1 else name for at in range(len(bodies))]
    pages = [
        _read_page(each, target, now, options, page_name, report)
        for each, page_name in zip(bodies, names, strict=True)
    ]
    readings = Readings.join(page.readings for page in pages)
    if not (lists := [page for page in pages if page.incidents is not None]):
        return FeedData(report, readings)
    incidents = with_distinct_ids(chain.from_iterable(page.incidents or () for page in lists))
    return FeedData(report, readings, incidents, lists[0].publisher)


def _read_page(
    body: bytes, target: FeedTarget, now: float, options: TableOptions, name: str, report: Report
) -> FeedData:
    data = unpack(body, name, options.max_bytes)
    if kind_of(data) == "csv":
        data = as_utf8(data, name, _with_declared_encoding(options, data), report)
        options = replace(options, encoding="utf-8")

    if documents.looks_like_json(data):
        document = documents.parse_json(_without_nan(data), name)
        if is_wzdx(document):
            return read_wzdx(document, target, options, name, report)
        table = _json_table(document, options, name, report)
    elif documents.looks_like_xml(data):
        table = hong_kong_table(documents.parse_xml(data, name), options, name, report)
    elif (layout := osrm_layout(data)) and not _names_its_links(data, options, name):
        found = osrm_readings(data, layout, target, now, options=options, name=name, report=report)
        return FeedData(report, found)
    else:
        table = read_table(data, COLUMNS, options, name=name, report=report, lenient=True)
        table.require("link_id", "segment_id")
        require_measure(table)
    return FeedData(report, table_readings(table, target, now))


def _with_declared_encoding(options: TableOptions, data: bytes) -> TableOptions:
    with suppress(InvalidInput):  # an unknown name: the bytes tell more
        return replace(options, encoding=options.encoding or documents.declared_encoding(data))
    return options


def _without_nan(utf8: bytes) -> bytes:
    """JSON has no NaN, but Python writes one for a missing value. It should spoil only its row."""
    return _NAN.sub(b'":null', utf8) if b"NaN" in utf8 or b"Infinity" in utf8 else utf8


def _names_its_links(utf8: bytes, options: TableOptions, name: str) -> bool:
    """Whether the text has a header of ours: any id column, or any that OSRM's file lacks."""
    return bool(set(csv_layout(utf8, COLUMNS, options, name).position) - {"speed_kmh"})


def _json_table(document: Any, options: TableOptions, name: str, report: Report) -> Table:
    if isinstance(document, dict):
        document = {keyword(key): value for key, value in document.items()}.get("readings")
    if not isinstance(document, list):
        raise InvalidInput(
            f'{name} is JSON, but neither {{"readings": [{{"link_id": "…", "speed_kmh": 30}}]}} '
            "nor a WZDx work zone feed."
        )
    table = documents.records_table(document, COLUMNS, options, name, report)
    table.lenient = True
    return table
