"""A TNTP network as the roads of an assignment, in the file's own units."""

from pathlib import Path

import numpy as np

from app.planning.records import LEAST_CAPACITY, CongestibleNetwork
from app.readers.report import Report
from app.readers.tntp.net import read_net
from app.readers.tntp.network import seconds_per_unit
from app.readers.tntp.nodes import lon_lat, read_positions


def tntp_roads(
    path: Path, report: Report, crs: str | None
) -> tuple[CongestibleNetwork, dict[str, int]]:
    """The roads, and the node at which each zone's trips start and end."""
    net = read_net(path)
    column = net.column
    for name in ("capacity", "b", "power"):
        net.refuse(column[name] < 0, f"has a negative {name}")
    # Published networks give no capacity to some links that cannot congest.
    net.refuse((column["capacity"] < LEAST_CAPACITY) & (column["b"] > 0), "has zero capacity")
    position = read_positions(net)
    if position is not None and np.isnan(position).any():
        report.warn("The node file does not place every node, so there is no map.")
        position = None
    point = lon_lat(net, position, crs)
    numbers = net.node_number.tolist()
    roads = CongestibleNetwork(
        name=net.name,
        node_id=list(map(str, numbers)),
        link_id=list(map(str, range(1, len(net.tail) + 1))),
        junction=np.arange(len(numbers), dtype=np.int32),
        through=net.through,
        tail=net.tail,
        head=net.head,
        capacity=column["capacity"],
        free_time=column["free_flow_time"],
        b=column["b"],
        power=column["power"],
        length=column["length"],
        toll=column["toll"],
        connector=net.connector,
        unit_s=seconds_per_unit(net, None, Report()),
        position=position if point is None else point,
        geographic=point is not None,
    )
    last_zone = net.zones or numbers[-1]
    return roads, {str(number): node for node, number in enumerate(numbers) if number <= last_zone}
