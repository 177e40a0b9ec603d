"""The allowed turns: those of the movement table at the nodes it lists, free ones elsewhere."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.movements import free_turns
from app.network.records import Links, Movements
from app.readers.gmns.folder import Folder, amounts, look_up
from app.readers.gmns.uses import open_to_cars
from app.readers.tables import Table


class Directions(NamedTuple):
    """The links that each row of the link table became; -1 for none."""

    row_of: dict[str, int]  # by link id
    forward: Array
    backward: Array


def read_movements(
    folder: Folder,
    links: Links,
    node_of: dict[str, int],
    directions: Directions,
    car_uses: frozenset[str],
) -> Movements:
    from_link, to_link = free_turns(links.tail, links.head)
    columns = ["node_id", "ib_link_id", "ob_link_id", "penalty", "allowed_uses"]
    table = folder.optional("movement", columns)
    if table is not None and not len(table):
        folder.report.warn(f"{table.name} lists no movements, so every turn is allowed.")
    if table is None or not len(table):
        return Movements(from_link, to_link, np.zeros(len(from_link)))
    listed_nodes, listed = _listed_turns(table, links, node_of, directions, car_uses)
    free = ~np.isin(links.head[from_link], listed_nodes)
    from_link = np.concatenate((from_link[free], listed.from_link))
    to_link = np.concatenate((to_link[free], listed.to_link))
    delay_s = np.concatenate((np.zeros(free.sum()), listed.delay_s))
    # A turn has a row for each lane, and a driver takes the quickest.
    order = np.lexsort((delay_s, to_link, from_link))
    pair = from_link[order].astype(np.int64) * len(links.tail) + to_link[order]
    keep = order[np.diff(pair, prepend=-1) != 0]
    return Movements(from_link[keep], to_link[keep], delay_s[keep])


def _listed_turns(
    table: Table,
    links: Links,
    node_of: dict[str, int],
    directions: Directions,
    car_uses: frozenset[str],
) -> tuple[Array, Movements]:
    node = look_up(table.ids("node_id"), node_of)
    table.skip(node < 0, "node_id", "movements at an unknown node")
    penalty_s = np.nan_to_num(amounts(table, "penalty"))
    ends, on_road = [], []
    for column, end in (("ib_link_id", links.head), ("ob_link_id", links.tail)):
        row = look_up(table.ids(column), directions.row_of)
        table.skip(row < 0, column, "movements with an unknown link")
        forward, backward = directions.forward[row], directions.backward[row]
        link = np.where(end[forward] == node, forward, backward)
        ends.append(np.where((link >= 0) & (end[link] == node), link, -1).astype(np.int32))
        on_road.append((row < 0) | (forward >= 0))
    # Rows about footways alone say nothing of the turns that cars may make at a node.
    listed_nodes = node[on_road[0] | on_road[1]]
    for_cars = on_road[0] & on_road[1] & open_to_cars(table, car_uses)
    table.skip(~for_cars, "", "movements not for cars")
    table.skip((ends[0] < 0) | (ends[1] < 0), "node_id", "movements whose links miss their node")
    keep = table.valid
    return listed_nodes, Movements(ends[0][keep], ends[1][keep], penalty_s[keep])
