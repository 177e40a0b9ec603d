"""The metrics that guide searches: made for a window of time on first use, and kept a while.

A window keeps rush hour from being bounded by night speeds.
"""

import math
import threading
from collections import OrderedDict
from contextlib import suppress
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.network.records import TOLLED, Links, RoadClass
from app.routing.bounds.hierarchy import LANES, Hierarchy, Metric, customize
from app.routing.bounds.weights import (
    ALWAYS,
    GREATEST_SD,
    LEAST_MEAN,
    LEAST_SD,
    LENGTH,
    SHARED,
    SPREAD,
    TIME_LANE,
    News,
    Window,
    link_ranges,
)
from app.routing.records import CHAIN
from app.traffic.conditions import Conditions
from app.traffic.model import Model
from app.traffic.records import ALL_DAYS

STEP_S = 900
SPANS_S = tuple(STEP_S * steps for steps in (2, 3, 4, 6, 8, 12, 18, 32, 96))
# Where few metrics fit in memory, fewer spans keep the trips of one moment from evicting their own.
FEW_SPANS_S, FEW_KEPT = tuple(STEP_S * steps for steps in (4, 5, 6, 8, 12, 96)), 8
KEPT_BYTES, KEPT_AT_LEAST, KEPT_AT_MOST = 400e6, 6, 256
ROUNDING = 1 - 1e-5  # keeps sums in float32 below the true ones
STRONGEST_RHO = 0.95
# On a large network, one link of an hour with a deviation to match would loosen every bound.
FEW_LINKS, MOST_SPREAD_PER_S = 2000, 600.0


class Assumption(Enum):
    """What the SPREAD and SHARED lanes say about the rest of a trip."""

    STEADIEST = "about the least that they can be"
    WILDEST = "the mean time, less what they can be at most for that time"
    PROVEN = "no more than the least that they can be"


class Kind(NamedTuple):
    assumption: Assumption
    memory: int
    avoid: frozenset[str]


Key = tuple[Kind, Window, object]


class Relaxation(NamedTuple):
    """The network at its best within a window, with no turn rules."""

    metric: Metric
    spread_per_s: float = 0.0  # for WILDEST: the most of each lane that a second of a link brings
    shared_per_s: float = 0.0


def window_for(departure: float, duration_s: float, spans_s: tuple[int, ...] = SPANS_S) -> Window:
    """The shortest of the standard windows that holds a trip."""
    for span_s in spans_s:
        step_s = STEP_S * max(1, span_s // (4 * STEP_S))
        start = departure // step_s * step_s
        if departure + duration_s <= start + span_s:
            return Window(start, start + span_s)
    return ALWAYS


class Bounds:
    """The metrics of one model. Live readings and incidents may change under it."""

    def __init__(self, links: Links, graph: Graph, hierarchy: Hierarchy, model: Model) -> None:
        self.links, self.graph, self.hierarchy, self.model = links, graph, hierarchy, model
        self._kept: OrderedDict[Key, Relaxation] = OrderedDict()
        self._latest_news: list[News] = []
        self._blocked: dict[frozenset[str], Array] = {}
        self._building = threading.Lock()
        size = 4 * LANES * (2 * len(hierarchy.arc_high) + len(links.tail))
        self._room = min(max(KEPT_AT_LEAST, int(KEPT_BYTES / size)), KEPT_AT_MOST)
        self.spans_s = SPANS_S if self._room >= FEW_KEPT else FEW_SPANS_S

    @cached_property
    def is_stationary(self) -> bool:
        return not self.model.link["settle_s"].any()

    @cached_property
    def has_negative_rho(self) -> bool:
        return bool((self.model.turn_rho < 0).any() or (self.model.pairs.rho < 0).any())

    def blocked(self, avoid: frozenset[str]) -> Array:
        """The links to avoid. One whose toll comes and goes is left for the search to judge."""
        if avoid not in self._blocked:
            classes = {"ferries": RoadClass.FERRY, "motorways": RoadClass.MOTORWAY}
            blocked = np.isin(self.links.road_class, [classes.get(name, -1) for name in avoid])
            if "tolls" in avoid:
                tolls = self.model.tolls
                rows = np.diff(tolls.first)
                blocked |= (rows == 0) & (self.links.flags & TOLLED != 0)
                only = tolls.first[:-1][rows == 1]
                blocked[rows == 1] |= (tolls.toll[only] > 0) & (tolls.when["day"][only] == ALL_DAYS)
            self._blocked[avoid] = blocked
        return self._blocked[avoid]

    def relaxation(
        self, conditions: Conditions, clock: Array, window: Window, kind: Kind, news: object
    ) -> Relaxation:
        """`news` stands for the readings and incidents that bear on the window; None for none."""
        key = (kind, ALWAYS if self.is_stationary and news is None else window, news)
        found = self._kept.get(key)
        if found is None:
            with self._building:
                found = self._kept.get(key)
                if found is None:
                    found = self._build(link_ranges(conditions, clock, window), kind)
                    self._keep(key, found)
        with suppress(KeyError):  # another thread may have dropped it
            self._kept.move_to_end(key)
        return found

    def _keep(self, key: Key, relaxation: Relaxation) -> None:
        news = key[-1]
        if isinstance(news, News) and news not in self._latest_news:
            # Requests that began before this news may still want the one before it.
            self._latest_news = [*self._latest_news[-1:], news]
            for old in list(self._kept):
                if isinstance(old[-1], News) and old[-1] not in self._latest_news:
                    del self._kept[old]
        self._kept[key] = relaxation
        while len(self._kept) > self._room:
            self._kept.popitem(last=False)

    def _build(self, ranges: Array, kind: Kind) -> Relaxation:
        mean = ranges[:, LEAST_MEAN]
        wild = kind.assumption is Assumption.WILDEST
        sd = ranges[:, GREATEST_SD if wild else LEAST_SD]
        shared = sd * self.model.link["loading"] if kind.memory == CHAIN else np.zeros(len(sd))
        spread = (sd * sd - shared * shared) * self._covariance_factor(kind)
        rates = [0.0, 0.0]
        if wild:
            rates = [float(np.max(x / np.maximum(mean, 1e-3))) + 1e-9 for x in (spread, shared)]
            if len(mean) > FEW_LINKS:
                rates[0] = min(rates[0], MOST_SPREAD_PER_S)
            spread = np.maximum(mean - spread / rates[0], 0)
            shared = np.maximum(mean - shared / rates[1], 0)
        weights = np.empty((len(mean), LANES), np.float32)
        weights[:, TIME_LANE], weights[:, LENGTH] = mean, self.links.length_m
        weights[:, SPREAD], weights[:, SHARED] = spread, shared
        weights[self.blocked(kind.avoid) | (mean == math.inf)] = math.inf
        return Relaxation(customize(self.hierarchy, weights * ROUNDING), *rates)

    def _covariance_factor(self, kind: Kind) -> Array | float:
        """What a link adds to a route's variance, as a multiple of its own."""
        if kind.memory == 0:
            return 1.0
        if kind.assumption is Assumption.PROVEN:
            return 0.0 if self.has_negative_rho else 1.0
        low, high = self._rho_ranges[kind.memory == CHAIN]
        if kind.assumption is Assumption.WILDEST:
            high = np.maximum(high, 0)
            return (1 + high) / (1 - high) if kind.memory == CHAIN else 1 + 2 * kind.memory * high
        gain = 1 / (1 - low) if kind.memory == CHAIN else 1.0
        return np.where(low < 0, np.maximum(1 + 2 * low, 0), gain)

    @cached_property
    def _rho_ranges(self) -> dict[bool, tuple[Array, Array]]:
        """Each link's least and greatest correlation: in the chain model, and in the others."""
        count, pairs = len(self.model.link), self.model.pairs
        low, high = np.full(count, STRONGEST_RHO), np.zeros(count)
        onto = np.ascontiguousarray(self.graph.turn["link"])
        np.minimum.at(low, onto, self.model.turn_rho)
        np.maximum.at(high, onto, self.model.turn_rho)
        high = np.minimum(high, STRONGEST_RHO)
        chain = np.minimum(low, high).astype(np.float32), high.astype(np.float32)
        listed = np.repeat(np.arange(count), np.diff(pairs.first))
        np.minimum.at(low, listed, pairs.rho)
        np.maximum.at(high, listed, pairs.rho)
        high = np.maximum(high, self.model.link["loading"])
        return {True: chain, False: (low.astype(np.float32), high.astype(np.float32))}
