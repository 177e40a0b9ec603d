"""OpenStreetMap's three kinds of element, as plain records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from app.arrays import Array

Tags = Mapping[str, str]


class Node(NamedTuple):
    id: int
    tags: Tags
    lon: float
    lat: float


class Way(NamedTuple):
    id: int
    tags: Tags
    node: Array  # int64
    point: Array  # float64 (nodes, 2): lon, lat; NaN where the file lacks the node


class Member(NamedTuple):
    kind: str  # "n", "w" or "r"
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: tuple[Member, ...]

    def member_ids(self, kind: str, *roles: str) -> list[int]:
        return [each.id for each in self.members if each.kind == kind and each.role in roles]


@dataclass
class Extract:
    """The elements that matter to us, by id. Nodes without tags appear only within ways."""

    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    bounds: tuple[float, float, float, float] | None = None  # west, south, east, north, if stated
