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
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy, Metric, customize
from app.routing.bounds.weights import (
    ALWAYS,
    FACTOR_SD_COLUMN,
    GREATEST_SD,
    LEAST_MEAN,
    LEAST_SD,
    LENGTH_COLUMN,
    MEAN_COLUMN,
    VARIANCE_COLUMN,
    LiveExtent,
    Window,
    link_ranges,
)
from app.routing.records import CorrelationModel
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
FEW_LINKS, MOST_VARIANCE_PER_S = 2000, 600.0


class Assumption(Enum):
    """What the VARIANCE_COLUMN and FACTOR_SD_COLUMN columns say about the rest of a trip."""

    LEAST_VARIANCE = "about the least that they can be"
    MOST_VARIANCE = "the mean time, less what they can be at most for that time"
    PROVEN = "no more than the least that they can be"


class MetricKind(NamedTuple):
    assumption: Assumption
    correlation: CorrelationModel
    avoid: frozenset[str]


Key = tuple[MetricKind, Window, object]


class Relaxation(NamedTuple):
    """The network at its best within a window, with no turn rules."""

    metric: Metric
    # Under MOST_VARIANCE, the most variance and factor deviation that a second of driving brings.
    is_most_variance: bool = False
    variance_per_s: float = 0.0
    factor_sd_per_s: float = 0.0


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
        self._latest_extents: list[LiveExtent] = []
        self._blocked: dict[frozenset[str], Array] = {}
        self._building = threading.Lock()
        size = 4 * COLUMNS * (2 * len(hierarchy.arc_high) + len(links.tail))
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
        self,
        conditions: Conditions,
        clock: Array,
        window: Window,
        kind: MetricKind,
        live_extent: object,
    ) -> Relaxation:
        """`live_extent` stands for the live data that bears on the window; None for none."""
        key = (kind, ALWAYS if self.is_stationary and live_extent is None else window, live_extent)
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
        live_extent = key[-1]
        if isinstance(live_extent, LiveExtent) and live_extent not in self._latest_extents:
            # Requests that began before this news may still want the one before it.
            self._latest_extents = [*self._latest_extents[-1:], live_extent]
            for old in list(self._kept):
                if isinstance(old[-1], LiveExtent) and old[-1] not in self._latest_extents:
                    del self._kept[old]
        self._kept[key] = relaxation
        while len(self._kept) > self._room:
            self._kept.popitem(last=False)

    def _build(self, ranges: Array, kind: MetricKind) -> Relaxation:
        mean = ranges[:, LEAST_MEAN]
        is_upper = kind.assumption is Assumption.MOST_VARIANCE
        sd = ranges[:, GREATEST_SD if is_upper else LEAST_SD]
        factor_sd = (
            sd * self.model.link["loading"] if kind.correlation.is_chain else np.zeros(len(sd))
        )
        local_variance = (sd * sd - factor_sd * factor_sd) * self._covariance_factor(kind)
        rates = [0.0, 0.0]
        if is_upper:
            rates = [
                float(np.max(x / np.maximum(mean, 1e-3))) + 1e-9
                for x in (local_variance, factor_sd)
            ]
            if len(mean) > FEW_LINKS:
                rates[0] = min(rates[0], MOST_VARIANCE_PER_S)
            local_variance = np.maximum(mean - local_variance / rates[0], 0)
            factor_sd = np.maximum(mean - factor_sd / rates[1], 0)
        weights = np.empty((len(mean), COLUMNS), np.float32)
        weights[:, MEAN_COLUMN], weights[:, LENGTH_COLUMN] = mean, self.links.length_m
        weights[:, VARIANCE_COLUMN], weights[:, FACTOR_SD_COLUMN] = local_variance, factor_sd
        weights[self.blocked(kind.avoid) | (mean == math.inf)] = math.inf
        return Relaxation(customize(self.hierarchy, weights * ROUNDING), is_upper, *rates)

    def _covariance_factor(self, kind: MetricKind) -> Array | float:
        """What a link adds to a route's variance, as a multiple of its own."""
        if not (kind.correlation.is_chain or kind.correlation.order):
            return 1.0
        if kind.assumption is Assumption.PROVEN:
            return 0.0 if self.has_negative_rho else 1.0
        low, high = self._rho_ranges[kind.correlation.is_chain]
        if kind.assumption is Assumption.MOST_VARIANCE:
            high = np.maximum(high, 0)
            return (
                (1 + high) / (1 - high)
                if kind.correlation.is_chain
                else 1 + 2 * kind.correlation.order * high
            )
        gain = 1 / (1 - low) if kind.correlation.is_chain else 1.0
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
