"""Finding the header among a table's first rows, and our columns in it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Literal

from app.errors import InvalidInput
from app.readers.tables.cells import Cell, as_texts, keyword
from app.readers.tables.options import TableOptions

# The columns that a reader wants. A mapping gives other headers that mean the same.
Columns = Sequence[str] | Mapping[str, Sequence[str]]
Kind = Literal["csv", "xlsx", "parquet"]

HEADER_SEARCH_ROWS = 50
HEAD_BYTES = 1 << 18
SEPARATORS = ",;\t|"
# Zero bytes alone may be a database's padding. These beside them mean that a file is not text.
_BINARY = re.compile(r"^\0|[\x01-\x08\x0e-\x19]")

# A road's geometry in one cell can pass the default limit of 128 KiB.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 26))


@dataclass(frozen=True)
class Layout:
    """Where a table's data is."""

    kind: Kind
    header: list[str]  # as the file spells it
    header_row: int  # counted from 1, so also the number of rows to skip; 0 in Parquet
    position: dict[str, int]  # of each wanted column that is there
    separator: str = ""


def csv_layout(utf8: bytes, columns: Columns, options: TableOptions, name: str) -> Layout:
    """The layout under the separator that reveals the most wanted columns."""
    head = utf8[:HEAD_BYTES].decode(errors="replace")
    if "\0" in head[:1000] and _BINARY.search(head[:1000]):
        raise InvalidInput(f"{name} is not a table; save it as CSV, xlsx or Parquet.")
    layouts = []
    for separator in SEPARATORS:
        rows = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
        layouts.append(find_header("csv", rows, columns, options, separator))
    return max(layouts, key=fit)


def find_header(
    kind: Kind,
    rows: Iterable[Sequence[Cell]],
    columns: Columns,
    options: TableOptions,
    separator: str = "",
) -> Layout:
    """Take as the header the first of the rows that name the most wanted columns."""
    layouts = [Layout(kind, [], 0, {}, separator)]
    for number, row in enumerate(islice(rows, HEADER_SEARCH_ROWS), start=kind != "parquet"):
        header = as_texts(row)
        layouts.append(
            Layout(kind, header, number, match_columns(header, columns, options), separator)
        )
    return max(layouts, key=fit)


def fit(layout: Layout) -> tuple[int, int]:
    """How much a layout looks like the wanted table."""
    named = sum(any(map(str.isalpha, cell)) for cell in layout.header)
    return len(layout.position), named


def check_header(layout: Layout, name: str) -> None:
    """Refuse a header that has a wanted column twice."""
    keys = [keyword(cell) for cell in layout.header]
    for at in layout.position.values():
        if keys.count(keys[at]) > 1:
            raise InvalidInput(f"{name} has two columns named {layout.header[at]!r}; rename one.")


_own_keyword = cache(keyword)  # for our names of columns, which each candidate header is tried for


def match_columns(header: list[str], columns: Columns, options: TableOptions) -> dict[str, int]:
    """The position in `header` of each wanted column that is there."""
    at = {keyword(cell): index for index, cell in enumerate(header)}
    mapped = {keyword(options.columns[column]) for column in columns if column in options.columns}
    position = {}
    for column in columns:
        others = columns[column] if isinstance(columns, Mapping) else ()
        # A header that the user gave to one column is not another's as well.
        keys = [key for key in map(_own_keyword, (column, *others)) if key not in mapped]
        if column in options.columns:
            # One mapping serves all of a command's files, so our own name still counts.
            keys.insert(0, keyword(options.columns[column]))
        if found := [at[key] for key in keys if key and key in at]:
            position[column] = found[0]
    return position
