"""What all searches on one model share: the bounds, and a pool of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.network.records import Links, RoadClass
from app.routing.bounds.cache import Bounds
from app.routing.bounds.hierarchy import Hierarchy
from app.routing.bounds.potentials import Potentials
from app.routing.search.loop import Workspace
from app.traffic.bans import BanCalendar
from app.traffic.calibration import Calibration
from app.traffic.curves import MEAN, SD
from app.traffic.model import Model
from app.traffic.records import BORROWED, FITTED, IMPORTED

# The work cap of one search. A network with more states than this may use one label for each.
MOST_LABELS = 400_000
MOST_DISCRETE_LABELS = 60_000


class Scratch(NamedTuple):
    space: Workspace
    potentials: Potentials


class Router:
    """One for each model, shared by all threads and by every state of the live data.

    It holds nothing of any one query: a `Trip` borrows a `Scratch`, and has it to itself until it
    gives it back. `most_labels` is the work cap of a search, and `room` what a workspace can hold.
    See docs/search.md.
    """

    def __init__(self, links: Links, graph: Graph, hierarchy: Hierarchy, model: Model) -> None:
        self.links, self.graph, self.hierarchy, self.model = links, graph, hierarchy, model
        self.bounds = Bounds(links, graph, hierarchy, model)
        self.bans = BanCalendar(graph, tuple(links.point[len(links.point) // 2].tolist()))
        self.most_labels = max(MOST_LABELS, len(graph.state_link))
        self.room = self.most_labels + len(graph.turn)
        self._idle: list[Scratch] = []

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
    def ferries_without_interval(self) -> frozenset[int]:
        ferries = np.flatnonzero(self.links.road_class == RoadClass.FERRY)
        return frozenset(np.setdiff1d(ferries, self.links.sailings.link).tolist())

    def is_covered_by(self, calibration: Calibration) -> bool:
        """Whether a calibration holds on every link, so that one `z` serves every route."""
        return self._sources <= ({FITTED, BORROWED} if calibration.basis == "trips" else {FITTED})

    @cached_property
    def _sources(self) -> set[int]:
        return set(np.unique(self.model.curves.source[self.model.link["curve"]]).tolist())

    @cached_property
    def has_correlation(self) -> bool:
        model = self.model
        return bool(model.turn_rho.any() or model.pairs.rho.any() or model.link["loading"].any())
