"""A TNTP network as a road network to route on.

The format states neither units nor a projection, so both are worked out and reported.
"""

import re
from pathlib import Path

import numpy as np

from app.arrays import Array, Texts
from app.errors import InvalidInput
from app.network.movements import free_turns
from app.network.records import (
    TOLLED,
    BannedPaths,
    Links,
    Movements,
    Network,
    NetworkInfo,
    Nodes,
    RoadClass,
)
from app.readers.imported import Imported
from app.readers.report import Report
from app.readers.road_classes import classes_by_speed
from app.readers.tntp.net import NetFile, read_net
from app.readers.tntp.nodes import lon_lat, read_positions, unit_on_the_ground
from app.readers.units import METRES, SECONDS, nearest_unit, unit_named
from app.traffic.records import ALL_DAYS, TollRows

_USUAL_KMH = 50.0


def read_tntp(
    path: str | Path,
    *,
    length_unit: str | None = None,
    time_unit: str | None = None,
    crs: str | None = None,
) -> Imported:
    """Read a `*_net.tntp` and the node file beside it. A link's id is its row number, from 1.

    `length_unit` (m, km, ft, mi) and `time_unit` (s, min, h) overrule what the file suggests.
    `crs`, such as "EPSG:3435", places a node file that is not in longitude and latitude.
    """
    net, report = read_net(Path(path)), Report()
    point = lon_lat(net, read_positions(net), crs)
    if point is None:
        report.warn(
            "The nodes have no longitude and latitude, so there is no map: name trip ends as "
            "node:ID. If a node file gives projected coordinates, state their CRS."
        )
    time_s = net.column["free_flow_time"] * seconds_per_unit(net, time_unit, report)
    length_m = net.column["length"] * _metres_per_unit(net, length_unit, time_s, point, report)
    _check_speeds(length_m, time_s, report)

    info = NetworkInfo(net.name, "tntp", geographic=point is not None)
    count = len(net.node_number)
    point = np.zeros((count, 2)) if point is None else point
    nodes = Nodes(Texts.of(map(str, net.node_number)), Texts.of([""] * count), point)
    movements = _movements(net)
    report.take("nodes", count)
    report.take("links", len(net.tail))
    report.take("movements", len(movements.from_link))
    links = _links(net, point, length_m, time_s)
    network = Network(info, nodes, links, movements, BannedPaths.of([]))
    return Imported(network, report, tolls=_tolls(net, report))


def _declared_unit(
    net: NetFile, given: str | None, column: str, units: dict[str, float]
) -> tuple[str, str] | None:
    """The unit that the caller or a heading such as "Length (ft)" names, and which of them did."""
    if given is not None:
        if unit := unit_named(given, units):
            return unit, "as given"
        raise InvalidInput(f"Unknown unit {given!r}. Use one of: {', '.join(units)}.")
    for text in re.findall(rf"(?:{column})\s*[(\[]([^)\]]+)", " ".join(net.file.comments)):
        if unit := unit_named(text, units):
            return unit, "as the header says"
    return None


def seconds_per_unit(net: NetFile, given: str | None, report: Report) -> float:
    """The size of the file's unit of time."""
    unit, why = _declared_unit(net, given, "time|fftt", SECONDS) or ("min", "as is usual in TNTP")
    report.warn(f"Times are read in {unit}, {why}.")
    return SECONDS[unit]


def _metres_per_unit(
    net: NetFile, given: str | None, time_s: Array, point: Array | None, report: Report
) -> float:
    if declared := _declared_unit(net, given, "length", METRES):
        unit, why = declared
    elif point is not None and (measured := unit_on_the_ground(net, point)):
        unit, why = measured, "which fits the coordinates best"
    elif speed := _median_kmh(net.column["length"], time_s):
        unit, why = nearest_unit(_USUAL_KMH / speed)[0], "which gives the likeliest speeds"
    else:
        unit, why = "km", "for want of any sign"
    report.warn(f"Lengths are read in {unit}, {why}.")
    return METRES[unit]


def _median_kmh(length_m: Array, time_s: Array) -> float | None:
    usable = (length_m > 0) & (time_s > 0)
    return float(np.median(3.6 * length_m[usable] / time_s[usable])) if usable.any() else None


def _check_speeds(length_m: Array, time_s: Array, report: Report) -> None:
    speed_kmh = _median_kmh(length_m, time_s)
    if speed_kmh and not 10 <= speed_kmh <= 130:
        report.warn(
            f"These units make the median free speed {speed_kmh:.3g} km/h. "
            "If that is wrong, state the length unit and the time unit."
        )


def _links(net: NetFile, point: Array, length_m: Array, time_s: Array) -> Links:
    count = len(net.tail)
    speed_kmh = np.divide(3.6 * length_m, time_s, out=np.zeros(count), where=time_s > 0)
    road_class = classes_by_speed(speed_kmh)
    road_class[net.connector] = RoadClass.CONNECTOR
    blank = Texts.of([""] * count)
    return Links(
        id=Texts.of(map(str, range(1, count + 1))),
        name=blank,
        ref=blank,
        tail=net.tail,
        head=net.head,
        length_m=length_m,
        free_time_s=time_s,
        road_class=road_class.astype(np.uint8),
        flags=np.where(net.column["toll"] > 0, TOLLED, 0).astype(np.uint8),
        osm_way=np.zeros(count, np.int64),
        first_point=2 * np.arange(count + 1, dtype=np.int64),
        point=point[np.column_stack((net.tail, net.head)).ravel()],
        point_osm_node=np.zeros(2 * count, np.int64),
    )


def _movements(net: NetFile) -> Movements:
    from_link, to_link = free_turns(net.tail, net.head)
    allowed = net.through[net.head[from_link]]
    return Movements(from_link[allowed], to_link[allowed], np.zeros(allowed.sum()))


def _tolls(net: NetFile, report: Report) -> TollRows | None:
    link = np.flatnonzero(net.column["toll"]).astype(np.int32)
    if len(link) == 0:
        return None
    report.take("tolls", len(link))
    report.warn("Tolls keep the file's unit, often cents: give values of time in the same unit.")
    day = np.full(len(link), ALL_DAYS, np.uint8)
    return TollRows(link, day, np.zeros(len(link), np.int32), net.column["toll"][link])
