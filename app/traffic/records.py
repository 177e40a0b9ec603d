"""Traffic data as readers and the fit produce it and the store keeps it.

Links are positions in the network's arrays. Instants are seconds since 1970 in UTC.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.arrays import Array

INTERVAL_S = 300
INTERVALS = 288
DAY_S = 86_400

# Day types, by position. Public holidays follow Sunday unless a table gives them rows of their own.
DAY_TYPES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday")
SATURDAY, SUNDAY, HOLIDAY = 5, 6, 7
# What a table's `day` column may say, by position.
DAY_NAMES = (*DAY_TYPES, "weekday", "weekend", "all")
WEEKDAY, WEEKEND, ALL_DAYS = 8, 9, 10

# Where a curve comes from. All but the last may serve several links, each with its scales.
GUESSED, BORROWED, FITTED, IMPORTED = 0, 1, 2, 3
SOURCE_NAMES = ("guessed", "borrowed", "fitted", "imported")


class ProfileRows(NamedTuple):
    """The rows of a profiles table. Each holds until the link's next row."""

    link: Array  # int32
    day: Array  # uint8: position in DAY_NAMES
    start_s: Array  # int32: local time of day
    mean: Array  # float64: seconds, or metres a second where `is_speed`
    sd: Array  # float64
    is_speed: Array  # bool: the same for all rows of a link


class TollRows(NamedTuple):
    """The rows of a tolls table. Each holds until the link's next row."""

    link: Array  # int32
    day: Array  # uint8: position in DAY_NAMES
    start_s: Array  # int32: local time of day
    toll: Array  # float64


class Correlations(NamedTuple):
    """The whole correlation of two links' travel times, shared factor included. Each pair once."""

    link: Array  # int32
    other_link: Array  # int32
    rho: Array  # float64


class Curves(NamedTuple):
    """Travel time by local time of entry over one day: straight between knots, level outside.

    Knots lie at the middles of 5-minute intervals. A curve has from 1 to `INTERVALS` of them.
    """

    first: Array  # int64 (curves + 1)
    knot: Array  # float32 (knots, 3): time of day in seconds, mean, standard deviation
    source: Array  # uint8 (curves)


class Profiles(NamedTuple):
    """The curves of those links that have data."""

    curves: Curves
    link: Array  # int32
    curve: Array  # int32 (links, day types): -1 leaves that day to the guess
    mean_scale: Array  # float64: multiplies the curves' mean, unless they are IMPORTED
    sd_scale: Array  # float64: the same for its standard deviation
    loading: Array  # float64, from 0 to 1: on the factor that the whole network shares
    # uint8: a rank by how long deviations last, from 1; 0 if unknown
    persistence_rank: Array | None = None

    def sources(self) -> Array:
        """Where each link's curves come from."""
        return self.curves.source[self.curve.max(axis=1, initial=0)]


class TripEnds(NamedTuple):
    """The time that a trip takes whatever its length: pulling out, and finding where to stop."""

    mean_s: float
    sd_s: float


class Readings(NamedTuple):
    """Travel times measured on links."""

    link: Array  # int32
    time: Array  # float64
    travel_time_s: Array  # float64

    @classmethod
    def join(cls, parts: Iterable["Readings"]) -> "Readings":
        none = (np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def take(self, rows: Array) -> "Readings":
        return Readings(*(column[rows] for column in self))


class Traversals(NamedTuple):
    """What single vehicles did on links, summed for each link and minute."""

    link: Array  # int32
    time: Array  # float64
    vehicles: Array  # float64: one that drove half the link counts as a half
    total_s: Array  # float64: the time that they spent on it together

    @classmethod
    def join(cls, parts: Iterable["Traversals"]) -> "Traversals":
        none = (np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def take(self, rows: Array) -> "Traversals":
        return Traversals(*(column[rows] for column in self))


@dataclass(frozen=True)
class Incident:
    """A closure (`speed_factor` 0) or a slow-down of some links."""

    id: str
    links: tuple[str, ...]  # link ids
    start: float
    end: float | None  # None: until it is deleted
    speed_factor: float
    description: str = ""
    feed: str | None = None  # the feed that reported it; None if an operator did
