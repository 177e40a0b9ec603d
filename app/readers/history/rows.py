"""A history file's columns as arrays, before any row is judged."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.readers import screening
from app.readers.feeds import readings
from app.readers.report import Report
from app.readers.screening import MEASURES
from app.readers.tables import Cell, Table, TableOptions, keyword, read_table

# NPMRDS files have a `speed` that is in miles an hour.
COLUMNS = {**readings.COLUMNS, "speed": ()}
IDS = ("link_id", "segment_id")
TEXTS = (*IDS, "time")


class Coded(NamedTuple):
    """A column as its distinct cells, which are few, and each row's position among them."""

    cells: list[Cell]
    code: Array  # int32


class Rows(NamedTuple):
    name: str
    texts: dict[str, Coded]
    numbers: dict[str, Array]  # float32: NaN where empty, and infinite where it is no number
    number: Array | None  # of each row in the file, where that is known


def wanted_columns(head: Table) -> dict[str, str]:
    """For each column to read, its name in the table. It is an error if they are not enough."""
    head.require(*IDS)
    head.require("time")
    wanted = {column: column for column in (*TEXTS, *MEASURES, "samples") if column in head}
    if "speed" in head and "tmccode" in map(keyword, head.header):
        wanted.setdefault("speed_mph", "speed")
    if not wanted.keys() & set(MEASURES):
        readings.require_measure(head)
    return wanted


def read_small(path: Path, options: TableOptions, report: Report) -> Rows:
    table = read_table(path, COLUMNS, options, report=report, lenient=True)
    table = table.take(table.valid)
    texts, numbers = {}, {}
    for column, source in wanted_columns(table).items():
        cells = table.cells[source]
        if column in TEXTS:
            codes: dict[Cell, int] = {}
            code = np.array([codes.setdefault(cell, len(codes)) for cell in cells], np.int32)
            texts[column] = Coded(list(codes), code)
        else:
            numbers[column] = numbers_of(cells, table, source)
    return Rows(path.name, texts, numbers, table.row)


def numbers_of(cells: list[Cell], table: Table, column: str) -> Array:
    """Cells as in `Rows.numbers`, with the decimal mark that a table's column has."""
    return screening.numbers_of(cells, table, column).astype(np.float32)
