"""OpenStreetMap's three kinds of element, as plain records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.arrays import Array

Tags = Mapping[str, str]


def values(text: str) -> list[str]:
    """The items of a list such as `psv; bicycle`."""
    return [item for part in text.split(";") if (item := part.strip())]


class Node(NamedTuple):
    id: int
    tags: Tags
    lon: float
    lat: float

    @property
    def label(self) -> str:
        return f"node {self.id}"


class Way(NamedTuple):
    id: int
    tags: Tags
    node: Array  # int64
    point: Array  # float64 (nodes, 2): lon, lat; NaN where the file lacks the node

    @property
    def label(self) -> str:
        return f"way {self.id}"

    def known_points(self) -> Array:
        return self.point[~np.isnan(self.point[:, 0])]

    def unbroken_parts(self) -> list["Way"]:
        """The runs of two or more nodes that the file holds, less nodes repeated on the spot."""
        node, point = self.node, self.point
        repeats = node[1:] == node[:-1]
        if repeats.any():
            keep = np.append(True, ~repeats)
            node, point = node[keep], point[keep]
        gaps = [-1, *np.isnan(point[:, 0]).nonzero()[0].tolist(), len(node)]
        runs = (slice(gap + 1, end) for gap, end in pairwise(gaps) if end - gap > 2)
        return [Way(self.id, self.tags, node[run], point[run]) for run in runs]


class Member(NamedTuple):
    kind: str  # "n", "w" or "r"
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: tuple[Member, ...]

    @property
    def label(self) -> str:
        return f"relation {self.id}"

    def member_ids(self, kind: str, *roles: str) -> list[int]:
        return [each.id for each in self.members if each.kind == kind and each.role in roles]


@dataclass
class Extract:
    """The elements that matter to us, by id. Nodes without tags appear only within ways."""

    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    bounds: tuple[float, float, float, float] | None = None  # west, south, east, north, if stated

    def outlines(self) -> list[Way | Relation]:
        """The elements that may enclose an area: the ways and the multipolygons."""
        relations = [r for r in self.relations.values() if r.tags["type"] == "multipolygon"]
        return [*self.ways.values(), *relations]
