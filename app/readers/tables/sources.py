"""Reading CSV, xlsx and Parquet, told apart by their content."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables.binary import kind_of, parquet_rows, workbook_rows, workbook_sheets
from app.readers.tables.cells import Cell, as_texts, keyword
from app.readers.tables.encodings import as_utf8, marked_encoding
from app.readers.tables.layout import HEAD_BYTES, Columns, Layout, check_header, csv_layout
from app.readers.tables.numbers import decimal_mark, parse_numbers
from app.readers.tables.options import DEFAULT_OPTIONS, TableOptions
from app.readers.tables.table import Table
from app.readers.tables.unpacking import BLOCK_BYTES, opened, unpack

# Few enough that the garbage collector never has many rows to look through.
_BATCH_ROWS = 500
_END = "\x04"
TOTALS = {"total", "totals", "grandtotal", "sum"}


def read_table(
    source: Path | bytes,
    columns: Columns,
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    name: str = "The table",
    report: Report | None = None,
    lenient: bool = False,
) -> Table:
    """Read whichever of `columns` the file has. `name` stands for bytes in messages."""
    name = name if isinstance(source, bytes) else source.name
    report = Report() if report is None else report
    data = unpack(source, name, options.max_bytes)
    rows: Iterable[Sequence[Cell]]
    if (kind := kind_of(data)) == "csv":
        data = as_utf8(data, name, options, report)
        layout = csv_layout(data, columns, options, name)
        rows = islice(csv_rows(data, layout.separator, name), layout.header_row, None)
    else:
        read = workbook_rows if kind == "xlsx" else parquet_rows
        layout, rows = read(data, columns, options, name)
    check_header(layout, name)
    return gather(rows, layout, options, name=name, report=report, lenient=lenient)


def read_grid(path: Path, options: TableOptions, report: Report) -> tuple[list[list[Cell]], str]:
    """The rows of a CSV file or a workbook's fullest sheet, and the separator. None of Parquet."""
    data = unpack(path, path.name, options.max_bytes)
    if (kind := kind_of(data)) != "csv":
        sheets = workbook_sheets(data, options, path.name) if kind == "xlsx" else []
        return max(sheets, key=lambda rows: sum(map(len, rows)), default=[]), ""
    data = as_utf8(data, path.name, options, report)
    lines = list(filter(bytes.strip, data[:HEAD_BYTES].splitlines()))
    # Beside any other separator, a comma is part of a number.
    used = (
        mark for mark in "\t;|" if 2 * sum(mark.encode() in line for line in lines) > len(lines)
    )
    separator = next(used, ",")
    return [list(row) for row in csv_rows(data, separator, path.name)], separator


def gather(
    rows: Iterable[Sequence[Cell]],
    layout: Layout,
    options: TableOptions,
    *,
    name: str,
    report: Report,
    lenient: bool,
) -> Table:
    """Turn the rows under the header into columns."""
    cells: dict[str, list[Cell]] = {column: [] for column in layout.position}
    width, count, overlong = len(layout.header), 0, []
    remaining, last = iter(rows), None
    while batch := list(islice(remaining, _BATCH_ROWS)):
        if set(map(len, batch)) != {width}:
            overlong += [count + at for at, row in enumerate(batch) if _has_text(row[width:])]
            batch = [[*row, *[""] * (width - len(row))] for row in batch]
        for column, at in layout.position.items():
            cells[column] += map(itemgetter(at), batch)
        count += len(batch)
        last = next(filter(_has_text, reversed(batch)), last)
    row = np.arange(count) + layout.header_row + 1
    table = Table(name, cells, row, options, report, layout.header, layout.separator, lenient)
    if blank := _blank_rows(cells, count):
        table = table.take(~np.isin(np.arange(count), blank))
    if last and _is_total(table, last):
        report.skip("a row of totals", f"row {table.row[-1]}")
        table = table.take(table.row != table.row[-1])
    if overlong:
        reason = f"has more cells than the header; put quotes around any {layout.separator!r}"
        table.reject(np.isin(table.row, row[overlong]), "", reason)
    return table


def csv_rows(utf8: bytes, separator: str, name: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(utf8.replace(b"\0", b"")), encoding="utf-8", newline="")
    # A quote that is never closed swallows the rest of the file, and with it this last line.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    try:
        count, last = 1, next(reader)
        for row in reader:
            yield last
            count, last = count + 1, row
    except csv.Error as error:
        raise InvalidInput(f"{name}, line {reader.line_num}: {error}.") from None
    if last != [_END]:
        raise InvalidInput(f"{name}, row {count}: a quote is opened and never closed.")


def sniff(path: Path, columns: Columns, options: TableOptions = DEFAULT_OPTIONS) -> Layout:
    """The layout of a CSV file, plain or gzipped, from its start. Others get only their `kind`."""
    with opened(path, path.name) as stream:
        head = stream.read(HEAD_BYTES)
    if (kind := kind_of(head)) != "csv":
        return Layout(kind, [], 0, {})
    text = head.decode(marked_encoding(head) or options.encoding or "utf-8", "replace")
    layout = csv_layout(text.encode(errors="replace"), columns, options, path.name)
    check_header(layout, path.name)
    return layout


def utf8_copy(path: Path, copy: Path, options: TableOptions, report: Report) -> None:
    """Write a CSV file of any size again as plain UTF-8 with Unix line ends."""
    with opened(path, path.name) as stream, copy.open("wb") as out:
        marked = marked_encoding(stream.read(200))
        stream.seek(0)
        # Latin-1 hands every byte through, to be decoded a block of whole lines at a time.
        text = io.TextIOWrapper(stream, marked or "latin-1", "replace")
        while block := text.read(BLOCK_BYTES) + text.readline(BLOCK_BYTES):
            if marked:
                out.write(block.encode())
            else:
                out.write(as_utf8(block.encode("latin-1"), path.name, options, report))


def _has_text(cells: Sequence[Cell]) -> bool:
    return any(str(cell).strip() for cell in cells)


def _is_total(table: Table, last: Sequence[Cell]) -> bool:
    """Whether the last row says "Total" and holds a sum. A filling station may be called so too."""
    if len(table) < 3 or TOTALS.isdisjoint(map(keyword, as_texts(last))):
        return False
    for cells in table.cells.values():
        numbers, _ = parse_numbers(cells, decimal_mark(cells) or ".")
        if numbers[-1] and np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-4):
            return True
    return False


def _blank_rows(cells: dict[str, list[Cell]], count: int) -> list[int]:
    """The rows with nothing in any wanted column, and the fences of text pasted from Markdown."""
    rows: Sequence[int] = range(count)
    for column in cells.values():
        rows = [at for at in rows if str(column[at]).strip() in ("", "```")]
    return list(rows)
