"""What all searches on one model share: the bounds, and a pool of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.network.records import TUNNEL, Links, RoadClass
from app.routing.bounds.cache import Bounds
from app.routing.bounds.hierarchy import Hierarchy
from app.routing.bounds.potentials import Potentials
from app.routing.search.loop import Workspace
from app.traffic.bans import BanCalendar
from app.traffic.curves import MEAN, SD
from app.traffic.model import Model
from app.traffic.records import IMPORTED

# The work cap of one search. A network with more states than this may use one label for each.
MOST_LABELS = 400_000
MOST_DISCRETE_LABELS = 60_000
# A building is not entered from a motorway, a tunnel or a ferry, unless nothing else is this near.
NO_DOORS_M = 150.0


class Scratch(NamedTuple):
    space: Workspace
    potentials: Potentials


class Router:
    def __init__(self, links: Links, graph: Graph, hierarchy: Hierarchy, model: Model) -> None:
        self.links, self.graph, self.hierarchy, self.model = links, graph, hierarchy, model
        self.bounds = Bounds(links, graph, hierarchy, model)
        self.bans = BanCalendar(graph, tuple(links.point[len(links.point) // 2].tolist()))
        self.most_labels = max(MOST_LABELS, len(graph.state_link))
        self.room = self.most_labels + len(graph.turn)
        self._idle: list[Scratch] = []
        self._handicaps: dict[tuple[frozenset[str], int, bool], Array] = {}

    @contextmanager
    def scratch(self) -> Iterator[Scratch]:
        """Memory for one thread's searches."""
        try:
            scratch = self._idle.pop()
        except IndexError:
            space = Workspace.empty(self.room, MOST_DISCRETE_LABELS, len(self.graph.state_link))
            scratch = Scratch(space, Potentials.empty(len(self.hierarchy.parent)))
        try:
            yield scratch
        finally:
            self._idle.append(scratch)

    def snapping_handicap(self, avoid: frozenset[str], mainland: int, is_building: bool) -> Array:
        """How much further each link counts when a point is snapped; infinite if it is no use."""
        key = (avoid, mainland, is_building)
        if key not in self._handicaps:
            doorless = np.isin(self.links.road_class, [RoadClass.MOTORWAY, RoadClass.FERRY])
            doorless |= self.links.flags & TUNNEL != 0
            handicap = (doorless * is_building * NO_DOORS_M).astype(np.float32)
            useless = self.bounds.blocked(avoid) | (self.graph.mainland & mainland != mainland)
            self._handicaps[key] = np.where(useless, np.float32(np.inf), handicap)
        return self._handicaps[key]

    @cached_property
    def link_deviations(self) -> tuple[Array, Array]:
        """On a stationary model, each link's deviation and its ratio to the mean."""
        link, curves = self.model.link, self.model.curves
        curve = link["curve"][:, 0]
        mean, sd = (curves.knot[curves.first[curve], of].astype(float) for of in (MEAN, SD))
        is_shape = curves.source[curve] != IMPORTED
        mean, sd = (
            np.where(is_shape, value * link[scale], value)
            for value, scale in ((mean, "mean_scale"), (sd, "sd_scale"))
        )
        return sd, sd / np.maximum(mean, 1e-12)

    @cached_property
    def has_steep_links(self) -> bool:
        return bool(self.model.link["change_rate"].max() > 1)

    @cached_property
    def has_imported_links(self) -> bool:
        return bool(self.model.link["imported"].any())

    @cached_property
    def has_correlation(self) -> bool:
        model = self.model
        return bool(model.turn_rho.any() or model.pairs.rho.any() or model.link["loading"].any())
