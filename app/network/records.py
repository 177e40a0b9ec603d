"""A road network as readers produce it and the store keeps it.

Nodes, links and movements are each a set of parallel arrays, and refer to one another by position.
A link is one direction of one stretch of road. Loops, parallel links, zero lengths and islands are
all allowed.
"""

from collections.abc import Iterable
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
LOCAL = 2  # destination-only, private or a car park: serves trip ends, never through traffic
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


class Sign(NamedTuple):
    """What a driver reads on turning onto a link. A list has `;` between its items."""

    exit_ref: str = ""  # the exit's number, such as "23"
    destination: str = ""  # such as "Airport;Eastfield"
    destination_ref: str = ""  # the roads that it leads to, such as "B 4"


class Signs(NamedTuple):
    """The signs of the few links that have one."""

    link: Array  # int32, ascending
    exit_ref: Texts
    destination: Texts
    destination_ref: Texts

    @classmethod
    def of(cls, signs: dict[int, Sign]) -> "Signs":
        links = sorted(signs)
        texts = (Texts.of(getattr(signs[link], name) for link in links) for name in Sign._fields)
        return cls(np.array(links, np.int32), *texts)

    def at(self, link: int) -> Sign:
        """A link's sign, which is blank if it has none."""
        row = int(self.link.searchsorted(np.int32(link)))
        if row == len(self.link) or self.link[row] != link:
            return Sign()
        return Sign(self.exit_ref[row], self.destination[row], self.destination_ref[row])


class Sailings(NamedTuple):
    """How often the ferries sail, for the links where that is known."""

    link: Array  # int32, ascending
    line: Array  # int32: a car stays aboard from one link of a line to the next
    interval_s: Array  # float64: the time between two departures

    @classmethod
    def none(cls) -> "Sailings":
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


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
    signs: Signs = Signs.of({})
    sailings: Sailings = Sailings.none()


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


class Clause(NamedTuple):
    """While all of its `hours` hold, a ban is in force or is lifted."""

    is_banned: bool
    hours: tuple[str, ...] = ()  # in OpenStreetMap's `opening_hours` syntax; none means always


# When a ban is in force. The last clause that holds decides; where none does, there is no ban.
BanTimes = tuple[Clause, ...]


class TimedBan(NamedTuple):
    """A link, a turn or a longer path that may not be driven at certain times."""

    links: tuple[int, ...]
    times: BanTimes
    spares_local_traffic: bool = False  # for one link: it is LOCAL at those times, not closed


def ban_times_of(clauses: Iterable[tuple[bool, Iterable[str]]]) -> BanTimes:
    """Ban times from the lists that JSON makes of them."""
    return tuple(Clause(is_banned, tuple(hours)) for is_banned, hours in clauses)


@dataclass(frozen=True)
class Network:
    info: NetworkInfo
    nodes: Nodes
    links: Links
    movements: Movements
    banned_paths: BannedPaths
    timed_bans: tuple[TimedBan, ...] = ()
