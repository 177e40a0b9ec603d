"""The rows of workbooks and Parquet files."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path

from app.errors import InvalidInput, RpssError
from app.readers.tables.cells import Cell
from app.readers.tables.layout import Columns, Kind, Layout, find_header, fit
from app.readers.tables.options import TableOptions
from app.readers.tables.unpacking import check_size

Rows = Iterable[Sequence[Cell]]

_SIGNATURES: dict[bytes, Kind] = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}
_FRACTIONAL = ("DOUBLE", "FLOAT", "DECIMAL")
# What one cell counts against the size limit, however well it was compressed.
_CELL_BYTES = 4


def kind_of(data: bytes) -> Kind:
    return _SIGNATURES.get(data[:4], "csv")


def workbook_rows(
    data: bytes, columns: Columns, options: TableOptions, name: str
) -> tuple[Layout, Rows]:
    """The first sheet among those with the most wanted columns."""
    sheets = workbook_sheets(data, options, name) or [[]]
    layouts = [find_header("xlsx", rows, columns, options) for rows in sheets]
    layout, rows = max(zip(layouts, sheets, strict=True), key=lambda pair: fit(pair[0])[0])
    return layout, rows[layout.header_row :]


def workbook_sheets(data: bytes, options: TableOptions, name: str) -> list[list[list[Cell]]]:
    from python_calamine import CalamineWorkbook

    try:
        _check_workbook_size(data, options, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            for sheet in map(book.get_sheet_by_name, book.sheet_names)
        ]
    except (RpssError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic of the Rust reader is not an Exception
        raise InvalidInput(f"{name} is a damaged workbook, or a zip of something else.") from None


def _check_workbook_size(data: bytes, options: TableOptions, name: str) -> None:
    """Count what really comes out: the sizes that a zip file states may be false."""
    size = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            check_size(size + member.file_size, name, options.max_bytes)
            content = archive.read(member)  # stops at the stated size, and checks the checksum
            size += len(content)
            check_size(_sheet_cells(content) * _CELL_BYTES, name, options.max_bytes)


def _sheet_cells(xml: bytes) -> int:
    """The area up to a sheet's farthest cells, all of which the reader would allocate."""
    letters = set(re.findall(rb"\sr=[\"']([A-Za-z]{1,7})\d", xml))
    width = max((_column_number(column) for column in letters), default=0)
    return width * max(map(int, re.findall(rb"\sr=[\"'][A-Za-z]*(\d{1,12})", xml)), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def parquet_rows(
    data: bytes, columns: Columns, options: TableOptions, name: str
) -> tuple[Layout, Rows]:
    """The wanted columns, with everything but floating-point numbers as text."""
    import duckdb

    offline = {"autoinstall_known_extensions": False, "threads": 1}
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=offline) as database:  # type: ignore[arg-type]
        path = Path(folder, "table.parquet")
        path.write_bytes(data)
        try:
            source = database.read_parquet(str(path))
            layout = find_header("parquet", [source.columns], columns, options)
            if not layout.position:
                return layout, []
            wanted = list(layout.position.values())
            lengths = " + ".join(f"coalesce(strlen(#{at + 1}::VARCHAR), 0)" for at in wanted)
            for measure in (f"count(*) * {_CELL_BYTES * len(wanted)}", f"sum({lengths})"):
                [(size,)] = source.aggregate(measure).fetchall()
                check_size(size or 0, name, options.max_bytes)
            exact = {at for at in wanted if str(source.types[at]).startswith(_FRACTIONAL)}
            casts = (f"#{at + 1}::{'DOUBLE' if at in exact else 'VARCHAR'}" for at in wanted)
            rows = source.project(", ".join(casts)).fetchall()
        except (duckdb.Error, UnicodeError):
            raise InvalidInput(f"{name} is a damaged or cut-off Parquet file.") from None
    # The wanted columns now come first; the others stay in the header for messages.
    others = [cell for at, cell in enumerate(layout.header) if at not in wanted]
    header = [layout.header[at] for at in wanted] + others
    position = {column: at for at, column in enumerate(layout.position)}
    cells = (["" if value is None else value for value in row] for row in rows)
    return replace(layout, header=header, position=position), cells


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(timedelta(seconds=round(value.total_seconds())))
    return str(value)
