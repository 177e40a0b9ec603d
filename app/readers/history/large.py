"""Reading millions of rows with DuckDB. Python parses only the distinct ids and times."""

from pathlib import Path

import numpy as np

from app.readers.history.rows import COLUMNS, TEXTS, Coded, Rows, numbers_of, wanted_columns
from app.readers.report import Report
from app.readers.tables import TableOptions
from app.readers.tables.large import Database, LargeTable, open_large


def read_large(path: Path, options: TableOptions, report: Report) -> Rows:
    """Read a Parquet file or a CSV file."""
    with open_large(path, COLUMNS, options, report) as table:
        return _read(table, path.name, report)


def _read(table: LargeTable, name: str, report: Report) -> Rows:
    database, layout, head = table
    wanted = wanted_columns(head)

    # Numbers as programs write them are read by DuckDB. Every other cell is looked up.
    plain, odd = {}, {}
    for column, source in wanted.items():
        at = layout.position[source]
        if column in TEXTS:
            odd[column] = f"c{at}"
        else:
            plain[column] = table.plain_number(source, "FLOAT")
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
    report.skip(table.overlong_reason, name, len(kept) - int(kept.sum()))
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
