"""A trip to show on a network of which nothing is known."""

import numpy as np

from app.network.graph import LEAVES, REACHED
from app.readers.harbour import DEMO_DESTINATION, DEMO_ORIGIN
from app.service.snapshot import Snapshot


def sample_trip(snapshot: Snapshot) -> tuple[str, str]:
    """An origin and a destination that a route joins: from the south-west to the north-east."""
    if snapshot.info.source == "synthetic":
        return DEMO_ORIGIN, DEMO_DESTINATION
    roads = snapshot.roads
    links = np.flatnonzero(roads.graph.mainland == LEAVES | REACHED)
    links = links[np.argsort(roads.nodes.point[roads.links.tail[links]].sum(axis=1), kind="stable")]
    first, last = roads.links.id.take(links[[len(links) // 4, len(links) * 3 // 4]])
    return f"link:{first}@0", f"link:{last}@1"
