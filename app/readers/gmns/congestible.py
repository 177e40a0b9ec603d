"""A GMNS network as the roads of an assignment, in minutes, kilometres and vehicles an hour."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.network.records import Movements, RoadClass
from app.planning.records import LEAST_CAPACITY, CongestibleNetwork
from app.readers.gmns.supply import Supply, read_gmns_supply
from app.readers.report import Report
from app.readers.tables import TableOptions
from app.readers.tables.cells import quoted

# The Bureau of Public Roads' values, for links that give none.
_B, _POWER = 0.15, 4.0


def gmns_roads(
    folder: Path, report: Report, options: TableOptions, crs: str | None, length_unit: str | None
) -> tuple[CongestibleNetwork, dict[str, int], Movements]:
    """The roads, the node at which each zone's trips start and end, and the allowed turns."""
    supply = read_gmns_supply(folder, options=options, crs=crs, length_unit=length_unit)
    network, tolls = supply.imported.network, supply.imported.tolls
    _pass_on(supply.imported.report, report)
    links, mapped = network.links, network.info.geographic
    toll = np.zeros(len(links.tail))
    if tolls is not None:
        toll[tolls.link] = tolls.toll
    at_centroid = ~supply.passable[links.tail] | ~supply.passable[links.head]
    connector = at_centroid | (links.road_class == RoadClass.CONNECTOR)
    roads = CongestibleNetwork(
        name=network.info.name,
        node_id=list(network.nodes.id),
        link_id=list(links.id),
        junction=np.arange(len(network.nodes.id), dtype=np.int32),
        through=supply.passable,
        tail=links.tail,
        head=links.head,
        capacity=np.nan_to_num(supply.capacity),
        free_time=links.free_time_s / 60,
        b=_congestion(supply, connector, report),
        power=np.nan_to_num(supply.bpr_beta, nan=_POWER),
        length=links.length_m / 1000,
        toll=toll,
        connector=connector,
        position=network.nodes.point if mapped else supply.position,
        geographic=mapped,
        shape=(links.first_point, links.point) if mapped else None,
    )
    return roads, _zones(supply, roads.node_id, report), network.movements


def _pass_on(source: Report, report: Report) -> None:
    for reason, count in source.skipped.items():
        report.warn(f"Skipped {count:,}: {reason}.")
    for warning in source.warnings:
        if "node:ID" not in warning:  # advice for routing
            report.warn(warning)


def _congestion(supply: Supply, connector: Array, report: Report) -> Array:
    """Each link's b, which is 0 where no capacity is given."""
    unknown, ids = np.isnan(supply.capacity), supply.imported.network.links.id
    b = np.where(unknown, 0, np.nan_to_num(supply.bpr_alpha, nan=_B))
    if unknown.all():
        raise InvalidInput("The link table gives no capacity, which an assignment needs.")
    if (wrong := np.flatnonzero((supply.capacity < LEAST_CAPACITY) & (b > 0))).size:
        raise InvalidInput(
            f"In the link table, link {quoted(ids[wrong[0]])} has zero capacity. Give its "
            "capacity, or leave the cell empty if it never congests."
        )
    if (free := np.flatnonzero(unknown & ~connector)).size:
        example = quoted(ids[free[0]])
        report.warn(f"{len(free):,} links, such as {example}, have no capacity and never congest.")
    return b


def _zones(supply: Supply, node_id: list[str], report: Report) -> dict[str, int]:
    """The node of each zone: its centroid, or else its only node.

    `zone_id` may instead tell in which zone every node lies. Such a network numbers its centroids
    as their zones, and its trips, like those of one without zones, name nodes.
    """
    members = defaultdict(list)
    for node, zone in enumerate(supply.zone_id):
        if zone or supply.centroid[node]:
            members[zone or node_id[node]].append(node)
    for placeholder in ("0", "-1"):
        if len(members.get(placeholder, ())) > 1:
            del members[placeholder]
    choices = {
        zone: [node for node in nodes if supply.centroid[node]] or nodes
        for zone, nodes in members.items()
    }
    zones = {zone: nodes[0] for zone, nodes in choices.items() if len(nodes) == 1}
    numbered_alike = sum(node_id[node] == zone for node, zone in enumerate(supply.zone_id))
    unclear = len(zones) < len(members) and 2 * numbered_alike > len(members)
    if supply.centroid.any() or (members and not unclear):
        return zones
    report.warn("The node table marks no centroids, so the trips' zones are read as node ids.")
    return {text: node for node, text in enumerate(node_id)}
