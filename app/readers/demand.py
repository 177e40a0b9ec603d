"""Trips between zones, from a `*_trips.tntp`, a table of pairs or a matrix."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.planning.records import Demand
from app.readers.matrices import Matrix, is_omx, read_matrix_table, read_omx
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions, read_table
from app.readers.tables.cells import quoted
from app.readers.tntp.files import TntpFile, trip_rows

_COLUMNS = {
    "origin": ("o_zone_id", "orig_taz", "from_zone_id", "origin_id", "from", "o"),
    "destination": ("d_zone_id", "dest_taz", "to_zone_id", "destination_id", "to", "d"),
    "trips": ("volume", "demand", "total", "flow"),
}
# Published headers round their totals.
_ROUNDING = 1e-4


def read_demand(
    path: Path, zones: Mapping[str, int], report: Report, options: TableOptions = DEFAULT_OPTIONS
) -> Demand:
    """`zones` gives each zone's node. A pair's rows are summed; trips within a zone dropped."""
    if _is_tntp(path):
        origin, destination, trips = _from_tntp(path, zones, report)
    elif is_omx(path):
        origin, destination, trips = _from_matrix(
            path, read_omx(path, zones, report, options), zones
        )
    else:
        origin, destination, trips = _from_table(path, zones, report, options)
    if within := trips[origin == destination].sum():
        report.warn(f"{within:,.6g} trips stay within their zone, use no road and are left out.")
    kept = (origin != destination) & (trips > 0)
    if not kept.any():
        raise InvalidInput(f"{path.name} has no trips between different zones.")
    pairs, pair = np.unique(origin[kept] << 32 | destination[kept], return_inverse=True)
    if repeats := kept.sum() - len(pairs):
        report.warn(f"{path.name} repeats a pair of zones {repeats:,} times; the trips are summed.")
    origin, destination = np.array(np.divmod(pairs, 1 << 32), np.int32)
    return Demand(origin, destination, np.bincount(pair, trips[kept]))


def _is_tntp(path: Path) -> bool:
    """Older copies of the collection end in .txt."""
    if path.suffix.lower() == ".txt" and path.is_file():
        with path.open("rb") as file:
            return b"<NUMBER OF ZONES>" in file.read(1000)
    return path.suffix.lower() == ".tntp"


def _from_tntp(path: Path, zones: Mapping[str, int], report: Report) -> tuple[Array, Array, Array]:
    file = TntpFile.read(path)
    line, origin, destination, trips = np.fromiter(trip_rows(file), (float, 4)).T

    def refuse(wrong: Array, problem: Callable[[int], str]) -> None:
        if wrong.any():
            raise file.error(int(line[wrong.argmax()]), problem(int(wrong.argmax())))

    def nodes(zone: Array) -> Array:
        distinct, which = np.unique(zone, return_inverse=True)
        node = np.array([zones.get(f"{z:.0f}", -1) for z in distinct], np.int64)[which]
        refuse((node < 0) & (trips > 0), lambda at: f"the network has no zone {zone[at]:.0f}")
        return node

    refuse(trips < 0, lambda at: f"the demand {trips[at]:g} is negative")
    ends = nodes(origin), nodes(destination)
    _check_total(file, trips.sum(), report)
    return *ends, trips


def _check_total(file: TntpFile, total: float, report: Report) -> None:
    stated = file.stated("TOTAL OD FLOW")
    if stated is None or abs(total - stated) <= 1e-9 * stated:
        return
    mismatch = f"{file.path.name} has {total:,.10g} trips, but its header says {stated:,.10g}."
    if total < stated * (1 - _ROUNDING):
        raise InvalidInput(f"{mismatch} It may have been cut short; if not, correct the header.")
    report.warn(mismatch)


def _from_matrix(
    path: Path, matrix: Matrix, zones: Mapping[str, int]
) -> tuple[Array, Array, Array]:
    rows, columns = np.nonzero(matrix.trips)

    def nodes(labels: list[str], used: Array) -> Array:
        node = np.array([zones.get(label, -1) for label in labels], np.int64)[used]
        if (node < 0).any():
            zone = quoted(labels[used[node.argmin()]])
            raise InvalidInput(f"{path.name}: {zone} is not a zone with a centroid in the network.")
        return node

    ends = nodes(matrix.origins, rows), nodes(matrix.destinations, columns)
    return *ends, matrix.trips[rows, columns]


def _from_table(
    path: Path, zones: Mapping[str, int], report: Report, options: TableOptions
) -> tuple[Array, Array, Array]:
    try:
        table = read_table(path, _COLUMNS, options, report=report)
        table.require("origin")
        table.require("destination")
    except InvalidInput:
        if matrix := read_matrix_table(path, zones, report, options):
            return _from_matrix(path, matrix, zones)
        raise
    trips = table.numbers("trips")
    table.reject(trips < 0, "trips", "is a negative demand")

    def nodes(column: str) -> Array:
        node = np.array([zones.get(zone, -1) for zone in table.ids(column)], np.int64)
        table.reject(
            (node < 0) & (trips > 0), column, "is not a zone with a centroid in the network"
        )
        return node

    return nodes("origin"), nodes("destination"), trips
