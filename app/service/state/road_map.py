"""A snapshot's roads as the map matcher takes them."""

from app.errors import InvalidInput
from app.matching.records import RoadMap
from app.service.state.snapshot import Snapshot


def road_map(snapshot: Snapshot) -> RoadMap:
    """It is an error if the network's place on Earth is unknown."""
    if not snapshot.info.geographic:
        raise InvalidInput(
            "The network has no map to put positions on. Import it again with --crs."
        )
    roads = snapshot.roads
    return RoadMap.of(roads.links, roads.graph, roads.grid)
