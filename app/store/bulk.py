"""Moving whole columns in and out of tables, a chunk at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, LargeBinary, Table, Text, func, select

from app.arrays import Array, Texts, offsets

CHUNK = 20_000
# A column's values: an array, strings, or a function that makes those of a slice of the rows.
Values = Array | Texts | Sequence[Any] | Callable[[slice], Array | Sequence[Any]]
# Turns a chunk of a column's values into an array or Texts.
Decoder = Callable[[Sequence[Any]], Any]

_COPY_TYPES = {"DOUBLE": "float8", "BLOB": "bytea"}


def insert(db: Connection, table: Table, count: int, /, **columns: Values) -> None:
    """Add `count` rows. Geometry is given as WKB."""
    names = ", ".join(f'"{name}"' for name in columns)
    chunks = _row_chunks(table, count, columns)
    if db.dialect.name == "sqlite":
        statement = f"INSERT INTO {table.name} ({names}) VALUES ({', '.join('?' * len(columns))})"
        for rows in chunks:
            db.exec_driver_sql(statement, rows)
        return
    kinds = [str(table.c[name].type) for name in columns]
    cursor: Any = db.connection.cursor()
    with cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types([_COPY_TYPES.get(kind, kind.lower()) for kind in kinds])
        for rows in chunks:
            for row in rows:
                copy.write_row(row)


def read(
    db: Connection, table: Table, /, *where: ColumnElement[bool], **decoders: Decoder
) -> dict[str, Any]:
    """The named columns, in the order of the primary key. Geometry reaches its decoder as WKB."""
    query = select(*(_selected(db, table, name) for name in decoders)).where(*where)
    query = query.order_by(*table.primary_key).execution_options(yield_per=CHUNK)
    parts = [[decode(())] for decode in decoders.values()]
    for rows in db.execute(query).partitions():
        for part, decode, values in zip(
            parts, decoders.values(), zip(*rows, strict=True), strict=True
        ):
            part.append(decode(values))
    return {name: _joined(parts.pop(0)) for name in decoders}


def delete(db: Connection, column: Any, values: Sequence[Any], *where: ColumnElement[bool]) -> None:
    """Remove the rows in which a column has one of `values`."""
    for start in range(0, len(values), CHUNK):
        db.execute(column.table.delete().where(column.in_(values[start : start + CHUNK]), *where))


def numbers(dtype: Any) -> Decoder:
    return lambda values: np.array(values, dtype)


def positions_in(names: Sequence[str]) -> Decoder:
    """Decodes names to their positions in a list."""
    position = {name: at for at, name in enumerate(names)}
    return lambda values: np.array([position[value] for value in values], np.uint8)


def blobs(dtype: Any) -> Decoder:
    """Decodes blobs to the number of items in each, and all their items."""
    size = np.dtype(dtype).itemsize
    return lambda values: (
        np.array([len(value) // size for value in values], np.int64),
        np.frombuffer(bytearray().join(values), dtype),
    )


def as_blobs(first: Array, items: Array, dtype: Any) -> Values:
    """One blob for each group of `items`."""

    def chunk(rows: slice) -> list[bytes]:
        bounds = first[rows.start : rows.stop + 1].tolist()
        return [
            items[start:end].astype(dtype, copy=False).tobytes() for start, end in pairwise(bounds)
        ]

    return chunk


def _row_chunks(
    table: Table, count: int, columns: Mapping[str, Values]
) -> Iterator[list[tuple[Any, ...]]]:
    for start in range(0, count, CHUNK):
        rows = slice(start, min(start + CHUNK, count))
        chunk = [_chunk(values, rows, table.c[name].type) for name, values in columns.items()]
        yield list(zip(*chunk, strict=True))


def _chunk(values: Values, rows: slice, kind: object) -> Sequence[Any]:
    if isinstance(values, Texts):
        part: Any = values.take(np.arange(rows.start, rows.stop))
    else:
        part = values(rows) if callable(values) else values[rows]
    part = part.tolist() if isinstance(part, np.ndarray) else part
    if isinstance(kind, Text):
        return [text.replace("\0", "\ufffd") for text in part]  # PostgreSQL refuses NUL
    return part


def _selected(db: Connection, table: Table, name: str) -> ColumnElement[Any]:
    if name == "geom" and db.dialect.name == "postgresql":
        return func.ST_AsBinary(table.c.geom, type_=LargeBinary)
    return table.c[name]


def _joined(parts: list[Any]) -> Any:
    if isinstance(parts[0], Texts):
        sizes = np.concatenate([np.diff(part.first) for part in parts])
        return Texts(offsets(sizes), np.concatenate([part.utf8 for part in parts]))
    if isinstance(parts[0], tuple):
        return tuple(_joined(list(each)) for each in zip(*parts, strict=True))
    if isinstance(parts[0], list):
        return [value for part in parts for value in part]
    return np.concatenate(parts)
