"""Reading millions of rows with DuckDB. Python parses only the distinct ids and times."""

import glob
import tempfile
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np

from app.errors import InvalidInput
from app.readers.history.rows import COLUMNS, TEXTS, Coded, Rows, numbers_of, wanted_columns
from app.readers.report import Report
from app.readers.tables import Layout, Table, TableOptions, utf8_copy
from app.readers.tables.layout import check_header, find_header
from app.readers.tables.sources import gather

_HEAD_ROWS = 20_000  # settle the decimal mark
_NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE", "DECIMAL")
_CSV = """CREATE VIEW file AS SELECT * FROM read_csv({path}, columns={columns}, delim={separator},
    header=false, auto_detect=false, quote='"', escape='"', null_padding=true, parallel=false,
    strict_mode=false, hive_partitioning=false, max_line_size=16000000)"""

Database = duckdb.DuckDBPyConnection


def read_large(path: Path, layout: Layout, options: TableOptions, report: Report) -> Rows:
    """Read a Parquet file, or a CSV file that has this layout."""
    with tempfile.TemporaryDirectory() as folder, _connect(folder) as database:
        try:
            if layout.kind == "csv":
                _open_csv(database, path, Path(folder), layout, options, report)
            else:
                layout = _open_parquet(database, path, options)
            return _read(database, path.name, layout, options, report)
        except duckdb.OutOfMemoryException:
            raise MemoryError from None
        except (duckdb.Error, UnicodeError) as error:
            cause = str(error).splitlines()[0].replace(folder, "")
            raise InvalidInput(f"{path.name} is damaged or cut off ({cause}).") from None


def _connect(folder: str) -> Database:
    database = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": "700MB",
            "threads": 2,
            "temp_directory": str(Path(folder, "spill")),
        }
    )
    return database.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")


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


def _open_parquet(database: Database, path: Path, options: TableOptions) -> Layout:
    source = f"read_parquet({_file(path)}, hive_partitioning=false)"
    header = database.sql(f"FROM {source}").columns
    layout = find_header("parquet", [header], COLUMNS, options)
    check_header(layout, path.name)
    columns = ", ".join(f"#{at + 1} AS c{at}" for at in range(len(header)))
    database.execute(f"CREATE VIEW file AS SELECT {columns}, NULL::VARCHAR AS more FROM {source}")
    return layout


def _read(
    database: Database, name: str, layout: Layout, options: TableOptions, report: Report
) -> Rows:
    first_rows = database.sql(
        f"SELECT coalesce(COLUMNS('^c')::VARCHAR, '') FROM file LIMIT {_HEAD_ROWS}"
    ).fetchall()
    head = gather(first_rows, layout, options, name=name, report=Report(), lenient=True)
    wanted = wanted_columns(head)
    types = database.sql("FROM file").types

    # Numbers as programs write them are read by DuckDB. Every other cell is looked up.
    plain, odd = {}, {}
    for column, source in wanted.items():
        at = layout.position[source]
        if column in TEXTS:
            odd[column] = f"c{at}"
        else:
            is_number = str(types[at]).removeprefix("U").startswith(_NUMERIC)
            plain[column] = _plain_number(f"c{at}", head, source, is_number)
            odd[column] = f"CASE WHEN {plain[column]} IS NULL THEN c{at} END"
    cells = _distinct_cells(database, odd)

    selected, joined = ["trim(coalesce(more, '')) <> '' AS overlong"], []
    for column, value in odd.items():
        joined.append(f"LEFT JOIN odd_{column} ON odd_{column}.cell = ({value})")
        selected.append(f"coalesce(odd_{column}.code, 0) AS {column}")
        if column in plain:
            selected.append(f"coalesce({plain[column]}, 0) AS plain_{column}")
            selected.append(f"{plain[column]} IS NULL AS is_odd_{column}")
    blank = " AND ".join(f"c{layout.position[source]} IS NULL" for source in wanted.values())
    found = database.sql(
        f"SELECT {', '.join(selected)} FROM file {' '.join(joined)} WHERE NOT ({blank})"
    ).fetchnumpy()

    kept = ~np.asarray(found["overlong"])
    reason = f"has more cells than the header; put quotes around any {layout.separator!r}"
    report.skip(reason, name, len(kept) - int(kept.sum()))
    texts, numbers = {}, {}
    for column, source in wanted.items():
        code = np.asarray(found.pop(column))[kept]
        if column in TEXTS:
            texts[column] = Coded(list(cells[column]), code)
        else:
            is_odd, number = (
                np.asarray(found.pop(f"{of}_{column}"))[kept] for of in ("is_odd", "plain")
            )
            number[is_odd] = numbers_of(list(cells[column]), head, source)[code[is_odd]]
            numbers[column] = number
    return Rows(name, texts, numbers, None)


def _plain_number(cell: str, head: Table, column: str, is_number: bool) -> str:
    if is_number:
        return f"TRY_CAST({cell} AS FLOAT)"
    if head.decimal_mark(column) == ",":
        return f"TRY_CAST(translate({cell}::VARCHAR, ',.', '.?') AS FLOAT)"
    return f"TRY_CAST({cell}::VARCHAR AS FLOAT)"


def _distinct_cells(database: Database, values: dict[str, str]) -> dict[str, list[str]]:
    """List each value's distinct cells in one pass, as a table `odd_*` too. Code 0 is no cell."""
    lists = (f"list(DISTINCT {value}) AS {column}" for column, value in values.items())
    database.execute(f"CREATE TABLE lists AS SELECT {', '.join(lists)} FROM file")
    cells = {}
    for column in values:
        database.execute(
            f"CREATE TABLE odd_{column} AS SELECT cell, (row_number() OVER ())::INTEGER AS code "
            f"FROM (SELECT unnest({column}) AS cell FROM lists) WHERE cell IS NOT NULL"
        )
        rows = database.sql(f"SELECT cell::VARCHAR FROM odd_{column} ORDER BY code").fetchall()
        cells[column] = ["", *(cell for (cell,) in rows)]
    return cells


def _file(path: Path) -> str:
    """A path that DuckDB takes for neither a pattern nor an address."""
    return _literal(glob.escape(str(path.resolve())))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
