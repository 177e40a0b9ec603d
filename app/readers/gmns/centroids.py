"""Centroids: the nodes that stand for zones. Trips start and end there, but never pass through."""

import re

import numpy as np

from app.arrays import Array
from app.network.records import Links, Movements
from app.readers.gmns.folder import BOOLEANS
from app.readers.tables import Table, keyword

_CENTROID_CONNECTOR = re.compile("centroid|zone.*connector")


def marked_centroids(nodes: Table) -> Array:
    """For each node, whether its `node_type` or `is_centroid` says that it is one."""
    by_type = nodes.decoded("node_type", lambda text: "centroid" in keyword(text), "")
    flags = nodes.decoded("is_centroid", lambda text: BOOLEANS.get(keyword(text), 0), "")
    return (by_type | flags) > 0


def passable_nodes(marked: Array, table: Table, row: Array, links: Links) -> Array:
    """For each node, whether traffic may go through it. `row` is each link's row in `table`.

    A node that only centroid connectors reach is a centroid too. Where no road ends anywhere but at
    centroids, as in Sioux Falls, they are the junctions as well.
    """
    connector = table.decoded(
        "facility_type", lambda text: bool(_CENTROID_CONNECTOR.search(keyword(text))), ""
    )[row].astype(bool)
    ends = np.array([links.tail, links.head])
    if marked[ends].all():
        table.report.warn("Every junction is a centroid, so traffic may pass through them.")
        return np.ones(len(marked), bool)
    unmarked = np.setdiff1d(ends[:, connector & ~marked[ends].any(axis=0)], ends[:, ~connector])
    passable = ~marked
    passable[unmarked] = False
    return passable


def through(passable: Array, links: Links, movements: Movements) -> Movements:
    """The movements at the nodes that traffic may go through."""
    kept = passable[links.head[movements.from_link]]
    return Movements(*(column[kept] for column in movements))
