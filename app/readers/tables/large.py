"""Opening a table of any size in DuckDB, as the view `file`.

The view's columns are `c0`, `c1` and so on, then `more`, which holds what a row has beyond those.
"""

import glob
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import duckdb

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables.layout import Columns, Layout, check_header, find_header
from app.readers.tables.options import TableOptions
from app.readers.tables.sources import gather, sniff, utf8_copy
from app.readers.tables.table import Table
from app.readers.tables.unpacking import GZIP

LARGE_BYTES = 2 << 20
_HEAD_ROWS = 20_000  # settle the decimal mark
_NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE", "DECIMAL")
_CSV = """CREATE VIEW file AS SELECT * FROM read_csv({path}, columns={columns}, delim={separator},
    header=false, auto_detect=false, quote='"', escape='"', null_padding=true, parallel=false,
    strict_mode=false, hive_partitioning=false, max_line_size=16000000)"""

Database = duckdb.DuckDBPyConnection


class LargeTable(NamedTuple):
    database: Database
    layout: Layout
    head: Table  # the first rows

    def cell(self, column: str) -> str:
        """The view's name for one of our columns."""
        return f"c{self.layout.position[column]}"

    def type_of(self, column: str) -> str:
        return str(self.database.sql("FROM file").types[self.layout.position[column]])

    def is_numeric(self, column: str) -> bool:
        return self.type_of(column).removeprefix("U").startswith(_NUMERIC)

    def plain_number(self, column: str, kind: str) -> str:
        """SQL for a cell that is a number as programs write them. It is NULL for any other."""
        cell = self.cell(column)
        if self.is_numeric(column):
            return f"TRY_CAST({cell} AS {kind})"
        if self.head.decimal_mark(column) == ",":
            return f"TRY_CAST(translate({cell}::VARCHAR, ',.', '.?') AS {kind})"
        return f"TRY_CAST({cell}::VARCHAR AS {kind})"

    @property
    def overlong_reason(self) -> str:
        return f"has more cells than the header; put quotes around any {self.layout.separator!r}"


def is_large(path: Path, columns: Columns, options: TableOptions) -> bool:
    """Whether a file is one for `open_large`: Parquet, or a long CSV file, plain or gzipped."""
    if not path.is_file():
        return False
    kind = sniff(path, columns, options).kind
    if kind == "parquet":
        with path.open("rb") as file:
            return file.read(2) != GZIP
    return kind == "csv" and path.stat().st_size > LARGE_BYTES


@contextmanager
def scratch_database(memory_mb: int) -> Iterator[tuple[Database, Path]]:
    """An empty database in a temporary folder, where it keeps what does not fit in memory."""
    with tempfile.TemporaryDirectory() as folder:
        config: dict[str, str | bool | int | float | list[str]] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": f"{memory_mb}MB",
            "threads": 2,
            "temp_directory": str(Path(folder, "spill")),
        }
        with duckdb.connect(config=config) as database:
            database.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            try:
                yield database, Path(folder)
            except duckdb.OutOfMemoryException:
                raise MemoryError from None


@contextmanager
def open_large(
    path: Path, columns: Columns, options: TableOptions, report: Report, memory_mb: int = 700
) -> Iterator[LargeTable]:
    """Within the block, an error of DuckDB's is taken for damage to the file."""
    layout = sniff(path, columns, options)
    with scratch_database(memory_mb) as (database, folder):
        try:
            if layout.kind == "csv":
                _open_csv(database, path, folder, layout, options, report)
            else:
                layout = _open_parquet(database, path, columns, options)
            rows = database.sql(
                f"SELECT coalesce(COLUMNS('^c')::VARCHAR, '') FROM file LIMIT {_HEAD_ROWS}"
            ).fetchall()
            head = gather(rows, layout, options, name=path.name, report=Report(), lenient=True)
            yield LargeTable(database, layout, head)
        except duckdb.OutOfMemoryException:
            raise
        except (duckdb.Error, UnicodeError) as error:
            cause = str(error).splitlines()[0].replace(str(folder), "")
            raise InvalidInput(f"{path.name} is damaged or cut off ({cause}).") from None


def parquet_header(path: Path) -> list[str]:
    """The names of a Parquet file's columns. None if it is damaged, which reading it will say."""
    with scratch_database(100) as (database, _):
        try:
            return database.sql(f"FROM {_parquet(path)}").columns
        except (duckdb.Error, UnicodeError):
            return []


def _open_csv(
    database: Database,
    path: Path,
    folder: Path,
    layout: Layout,
    options: TableOptions,
    report: Report,
) -> None:
    copy = folder / "rows.csv"
    utf8_copy(path, copy, options, report)
    with copy.open("r+b") as file:  # blank the header and any title, for empty lines are ignored
        size = sum(map(len, islice(file, layout.header_row)))
        file.seek(0)
        file.write(b"\n" * size)
    columns = {f"c{at}": "VARCHAR" for at in range(len(layout.header))} | {"more": "VARCHAR"}
    separator = _literal(layout.separator)
    database.execute(_CSV.format(path=_file(copy), columns=columns, separator=separator))


def _open_parquet(
    database: Database, path: Path, columns: Columns, options: TableOptions
) -> Layout:
    source = _parquet(path)
    header = database.sql(f"FROM {source}").columns
    layout = find_header("parquet", [header], columns, options)
    check_header(layout, path.name)
    renamed = ", ".join(f"#{at + 1} AS c{at}" for at in range(len(header)))
    database.execute(f"CREATE VIEW file AS SELECT {renamed}, NULL::VARCHAR AS more FROM {source}")
    return layout


def _parquet(path: Path) -> str:
    return f"read_parquet({_file(path)}, hive_partitioning=false)"


def _file(path: Path) -> str:
    """A path that DuckDB takes for neither a pattern nor an address."""
    return _literal(glob.escape(str(path.resolve())))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
