"""A GMNS folder as a road network for cars."""

from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from app.arrays import Array, Texts
from app.errors import InvalidInput
from app.geo.distance import line_lengths_m
from app.network.records import TOLLED, BannedPaths, Links, Network, NetworkInfo, Nodes
from app.readers.gmns.centroids import marked_centroids, passable_nodes, through
from app.readers.gmns.folder import BOOLEANS, Config, Folder, amounts, look_up, positions
from app.readers.gmns.lengths import checked_unit
from app.readers.gmns.roads import USUAL_KMH, ramp_flags, road_classes
from app.readers.gmns.shapes import Lines, link_lines, node_points
from app.readers.gmns.turns import Directions, read_movements
from app.readers.gmns.uses import open_to_cars, read_car_uses
from app.readers.imported import REVERSE, Imported
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, Table, TableOptions
from app.readers.units import METRES, METRES_A_SECOND, unit_named
from app.traffic.records import ALL_DAYS, TollRows

_NODE_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["node_id", "name", "x_coord", "y_coord", "zone_id", "node_type"], ()),
    "is_centroid": ("centroid",),
}
_LINK_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["link_id", "name", "from_node_id", "to_node_id", "directed", "length"], ()),
    **dict.fromkeys(["geometry_id", "geometry", "dir_flag", "free_speed", "toll"], ()),
    **dict.fromkeys(["capacity", "lanes"], ()),
    "facility_type": ("link_type_name",),
    "allowed_uses": ("allowed_use",),
    "vdf_fftt": ("vdf_fftt1",),
    "vdf_alpha": ("vdf_alpha1", "bpr_alpha"),
    "vdf_beta": ("vdf_beta1", "bpr_beta"),
}
_UNSTATED = -1


@dataclass(frozen=True)
class Source:
    """An imported network beside the tables that it came from."""

    imported: Imported
    nodes: Table
    links: Table  # the rows that are open to cars
    row: Array  # of each link, in `links`
    centroid: Array  # bool (nodes): marked as one in the node table
    passable: Array  # bool (nodes): traffic may go through


def read_gmns(
    folder: Path,
    *,
    options: TableOptions = DEFAULT_OPTIONS,
    crs: str | None = None,
    length_unit: str | None = None,
) -> Imported:
    """Read the node and link tables, and the config, geometry, movement and use tables if present.

    `crs` (such as "EPSG:3735") and `length_unit` (m, km, ft, mi) overrule the config table.
    """
    return read_source(Folder(Path(folder), options, Report()), crs, length_unit).imported


def read_source(folder: Folder, crs: str | None, length_unit: str | None) -> Source:
    report, config = folder.report, folder.config()
    config = replace(config, crs=crs or config.crs)
    node_table = folder.required("node", _NODE_COLUMNS)
    node_of = positions(node_table, "node_id")
    if not node_of:
        raise InvalidInput(f"{node_table.name} has no rows under its header.")
    point = node_points(node_table, config.crs)
    if point is None:
        report.warn(
            "The nodes have no longitudes and latitudes, so there is no map: name trip ends "
            "as node:ID, or give the coordinate system with --crs."
        )
    car_uses = read_car_uses(folder)
    table, row, directions = _car_links(folder, car_uses)
    tail, head = (_end_nodes(table, column, node_of) for column in ("from_node_id", "to_node_id"))
    if point is None:
        lines = Lines(2 * np.arange(len(table) + 1), np.zeros((2 * len(table), 2)))
    else:
        lines = link_lines(folder, table, point[tail], point[head], config.crs)
    length_m, unit = _lengths_m(table, lines, config, length_unit, mapped=point is not None)
    speed_unit = config.speed_unit or _assumed_speed_unit(table, unit, report)
    toll = np.nan_to_num(amounts(table, "toll"))[row]
    links = _links(table, row, (tail, head), lines, length_m, speed_unit, toll > 0)

    info = NetworkInfo(
        config.name or folder.path.resolve().name,
        "gmns",
        geographic=point is not None,
        currency=config.currency,
    )
    nodes = Nodes(
        Texts.of(node_table.ids("node_id")),
        Texts.of(node_table.names("name")),
        np.zeros((len(node_table), 2)) if point is None else point,
    )
    centroid = marked_centroids(node_table)
    passable = passable_nodes(centroid, table, row, links)
    movements = read_movements(folder, links, node_of, directions, car_uses)
    movements = through(passable, links, movements)
    report.take("nodes", len(node_table))
    report.take("links", len(row))
    report.take("movements", len(movements.from_link))
    network = Network(info, nodes, links, movements, BannedPaths.of([]))
    imported = Imported(network, report, tolls=_tolls(toll, report))
    return Source(imported, node_table, table, row, centroid, passable)


def _car_links(folder: Folder, car_uses: frozenset[str]) -> tuple[Table, Array, Directions]:
    """The rows open to cars, and each link's row: all of them, then the undirected ones again."""
    table = folder.required("link", _LINK_COLUMNS)
    row_of = positions(table, "link_id")
    if not row_of:
        raise InvalidInput(f"{table.name} has no rows under its header.")
    for_cars = open_to_cars(table, car_uses)
    table.skip(~for_cars, "link_id", "links not open to cars")
    if not for_cars.any():
        raise InvalidInput(f"{table.name} has no link that is open to cars.")
    undirected = _undirected(table, for_cars)
    if undirected.any():
        taken = look_up([text + REVERSE for text in table.ids("link_id")], row_of) >= 0
        table.reject(undirected & taken, "link_id", f"is undirected, but its {REVERSE} id is taken")
    forward = np.where(for_cars, np.cumsum(for_cars) - 1, -1)
    backward = np.where(undirected, for_cars.sum() + np.cumsum(undirected) - 1, -1)
    row = np.concatenate((forward[for_cars], forward[undirected]))
    cars = table if for_cars.all() else table.take(for_cars)
    return cars, row, Directions(row_of, forward, backward)


def _undirected(table: Table, for_cars: Array) -> Array:
    """By `directed`, or where that is empty by a `dir_flag` of 0.

    That flag means "undirected, or without a geometry". So it does not count if the table mostly
    has another row for the way back.
    """
    directed = table.choices("directed", {"": _UNSTATED, **BOOLEANS}, "true or false")
    flagged = for_cars & (directed == _UNSTATED) & (table.numbers("dir_flag", required=False) == 0)
    if flagged.any():
        pairs = list(zip(table.ids("from_node_id"), table.ids("to_node_id"), strict=True))
        ways_back = {(head, tail) for tail, head in compress(pairs, for_cars) if head != tail}
        paired = flagged & np.array([pair in ways_back for pair in pairs])
        is_two_way = 2 * paired.sum() < flagged.sum()
        reading = "two-way" if is_two_way else "one-way, since most have a row for the way back"
        flagged &= ~paired | (not is_two_way)
        table.report.warn(
            f"{flagged.sum():,} links have dir_flag 0 and no `directed`, and are read as {reading}."
        )
        flagged &= is_two_way
    return for_cars & (directed == 0) | flagged


def _end_nodes(table: Table, column: str, node_of: dict[str, int]) -> Array:
    node = look_up(table.ids(column), node_of)
    table.reject(node < 0, column, "is not in the node table")
    return node


def _lengths_m(
    table: Table, lines: Lines, config: Config, given: str | None, *, mapped: bool
) -> tuple[Array, str]:
    """Each row's length, measured on the map where the table has none, and the table's unit."""
    length, drawn_m = amounts(table, "length"), line_lengths_m(*lines)
    if not mapped:
        table.reject(np.isnan(length), "length", "needs a number, or --crs to measure the link")
    if given is None:
        unit = checked_unit(length, drawn_m, config.length_unit, table.report)
    elif not (unit := unit_named(given, METRES) or ""):
        raise InvalidInput(f"Unknown length unit {given!r}. Use one of: {', '.join(METRES)}.")
    return np.where(np.isnan(length), drawn_m, length * METRES[unit]), unit


def _assumed_speed_unit(table: Table, length_unit: str, report: Report) -> str:
    unit = "mph" if length_unit in ("ft", "mi") else "kmh"
    if "free_speed" in table:
        report.warn(f"No config table gives the speed unit, so speeds are read in {unit}.")
    return unit


def _free_times_s(table: Table, length_m: Array, speed_unit: str) -> tuple[Array, Array]:
    """Each row's free time and road class."""
    speed_kmh = 3.6 * amounts(table, "free_speed") * METRES_A_SECOND[speed_unit]
    table.reject((speed_kmh > 0) & (speed_kmh < 0.01), "free_speed", "is too slow for a road")
    speed_kmh[speed_kmh == 0] = np.nan
    road_class = road_classes(table, speed_kmh)
    time_s = np.where(
        np.isnan(speed_kmh), 60 * amounts(table, "vdf_fftt"), 3.6 * length_m / speed_kmh
    )
    unknown = np.isnan(time_s)
    if unknown.any():
        table.report.warn(f"{unknown.sum():,} links have no free_speed and get their road type's.")
    return np.where(unknown, 3.6 * length_m / USUAL_KMH[road_class], time_s), road_class


def _links(
    table: Table,
    row: Array,
    ends: tuple[Array, Array],
    lines: Lines,
    length_m: Array,
    speed_unit: str,
    tolled: Array,
) -> Links:
    backward = np.arange(len(row)) >= len(table)
    tail, head = ends[0][row], ends[1][row]
    time_s, road_class = _free_times_s(table, length_m, speed_unit)
    ids, names = table.ids("link_id"), table.names("name")
    first_point, point = lines.take(row, backward)
    return Links(
        id=Texts.of(ids + [ids[at] + REVERSE for at in row[backward].tolist()]),
        name=Texts.of(names[at] for at in row.tolist()),
        ref=Texts.of([""] * len(row)),
        tail=np.where(backward, head, tail),
        head=np.where(backward, tail, head),
        length_m=length_m[row],
        free_time_s=time_s[row],
        road_class=road_class[row],
        flags=(ramp_flags(table)[row] | tolled * TOLLED).astype(np.uint8),
        osm_way=np.zeros(len(row), np.int64),
        first_point=first_point,
        point=point,
        point_osm_node=np.zeros(len(point), np.int64),
    )


def _tolls(toll: Array, report: Report) -> TollRows | None:
    link = np.flatnonzero(toll).astype(np.int32)
    if len(link) == 0:
        return None
    report.take("tolls", len(link))
    day = np.full(len(link), ALL_DAYS, np.uint8)
    return TollRows(link, day, np.zeros(len(link), np.int32), toll[link])
