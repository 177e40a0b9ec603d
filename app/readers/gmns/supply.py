"""What traffic assignment needs from a GMNS folder beside the network."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.readers.gmns.folder import Folder, amounts
from app.readers.gmns.network import read_source
from app.readers.imported import Imported
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions


@dataclass(frozen=True)
class Supply:
    """Arrays by link and by node, in the order of `imported.network`. NaN: not given."""

    imported: Imported
    capacity: Array  # vehicles an hour, over all lanes
    bpr_alpha: Array  # time = free time * (1 + alpha * (flow / capacity) ** beta)
    bpr_beta: Array
    zone_id: list[str]  # of each node; "" for none
    centroid: Array  # bool: whether the node table says that it stands for its zone
    passable: Array  # bool: whether traffic may go through the node
    position: Array  # (nodes, 2): x and y as the node table gives them


def read_gmns_supply(
    folder: Path,
    *,
    options: TableOptions = DEFAULT_OPTIONS,
    crs: str | None = None,
    length_unit: str | None = None,
) -> Supply:
    """`read_gmns`, with capacities, delay parameters and zones."""
    source = read_source(Folder(Path(folder), options, Report()), crs, length_unit)
    links, nodes, row = source.links, source.nodes, source.row
    lanes = amounts(links, "lanes")
    return Supply(
        source.imported,
        capacity=(amounts(links, "capacity") * np.where(lanes > 0, lanes, 1))[row],
        bpr_alpha=amounts(links, "vdf_alpha")[row],
        bpr_beta=amounts(links, "vdf_beta")[row],
        zone_id=nodes.ids("zone_id", required=False),
        centroid=source.centroid,
        passable=source.passable,
        position=np.column_stack([nodes.numbers("x_coord"), nodes.numbers("y_coord")]),
    )
