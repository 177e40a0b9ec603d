"""The tables of a GMNS folder, and what its config table says."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables import Columns, Table, TableOptions, read_table
from app.readers.tables.numbers import NO_VALUE
from app.readers.units import METRES, METRES_A_SECOND, unit_named

_ENDINGS = (".csv", ".csv.gz", ".tsv", ".txt", ".xlsx", ".parquet")
_LARGEST_AMOUNT = 1e15
BOOLEANS = {
    **dict.fromkeys(["1", "10", "true", "t", "yes", "y"], 1),  # "10" is the keyword of "1.0"
    **dict.fromkeys(["0", "00", "false", "f", "no", "n"], 0),
}


@dataclass(frozen=True)
class Config:
    name: str = ""
    length_unit: str | None = None  # a key of METRES
    speed_unit: str | None = None  # a key of METRES_A_SECOND
    crs: str | None = None
    currency: str = ""


@dataclass(frozen=True)
class Folder:
    path: Path
    options: TableOptions
    report: Report

    def optional(self, stem: str, columns: Columns) -> Table | None:
        try:
            files = {file.name.lower(): file for file in self.path.iterdir()}
        except OSError as error:
            raise InvalidInput(f"Cannot read the folder {self.path}: {error.strerror}.") from None
        for name in (stem + plural + ending for plural in ("", "s") for ending in _ENDINGS):
            if name in files:
                return read_table(files[name], columns, self.options, report=self.report)
        return None

    def required(self, stem: str, columns: Columns) -> Table:
        table = self.optional(stem, columns)
        if table is None:
            raise InvalidInput(f"{self.path} has no {stem}.csv, which a GMNS network needs.")
        return table

    def config(self) -> Config:
        columns = ["dataset_name", "long_length", "speed", "crs", "currency"]
        table = self.optional("config", columns)
        if table is None or not len(table):
            return Config()
        first = table.take(np.arange(len(table)) == 0)
        return Config(
            name=first.names("dataset_name")[0],
            length_unit=_unit(first, "long_length", METRES),
            speed_unit=_unit(first, "speed", METRES_A_SECOND),
            crs=_crs(first),
            currency=first.names("currency")[0],
        )


def _unit(row: Table, column: str, units: dict[str, float]) -> str | None:
    text = row.texts(column)[0]
    unit = unit_named(text, units)
    row.reject(np.array([bool(text) and not unit]), column, f"is not one of {', '.join(units)}")
    return unit


def _crs(row: Table) -> str | None:
    text = unicodedata.normalize("NFKC", row.ids("crs", required=False)[0])
    if text.lower() in NO_VALUE:
        return None
    # A spreadsheet may have written an EPSG code as it writes any number.
    if re.fullmatch(r"\d[.,]\d+e\+0?[34]", text, re.IGNORECASE):
        return f"{float(text.replace(',', '.')):.0f}"
    return re.sub(r"^(\d\d?)[,. ](\d{3})$", r"\1\2", text)


def positions(table: Table, column: str) -> dict[str, int]:
    """Each row's position by its id, which must be unique."""
    ids = table.ids(column)
    position = dict(zip(ids[::-1], range(len(ids) - 1, -1, -1), strict=True))
    if len(position) < len(ids):
        repeated = look_up(ids, position) != np.arange(len(ids))
        table.reject(repeated, column, "is the id of an earlier row too")
    return position


def look_up(ids: list[str], position: dict[str, int]) -> Array:
    """The position of each id, or -1."""
    return np.array([position.get(text, -1) for text in ids], np.int32)


def amounts(table: Table, column: str) -> Array:
    """An optional column of numbers that cannot be negative."""
    numbers = table.numbers(column, required=False)
    table.reject(numbers < 0, column, "is negative")
    table.reject(numbers > _LARGEST_AMOUNT, column, "is too large")
    return numbers
