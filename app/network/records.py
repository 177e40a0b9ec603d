"""A road network as readers produce it and the store keeps it.

Nodes, links and movements are each a set of parallel arrays, and refer to one another by position.
A link is one direction of one stretch of road. Loops, parallel links, zero lengths and islands are
all allowed.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts


class RoadClass(IntEnum):
    """What kind of road a link is. The database stores the lower-case names."""

    MOTORWAY = 0
    TRUNK = 1
    PRIMARY = 2
    SECONDARY = 3
    TERTIARY = 4
    RESIDENTIAL = 5
    SERVICE = 6
    FERRY = 7
    CONNECTOR = 8  # joins a planning zone to the roads


# Bits of `Links.flags`. The database stores them, so their values are fixed.
TOLLED = 1
LOCAL = 2  # destination-only or private: serves trip ends, never through traffic
ROUNDABOUT = 4
RAMP = 8
BRIDGE = 16
TUNNEL = 32


@dataclass(frozen=True)
class NetworkInfo:
    name: str
    source: str  # "osm", "gmns", "tntp" or "synthetic"
    timezone: str = "UTC"
    country: str | None = None  # ISO 3166-1 alpha-2; chooses the public holidays
    drives_on_left: bool = False
    geographic: bool = True  # False: the place on Earth is unknown, and every coordinate is 0
    attribution: str = ""
    currency: str = ""


class Nodes(NamedTuple):
    id: Texts
    name: Texts
    point: Array  # float64 (nodes, 2): lon, lat


class Links(NamedTuple):
    id: Texts
    name: Texts
    ref: Texts  # road number, such as "A 5"
    tail: Array  # int32: the node where the link starts
    head: Array  # int32: the node where it ends
    length_m: Array  # float64
    free_time_s: Array  # float64: on an empty road, with the usual wait at its signals
    road_class: Array  # uint8: RoadClass
    flags: Array  # uint8
    osm_way: Array  # int64: 0 if not from OpenStreetMap
    first_point: Array  # int64 (links + 1): each link has two or more points, from tail to head
    point: Array  # float64 (points, 2): lon, lat
    point_osm_node: Array  # int64 (points): 0 if not from OpenStreetMap


class Movements(NamedTuple):
    """The allowed turns, each once. A turn that is not listed is banned."""

    from_link: Array  # int32
    to_link: Array  # int32
    delay_s: Array  # float64


class BannedPaths(NamedTuple):
    """Sequences of three or more links that may not be driven one after another."""

    first: Array  # int64 (paths + 1)
    link: Array  # int32

    @classmethod
    def of(cls, paths: list[list[int]]) -> "BannedPaths":
        first = np.cumsum([0, *map(len, paths)], dtype=np.int64)
        return cls(first, np.array([link for path in paths for link in path], np.int32))


@dataclass(frozen=True)
class Network:
    info: NetworkInfo
    nodes: Nodes
    links: Links
    movements: Movements
    banned_paths: BannedPaths
