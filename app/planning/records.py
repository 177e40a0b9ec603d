"""What an assignment works on: roads, trips and the rules by which travellers choose.

Times are in the network's own unit, and flows in that of its capacities.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput

# Each class's probability of arriving on time and its share of trips (Chen 2011, §7.4).
DEFAULT_CLASSES = ((0.54, 0.495), (0.81, 0.38), (0.96, 0.125))
LEAST_CAPACITY = 1e-12  # of a link that can congest; less counts as none


@dataclass(frozen=True)
class CongestibleNetwork:
    """A network whose links take `free_time * (1 + b * (flow / capacity) ** power)`.

    Nodes and links beyond those that have ids stand for the turns inside junctions.
    """

    name: str
    node_id: list[str]
    link_id: list[str]
    junction: Array  # int32 (nodes): the node with an id that each node is, or is part of
    through: Array  # bool (nodes): False if trips may only start or end there
    tail: Array  # int32 (links)
    head: Array  # int32
    capacity: Array  # float64
    free_time: Array  # float64
    b: Array  # float64
    power: Array  # float64
    length: Array  # float64
    toll: Array  # float64
    connector: Array  # bool (links with ids): ties a zone to the roads, and is never closed
    unit_s: float = 60.0  # seconds in the unit of time
    position: Array | None = None  # float64 (nodes with ids, 2): x, y
    geographic: bool = False  # whether `position` is lon, lat
    shape: tuple[Array, Array] | None = None  # where each link's points start, and the points

    @property
    def ends(self) -> Array:
        """The two junctions of each link that has an id."""
        return self.junction[np.column_stack((self.tail, self.head))[: len(self.link_id)]]

    def lines(self) -> list[Array]:
        """The points along each link that has an id. The roads must have a `position`."""
        assert self.position is not None
        if self.shape is None:
            return list(self.position[self.ends])
        first, point = self.shape
        return np.split(point, first[1:-1])

    def end_ids(self) -> list[tuple[str, str]]:
        return [(self.node_id[tail], self.node_id[head]) for tail, head in self.ends.tolist()]


class Demand(NamedTuple):
    """Mean trips between different nodes: each pair once, sorted by origin, then destination."""

    origin: Array  # int32
    destination: Array  # int32
    trips: Array  # float64, above 0


@dataclass(frozen=True)
class Options:
    """How travellers choose, and how closely to solve."""

    cv: float = 0.2
    classes: tuple[tuple[float, float], ...] = DEFAULT_CLASSES
    gap: float = 1e-6
    toll_weight: float = 0.0
    distance_weight: float = 0.0
    max_iterations: int = 200

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", _pairs(self.classes))
        _require(0 <= self.cv <= 1, f"The CV is {self.cv:g}, but must be from 0 to 1.")
        _require(0 < self.gap < 1, f"The gap is {self.gap:g}, but must lie between 0 and 1.")
        _require(self.max_iterations >= 1, "At least one iteration must be allowed.")
        for name, weight in (("toll", self.toll_weight), ("distance", self.distance_weight)):
            _require(0 <= weight < math.inf, f"The {name} weight must be 0 or more, not {weight}.")
        for on_time, share in self.classes:
            _require(
                0.5 <= on_time < 1,
                f"A class's alpha is {on_time:g}, but must be at least 0.5 and below 1.",
            )
            _require(share > 0, f"A class's share is {share:g}, but must be above 0.")
        total = sum(share for _, share in self.classes)
        _require(abs(total - 1) < 1e-5, f"The class shares add up to {total:g}, but must add to 1.")

    def solved_classes(self) -> tuple[Array, Array]:
        """Each class's z and share. With certain demand all choose alike, and are solved as one."""
        if self.cv == 0:
            return np.zeros(1), np.ones(1)
        on_time, share = np.array(self.classes, float).T
        return np.array([NormalDist().inv_cdf(alpha) for alpha in on_time]), share / share.sum()


@dataclass(frozen=True)
class ScanOptions:
    """Which closures to solve, and how many to rank."""

    method: str = "partial"
    top: int = 10
    hops: int = 5
    candidates: int | None = None

    def __post_init__(self) -> None:
        _require(self.method in ("partial", "full"), "The method must be partial or full.")
        _require(self.top >= 1 and self.hops >= 1, "top and hops must each be at least 1.")
        _require(
            self.method == "full" or self.shortlist >= self.top,
            f"{self.shortlist} candidates are too few for the top {self.top}. Lower top.",
        )

    @property
    def shortlist(self) -> int:
        return max(3 * self.top, 50) if self.candidates is None else self.candidates


def _pairs(classes: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    try:
        return tuple((float(on_time), float(share)) for on_time, share in classes)
    except (TypeError, ValueError):
        raise InvalidInput("Classes are pairs of alpha and share, such as [(0.9, 1)].") from None


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InvalidInput(message)
