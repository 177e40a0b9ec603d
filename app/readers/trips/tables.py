"""Tables of traces or of trip records, a chunk of rows at a time."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.readers.report import Report
from app.readers.tables import Cell, Table, TableOptions, parse_numbers, parse_times, read_table
from app.readers.tables.large import LargeTable, is_large, open_large
from app.readers.trips.columns import COLUMNS, IDS, TIMES, Kind, wanted_columns
from app.readers.trips.rows import Rows, keys_of

CHUNK_ROWS = 250_000
_MEMORY_MB = 250
_ISO = r"(19[7-9]|2\d\d)\d-\d\d-\d\d[T ]([01]\d|2[0-3]):\d\d(:\d\d(\.\d+)?)?"
_OFFSET = r"(Z|[-+]\d\d(:?\d\d)?)"
_QUARTER_S = 900  # clocks change only at whole quarters of an hour


def table_chunks(
    path: Path, kind: Kind, zone: str, options: TableOptions, report: Report
) -> Iterator[Rows]:
    if is_large(path, COLUMNS, options):
        with open_large(path, COLUMNS, options, report, _MEMORY_MB) as table:
            yield from _Chunks(table, kind, zone, report)
    else:
        yield rows_of(read_small(path, path.name, options, report), kind, zone, report)


def read_small(source: Path | bytes, name: str, options: TableOptions, report: Report) -> Table:
    return read_table(source, COLUMNS, options, name=name, report=report, lenient=True)


def rows_of(table: Table, kind: Kind, zone: str, report: Report) -> Rows:
    """A table that is in memory. Its own methods are not used, for they quote bad cells."""
    table = table.take(table.valid)
    rows, each_row = Rows(table.name, table.row, report), np.arange(len(table))
    for column in wanted_columns(table, kind):
        cells = table.cells[column]
        if column in IDS:
            rows.columns[column] = keys_of(cells)
        elif column in TIMES:
            rows.columns[column] = parsed_times(rows, column, cells, each_row, zone, table.options)
        else:
            rows.columns[column] = parse_numbers(cells, table.decimal_mark(column))[0]
    return rows


def parsed_times(
    rows: Rows, column: str, cells: list[Cell], code: Array, zone: str, options: TableOptions
) -> Array:
    """The instant of `cells[code]` for each row. Faults are noted in `rows`."""
    instants, faults = parse_times(cells, zone, options, f"{rows.name}, column {column}")
    noted = rows.time_faults.setdefault(column, {})
    for reason in dict.fromkeys(faults.values()):
        faulty = np.isin(code, [at for at, fault in faults.items() if fault == reason])
        noted[reason] = faulty | noted.get(reason, False)
    return instants[code]


class _Chunks:
    """DuckDB reads what programs write. Python reads the distinct other cells of each chunk."""

    def __init__(self, table: LargeTable, kind: Kind, zone: str, report: Report) -> None:
        self._table, self._zone, self._report = table, zone, report
        self._columns = wanted_columns(table.head, kind)
        selected = ["trim(coalesce(more, '')) <> '' AS overlong"]
        for column in self._columns:
            plain = self._plain(column)
            selected += [f"{value} AS {form}_{column}" for form, value in plain.items()]
            is_odd = " AND ".join(f"{form}_{column} IS NULL" for form in plain) or "true"
            selected.append(f"CASE WHEN {is_odd} THEN {table.cell(column)} END AS odd_{column}")
        blank = " AND ".join(f"{table.cell(column)} IS NULL" for column in self._columns)
        table.database.execute(
            f"CREATE TABLE cells AS SELECT {', '.join(selected)} FROM file WHERE NOT ({blank})"
        )
        self._dates = {each: self._each_date(each) for each in self._columns if each in TIMES}

    def __iter__(self) -> Iterator[Rows]:
        table = self._table
        [(count,)] = table.database.sql("SELECT count(*) FROM cells").fetchall()
        for start in range(0, count, CHUNK_ROWS):
            end = min(start + CHUNK_ROWS, count)
            source = f"FROM cells WHERE rowid >= {start} AND rowid < {end}"
            rows = Rows(table.head.name, np.arange(start, end) + 1, self._report, "data row")
            rows.skip(self._fetch("overlong", source), table.overlong_reason)
            for column in self._columns:
                rows.columns[column] = self._values(rows, column, source)
            yield rows

    def _plain(self, column: str) -> dict[str, str]:
        """SQL for a cell as a `number`, or as the seconds that a `clock` of no zone shows."""
        table, cell = self._table, self._table.cell(column)
        if column in IDS:
            return {}
        if column not in TIMES:
            return {"number": table.plain_number(column, "DOUBLE")}
        text, kind = f"{cell}::VARCHAR", table.type_of(column)
        if kind == "TIMESTAMP WITH TIME ZONE":
            return {"number": f"epoch_us({cell}) / 1e6", "clock": "NULL::DOUBLE"}
        count = f"TRY_CAST({text} AS DOUBLE)"
        return {
            "number": f"""CASE
                WHEN {count} > 1e8 AND {count} < 1e10 THEN {count}
                WHEN {count} >= 1e12 AND {count} < 1e13 THEN {count} / 1000
                WHEN regexp_full_match({text}, '{_ISO}{_OFFSET}')
                THEN epoch_us(TRY_CAST({text} AS TIMESTAMPTZ)) / 1e6 END""",
            "clock": f"""CASE WHEN regexp_full_match({text}, '{_ISO}')
                THEN epoch_us(TRY_CAST({text} AS TIMESTAMP)) / 1e6 END""",
        }

    def _each_date(self, column: str) -> list[Cell]:
        """A cell for each day and month. With these every chunk settles their order alike."""
        text = f"odd_{column}::VARCHAR"
        found = self._table.database.sql(
            f"SELECT min({text}) FROM cells WHERE {text} IS NOT NULL "
            rf"GROUP BY regexp_extract({text}, '^\s*\d\d?\D+\d\d?\D')"
        )
        return sorted(cell for (cell,) in found.fetchall())

    def _values(self, rows: Rows, column: str, source: str) -> Array:
        cells, code = self._odd_cells(column, source)
        if column in IDS:
            return keys_of(cells)[code]
        head = self._table.head
        plain = self._fetch(f"coalesce(number_{column}, 'NaN')", source)
        plain[np.isinf(plain)] = np.nan
        if column not in TIMES:
            return np.fmax(plain, parse_numbers(cells, head.decimal_mark(column))[0][code])
        cells += self._dates[column]
        odd = parsed_times(rows, column, cells, code, self._zone, head.options)
        clock_s = self._fetch(f"coalesce(clock_{column}, 'NaN')", source)
        quarters, code = np.unique(clock_s // _QUARTER_S, return_inverse=True)
        cells = [_clock_text(each * _QUARTER_S) for each in quarters.tolist()]
        local = parsed_times(rows, column, cells, code, self._zone, head.options)
        return np.fmax(np.fmax(plain, odd), local + clock_s % _QUARTER_S)

    def _odd_cells(self, column: str, source: str) -> tuple[list[Cell], Array]:
        """The distinct cells that DuckDB left, and each row's position among them."""
        key = f"hash(odd_{column})"
        distinct = self._table.database.sql(
            f"SELECT DISTINCT {key}, coalesce(odd_{column}::VARCHAR, '') {source} ORDER BY 1"
        ).fetchall()
        keys = np.array([each for each, _ in distinct], np.uint64)
        return [cell for _, cell in distinct], np.searchsorted(keys, self._fetch(key, source))

    def _fetch(self, value: str, source: str) -> Array:
        found = self._table.database.sql(f"SELECT {value} AS value {source}").fetchnumpy()
        return np.array(found["value"])


def _clock_text(clock_s: float) -> str:
    return "" if np.isnan(clock_s) else f"{datetime.fromtimestamp(clock_s, UTC):%Y-%m-%dT%H:%M}"
