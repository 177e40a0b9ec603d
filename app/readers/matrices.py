"""Trips as a matrix, with a row for each origin and a column for each destination."""

from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables import Cell, Table, TableOptions, clean_ids, keyword
from app.readers.tables.cells import quoted
from app.readers.tables.sources import TOTALS, read_grid
from app.readers.tables.unpacking import check_size

_HDF5 = b"\x89HDF\r\n\x1a\n"


class Matrix(NamedTuple):
    origins: list[str]  # zone ids
    destinations: list[str]
    trips: Array  # float64 (origins, destinations): finite, and not negative


def read_matrix_table(
    path: Path, zones: Mapping[str, int], report: Report, options: TableOptions
) -> Matrix | None:
    """None unless zones head the rows and columns, or there is one of each for zones 1 to n."""
    grid, separator = read_grid(path, options, report)
    # Titles and notes fill one cell.
    numbers = [at + 1 for at, row in enumerate(grid) if _width(row) > 1 or _is_row_of(row, zones)]
    rows = [grid[number - 1] for number in numbers]
    while rows and _width(rows[0]) == 1:
        rows, numbers = rows[1:], numbers[1:]
    if len(rows) < 2:
        return None
    width = max(map(_width, rows))
    if _width(rows[0]) == width - 1 and str(rows[0][0]).strip():  # R leaves out the corner
        rows[0] = ["", *rows[0]]
    header, labels = clean_ids(rows[0][1:width]), clean_ids([row[0] for row in rows[1:]])
    if _are_zones(header, zones) and not any(labels):
        raise InvalidInput(f"{path.name} needs each row's origin zone in its first column.")
    has_corner = not str(rows[0][0]).strip() or any(map(str.isalpha, str(rows[0][0])))
    if (has_corner or header == labels) and _are_zones(header, zones) and _are_zones(labels, zones):
        rows, numbers = [row[1:] for row in rows[1:]], numbers[1:]
    # Three columns with no header are more likely origin, destination and trips.
    elif not has_corner and len(rows) == width == len(zones) != 3:
        header = labels = _counted(width)
        report.warn(f"{path.name} names no zones, so its rows and columns are zones 1 to {width}.")
    else:
        return None
    kept = [at for at, label in enumerate(labels) if keyword(label) not in TOTALS]
    for at in kept:
        if len(rows[at]) < len(header):
            raise InvalidInput(
                f"{path.name}, row {numbers[at]}: it has fewer cells than the header."
            )
    columns = {at: zone for at, zone in enumerate(header) if keyword(zone) not in TOTALS}
    origins, destinations = [labels[at] for at in kept], list(columns.values())
    _check_distinct(path, origins, destinations)
    if len(origins) < len(destinations):
        counts = f"{len(origins):,} origins and {len(destinations):,} destinations"
        report.warn(f"{path.name} has {counts}. It may have been cut short.")
    cells = {zone: [rows[at][column] for at in kept] for column, zone in columns.items()}
    table = Table(path.name, cells, np.array(numbers)[kept], options, report, header, separator)
    trips = np.nan_to_num([table.numbers(zone, required=False) for zone in destinations])
    for zone, column in zip(destinations, trips, strict=True):
        table.reject(column < 0, zone, "is a negative demand")
    return Matrix(origins, destinations, trips.T)


def _width(row: list[Cell]) -> int:
    """Up to the last cell that is not empty."""
    return next((at for at in range(len(row), 0, -1) if str(row[at - 1]).strip()), 0)


def _is_row_of(row: list[Cell], zones: Container[str]) -> bool:
    return bool(row) and clean_ids(row[:1])[0] in zones


def _are_zones(labels: list[str], zones: Container[str]) -> bool:
    """Most, so that a stray label gets an error of its own."""
    return 2 * sum(label in zones for label in labels) > len(labels)


def _counted(zones: int) -> list[str]:
    return [str(zone + 1) for zone in range(zones)]


def _check_distinct(path: Path, origins: list[str], destinations: list[str]) -> None:
    for labels, what in ((origins, "rows"), (destinations, "columns")):
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise InvalidInput(f"{path.name} has two {what} for zone {quoted(twice)}.")


def is_omx(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def read_omx(path: Path, zones: Mapping[str, int], report: Report, options: TableOptions) -> Matrix:
    """An Open Matrix file. The options may name the `trips` matrix and the `origin` lookup."""
    try:
        import h5py
    except ImportError:
        raise InvalidInput(f"Reading {path.name} needs: pip install 'rpss[omx]'") from None

    def arrays(file: Any, group: str, dimensions: int) -> dict[str, Any]:
        """Only those that are held in this very file."""
        if not isinstance(file.get(group, getlink=True), h5py.HardLink):
            return {}
        names = (
            n for n in file[group] if isinstance(file[group].get(n, getlink=True), h5py.HardLink)
        )
        return {
            name: each
            for name in names
            if isinstance(each := file[group][name], h5py.Dataset)
            and each.ndim == dimensions
            and not (each.external or each.is_virtual)
        }

    try:
        with h5py.File(path, "r") as file:
            matrix = _chosen(path, arrays(file, "data", 2), "trips", "matrix", options)
            size = matrix.shape[0]
            if matrix.shape[1] != size:
                raise InvalidInput(f"{path.name}: the matrix is not square but {matrix.shape}.")
            check_size(8 * size * size, path.name, options.max_bytes)
            lookups = {
                name: clean_ids([_as_text(label) for label in each[:].tolist()])
                for name, each in arrays(file, "lookup", 1).items()
                if len(each) == size
            }
            trips = matrix.astype(np.float64)[:]
    except (OSError, RuntimeError, TypeError, KeyError, ValueError) as error:
        if isinstance(error, InvalidInput):
            raise
        raise InvalidInput(f"{path.name} is a damaged or cut-off OMX file.") from None
    labels = _zone_lookup(path, lookups, zones, options) if lookups else _counted(size)
    if not lookups:
        report.warn(f"{path.name} has no lookup, so its rows and columns are zones 1 to {size}.")
    _check_distinct(path, labels, labels)
    trips[np.isnan(trips)] = 0
    for origin, destination in np.argwhere((trips < 0) | np.isinf(trips))[:1]:
        pair = f"from zone {labels[origin]} to zone {labels[destination]}"
        raise InvalidInput(f"{path.name}: the demand {pair} is {trips[origin, destination]:g}.")
    return Matrix(labels, labels, trips)


def _as_text(label: object) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def _zone_lookup(
    path: Path, lookups: dict[str, list[str]], zones: Container[str], options: TableOptions
) -> list[str]:
    """Other lookups may hold the zones' names or districts."""
    fitting = {
        tuple(labels): name
        for name, labels in lookups.items()
        if len(set(labels)) == len(labels) and _are_zones(labels, zones)
    }
    if len(fitting) == 1 and "origin" not in options.columns:
        return list(next(iter(fitting)))
    return list(_chosen(path, lookups, "origin", "lookup", options))


def _chosen(
    path: Path, found: dict[str, Any], column: str, what: str, options: TableOptions
) -> Any:
    """The one that the options name, or else the only one."""
    if not found:
        raise InvalidInput(f"{path.name} holds no {what}, so it is not an OMX file.")
    name = options.columns.get(column, next(iter(found)) if len(found) == 1 else "")
    if name not in found:
        raise InvalidInput(
            f"{path.name} has {', '.join(map(quoted, list(found)[:20]))}. "
            f"Name the {what} to use with {options.spell('column', column + '=NAME')}."
        )
    return found[name]
