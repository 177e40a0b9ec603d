"""A table in memory, and its columns as ids, numbers and times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain, compress

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.readers.report import EXAMPLES, Report
from app.readers.tables.cells import Cell, Faults, as_texts, clean_ids, clean_name, keyword, quoted
from app.readers.tables.numbers import decimal_mark, first_ambiguous, parse_numbers, plain_numbers
from app.readers.tables.options import DecimalMark, TableOptions
from app.readers.tables.times import parse_times


@dataclass
class Table:
    """The wanted columns of the rows that are not empty. An absent column reads as empty.

    A bad cell is an error that names file, row and column. If the table is `lenient`, its row is
    instead cleared in `valid` and counted in `report`.
    """

    name: str
    cells: dict[str, list[Cell]]
    row: Array  # int64: each row's number as the user's editor shows it
    options: TableOptions
    report: Report
    header: list[str] = field(default_factory=list)
    separator: str = ""
    lenient: bool = False
    valid: Array = field(init=False)

    def __post_init__(self) -> None:
        self.valid = np.ones(len(self.row), bool)

    def __len__(self) -> int:
        return len(self.row)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def require(self, *choices: str) -> str:
        """The first of `choices` that is a column. It is an error if none is."""
        for column in choices:
            if column in self:
                return column
        found = ", ".join(quoted(cell) for cell in self.header[:20] if cell)
        if not found and not len(self):
            raise InvalidInput(f"{self.name} is empty; it needs a column {choices[0]}.")
        mapped = [self.options.columns[c] for c in choices if c in self.options.columns]
        raise InvalidInput(
            f"{self.name} has no column {' or '.join(mapped or choices)}; it has {found}. "
            f"Name the right one with {self.options.spell('column', choices[0] + '=HEADER')}."
        )

    def take(self, keep: Array) -> "Table":
        """The rows where `keep` is true."""
        flags = keep.tolist()
        cells = {name: list(compress(column, flags)) for name, column in self.cells.items()}
        rest = (self.options, self.report, self.header, self.separator, self.lenient)
        table = Table(self.name, cells, self.row[keep], *rest)
        table.valid = self.valid[keep]
        return table

    def texts(self, column: str) -> list[str]:
        return as_texts(self.cells[column]) if column in self else [""] * len(self)

    def names(self, column: str) -> list[str]:
        """Texts that people will read and type."""
        return list(map(clean_name, self.texts(column)))

    def ids(self, column: str, *, required: bool = True) -> list[str]:
        if required:
            self.require(column)
        ids = clean_ids(self.cells[column]) if column in self else [""] * len(self)
        if required and "" in ids:
            self.reject(np.array([not text for text in ids]), column, "is empty")
        return ids

    def numbers(self, column: str, *, required: bool = True) -> Array:
        """Finite numbers, and NaN for the empty cells of a column that is not required."""
        if required:
            self.require(column)
        if column not in self:
            return np.full(len(self), np.nan)
        decimal = self.decimal_mark(column)
        numbers = plain_numbers(self.cells[column]) if decimal == "." else None
        if numbers is None:
            numbers, faults = parse_numbers(self.cells[column], decimal)
            self._reject_each(faults, column)
        if required:
            self.reject(np.isnan(numbers), column, "needs a number")
        return numbers

    def times(self, column: str, zone: str) -> Array:
        """Seconds since 1970, and NaN for empty cells. Without an offset a time is in `zone`."""
        if column not in self:
            return np.full(len(self), np.nan)
        where = f"{self.name}, column {column}"
        times, faults = parse_times(self.cells[column], zone, self.options, where)
        self._reject_each(faults, column)
        return times

    def decoded(self, column: str, decode: Callable[[str], int | None], expected: str) -> Array:
        """Each cell's code. `decode` sees each distinct text once, and gives None to refuse it."""
        texts = self.texts(column)
        known = {text: decode(text) for text in set(texts)}
        if None in known.values():
            self.reject(np.array([known[t] is None for t in texts]), column, f"is not {expected}")
        return np.array([known[text] or 0 for text in texts], np.int64)

    def choices(self, column: str, codes: Mapping[str, int], expected: str) -> Array:
        """The code of each cell's keyword, whatever its letter case."""
        return self.decoded(column, lambda text: codes.get(keyword(text)), expected)

    def reject(self, bad: Array, column: str, reason: str) -> None:
        """Refuse the rows where `bad` is true. `reason` follows the value: "is negative"."""
        if self.lenient:
            self.skip(bad, column, f"{column} {reason}".strip())
        elif bad.any():
            at, others = int(np.argmax(bad)), int(bad.sum()) - 1
            value = self._value(at, column) or ("the cell" if column else "it")
            more = f" ({others:,} more like it)" if others else ""
            raise InvalidInput(f"{self.where(at, column)}: {value} {reason}{more}.")

    def skip(self, unwanted: Array, column: str, reason: str) -> None:
        """Leave rows out and say so in the report. A row is counted only for its first reason."""
        rows = np.flatnonzero(unwanted & self.valid)
        self.valid[rows] = False
        for at in rows[:EXAMPLES].tolist():
            value = self._value(at, column)
            self.report.skip(reason, f"row {self.row[at]}" + (f": {value}" if value else ""))
        self.report.skip(reason, count=max(len(rows) - EXAMPLES, 0))

    def where(self, at: int, column: str = "") -> str:
        return f"{self.name}, row {self.row[at]}" + (f", column {column}" if column else "")

    def _value(self, at: int, column: str) -> str:
        cell = self.cells[column][at] if column in self else ""
        return quoted(cell) if str(cell).strip() else ""

    def _reject_each(self, faults: Faults, column: str) -> None:
        for reason in dict.fromkeys(faults.values()):
            bad = np.zeros(len(self), bool)
            bad[[at for at, fault in faults.items() if fault == reason]] = True
            self.reject(bad, column, reason)

    def decimal_mark(self, column: str) -> DecimalMark:
        """What the column shows, or else the other columns; an error if that leaves it open."""
        cells = self.cells[column]
        if mark := self.options.decimal or decimal_mark(cells):
            return mark
        # A point is in doubt only between semicolons or tabs, which go with the decimal comma.
        at = first_ambiguous(cells, ".," if self.separator in (";", "\t") else ",")
        if at is None:
            return "."
        others = (cells for name, cells in self.cells.items() if not name.endswith("_id"))
        if mark := decimal_mark(chain.from_iterable(others)):
            return mark
        point, comma = (self.options.spell("decimal", mark) for mark in ("point", "comma"))
        raise InvalidInput(
            f"{self.where(at, column)}: the mark in {quoted(cells[at])} may set off decimals or "
            f"thousands; give {point} or {comma}."
        )
