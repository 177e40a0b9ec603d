"""Everything that answers a request, frozen.

A request takes the current snapshot and keeps it. An update builds the next one beside it, sharing
every part that did not change, and swaps one reference.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.areas import Areas
from app.geo.grid import LinkGrid
from app.geo.maps.strokes import Strokes
from app.geo.places.index import PlaceIndex
from app.matching.records import RoadMap
from app.network.graph import Graph, build_graph
from app.network.ids import IdIndex
from app.network.junctions import Junctions
from app.network.records import Links, Network, NetworkInfo, Nodes
from app.routing.bounds.cache import Traffic
from app.routing.bounds.hierarchy import Hierarchy, build_hierarchy
from app.routing.bounds.live_extent import LiveExtent
from app.routing.directions.streets import Streets, link_bearings
from app.routing.router import Router
from app.traffic.calendar import Calendar
from app.traffic.calibration import Calibration
from app.traffic.conditions import Conditions
from app.traffic.incidents import LinkIncidents
from app.traffic.live import Freshness, Live, Persistence, with_readings
from app.traffic.model import Model
from app.traffic.records import FITTED, Incident, Readings, Traversals
from app.traffic.vehicles import with_vehicles


class Roads(NamedTuple):
    """All that follows from the network alone. Only arrays, so that a cache file can hold it."""

    nodes: Nodes
    links: Links
    node_ids: IdIndex
    link_ids: IdIndex
    junctions: Junctions
    graph: Graph
    hierarchy: Hierarchy
    grid: LinkGrid
    strokes: Strokes
    bearings: Array

    @classmethod
    def of(cls, network: Network) -> "Roads":
        nodes, links = network.nodes, network.links
        junctions, graph = Junctions.of(links, len(nodes.id)), build_graph(network)
        return cls(
            nodes,
            links,
            IdIndex.of(nodes.id),
            IdIndex.of(links.id),
            junctions,
            graph,
            build_hierarchy(links, graph),
            LinkGrid.of(links),
            Strokes.of(links, junctions),
            link_bearings(links),
        )


@dataclass(frozen=True)
class Snapshot:
    info: NetworkInfo
    calendar: Calendar
    roads: Roads
    conditions: Conditions
    router: Router
    calibration: Calibration | None = None
    incidents: tuple[Incident, ...] = ()
    traffic_version: int = 0
    places: PlaceIndex = field(default_factory=PlaceIndex.of)
    areas: Areas = field(default_factory=Areas.of)

    @classmethod
    def of(
        cls,
        info: NetworkInfo,
        roads: Roads,
        model: Model,
        calibration: Calibration | None = None,
        persistence: Persistence | None = None,
    ) -> "Snapshot":
        """A snapshot with no readings and no incidents."""
        live = Live.empty(len(model.link), persistence or Persistence.assumed())
        conditions = Conditions(model, live, LinkIncidents.of((), roads.link_ids))
        router = Router(roads.links, roads.graph, roads.hierarchy, model)
        calendar = Calendar(info.timezone, info.country)
        return cls(info, calendar, roads, conditions, router, calibration)

    def with_readings(self, readings: Readings) -> "Snapshot":
        live = with_readings(self.conditions.live, self.conditions.model, self.calendar, readings)
        return replace(self, conditions=self.conditions._replace(live=live))

    def with_vehicles(self, traversals: Traversals) -> "Snapshot":
        live = with_vehicles(self.conditions.live, self.usual_conditions, self.calendar, traversals)
        return replace(self, conditions=self.conditions._replace(live=live))

    def with_incidents(self, incidents: tuple[Incident, ...]) -> "Snapshot":
        """The same with these incidents and no others."""
        by_link = LinkIncidents.of(incidents, self.roads.link_ids)
        conditions = self.conditions._replace(incidents=by_link)
        return replace(self, conditions=conditions, incidents=incidents)

    def prepare_bounds(self) -> None:
        """Make the bounds that its readings need, so that no query has to."""
        self.router.bounds.prepare(Traffic(self.conditions, self.live_extent, self.calendar))

    @cached_property
    def streets(self) -> Streets:
        roads = self.roads
        return Streets.of(roads.links, roads.junctions, roads.graph, roads.bearings)

    @cached_property
    def live_extent(self) -> LiveExtent:
        return LiveExtent.of(self.conditions)

    @cached_property
    def usual_conditions(self) -> Conditions:
        """History alone, with no readings and no incidents."""
        model = self.conditions.model
        live = Live.empty(len(model.link), Persistence.assumed())
        return Conditions(model, live, LinkIncidents.of((), self.roads.link_ids))

    @cached_property
    def usual(self) -> "Snapshot":
        """The same roads under `usual_conditions`."""
        return replace(self, conditions=self.usual_conditions, incidents=())

    @cached_property
    def freshness(self) -> Freshness:
        model = self.conditions.model
        fitted = model.curves.source[model.link["curve"][:, 0]] == FITTED
        return Freshness.of(self.conditions.live, int(fitted.sum()))


def road_map(snapshot: Snapshot) -> RoadMap:
    """Its roads as the map matcher takes them, or an error if their place on Earth is unknown."""
    if not snapshot.info.geographic:
        raise InvalidInput(
            "The network has no map to put positions on. Import it again with --crs."
        )
    roads = snapshot.roads
    return RoadMap.of(roads.links, roads.graph, roads.grid)
