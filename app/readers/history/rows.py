"""A history file's columns as arrays, before any row is judged."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.readers.feeds import readings
from app.readers.report import Report
from app.readers.tables import Cell, Table, TableOptions, keyword, parse_numbers, read_table

# NPMRDS files can give minutes, and have a `speed` that is in miles an hour.
COLUMNS = {**readings.COLUMNS, "travel_time_minutes": (), "speed": ()}
IDS = ("link_id", "segment_id")
TEXTS = (*IDS, "time")
MEASURES = ("travel_time_s", "travel_time_minutes", "speed_kmh", "speed_mph")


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
        head.require(*readings.MEASURES)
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
    numbers, faults = parse_numbers(cells, table.decimal_mark(column))
    numbers[list(faults)] = np.inf
    return np.where(np.abs(numbers) > 1e30, np.inf, numbers).astype(np.float32)
