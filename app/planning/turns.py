"""Banned turns and turn delays, for a solver that knows only nodes and links."""

from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.network.movements import free_turns
from app.network.records import Movements
from app.planning.records import CongestibleNetwork


def with_turns(
    roads: CongestibleNetwork, movements: Movements, zone_nodes: Array
) -> CongestibleNetwork:
    """The same roads, on which only `movements` lead from one link to the next.

    Unless every turn is free anyway, each link gets two nodes of its own and each movement becomes
    a link. The former nodes remain as the places where trips start and end.
    """
    if _all_free(roads, movements):
        return roads
    nodes, links = len(roads.node_id), len(roads.link_id)
    entry = nodes + np.arange(links)
    exit_ = entry + links
    leaves_zone, enters_zone = np.isin(roads.tail, zone_nodes), np.isin(roads.head, zone_nodes)
    passable = roads.through[roads.head[movements.from_link]]
    from_link, to_link, delay_s = (column[passable] for column in movements)
    tail = np.concatenate((entry, exit_[from_link], roads.tail[leaves_zone], exit_[enters_zone]))
    head = np.concatenate((exit_, entry[to_link], entry[leaves_zone], roads.head[enters_zone]))

    def padded(values: Array) -> Array:
        return np.pad(values, (0, len(tail) - len(values)))

    return replace(
        roads,
        junction=np.concatenate((roads.junction, roads.tail, roads.head)),
        through=np.arange(nodes + 2 * links) >= nodes,
        tail=tail.astype(np.int32),
        head=head.astype(np.int32),
        free_time=padded(np.concatenate((roads.free_time, delay_s / roads.unit_s))),
        capacity=padded(roads.capacity),
        b=padded(roads.b),
        power=padded(roads.power),
        length=padded(roads.length),
        toll=padded(roads.toll),
        connector=roads.connector | _at_barred_zones(roads, movements, zone_nodes),
    )


def _at_barred_zones(roads: CongestibleNetwork, movements: Movements, zone_nodes: Array) -> Array:
    """Whether each link ends at a zone that no movement leads through: a centroid, in effect."""
    goes_on = roads.head[movements.to_link] != roads.tail[movements.from_link]
    barred = np.setdiff1d(zone_nodes, roads.head[movements.from_link[goes_on]])
    return np.isin(roads.tail, barred) | np.isin(roads.head, barred)


def _all_free(roads: CongestibleNetwork, movements: Movements) -> bool:
    """U-turns do not count: where no other turn is banned, no best path makes one."""
    from_link, to_link = free_turns(roads.tail, roads.head)
    needed = roads.through[roads.head[from_link]] & (roads.head[to_link] != roads.tail[from_link])
    allowed = set(zip(movements.from_link.tolist(), movements.to_link.tolist(), strict=True))
    turns = zip(from_link[needed].tolist(), to_link[needed].tolist(), strict=True)
    return not movements.delay_s.any() and allowed.issuperset(turns)
