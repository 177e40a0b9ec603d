"""Some rows of a file as numbers, and which of them are still in use."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts
from app.network.ids import id_keys
from app.readers.report import EXAMPLES, Report
from app.readers.tables import Cell, clean_ids
from app.readers.units import on_earth

NO_ID = np.uint64(0)
_MARGIN_DEGREES = 0.5  # so that what merely leaves the map is not blamed on another city
SWAPPED = "lat and lon are swapped; exchange their headers, or map them with --column"
ELSEWHERE = "far from this network; is it from another city?"


class Territory(NamedTuple):
    """Where and in which time zone the vehicles should have driven."""

    south_west: Array  # lon, lat
    north_east: Array
    zone: str

    @classmethod
    def around(cls, point: Array, zone: str) -> "Territory":
        return cls(point.min(axis=0) - _MARGIN_DEGREES, point.max(axis=0) + _MARGIN_DEGREES, zone)

    def holds(self, point: Array) -> Array:
        return np.asarray(((point >= self.south_west) & (point <= self.north_east)).all(axis=1))


@dataclass
class Rows:
    """Each row that is left out is counted once, for its first fault."""

    name: str
    number: Array  # of each row in its file
    report: Report
    noun: str = "row"
    # Times are instants, and ids are keys or NO_ID. NaN is a cell that is empty or unreadable.
    columns: dict[str, Array] = field(default_factory=dict)
    time_faults: dict[str, dict[str, Array]] = field(default_factory=dict)  # by column and reason
    kept: Array = field(init=False)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.number), bool)

    def skip(self, bad: Array, reason: str) -> None:
        rows = np.flatnonzero(bad & self.kept)
        self.kept[rows] = False
        for number in self.number[rows[:EXAMPLES]].tolist():
            self.report.skip(reason, f"{self.name}, {self.noun} {number}")
        self.report.skip(reason, count=max(len(rows) - EXAMPLES, 0))

    def skip_faulty_times(self, column: str, among: Array | bool = True) -> None:
        for reason, bad in self.time_faults.get(column, {}).items():
            self.skip(bad & among, f"{column} {reason}")

    def instants(self, column: str, until: float) -> Array:
        """A column of times. Rows without one, or with one that is too late, are left out."""
        self.skip_faulty_times(column)
        time = self.columns[column]
        self.skip(np.isnan(time), f"{column} is empty")
        self.skip(time >= until, "not before the date of --until")
        return time

    def points(self, prefix: str, territory: Territory) -> Array:
        """Two columns as lon, lat. Rows that are nowhere near the network are left out."""
        point = np.column_stack([self.columns[prefix + axis] for axis in ("lon", "lat")])
        self.skip(np.isnan(point).any(axis=1), f"{prefix}lat or {prefix}lon is not a number")
        outside = ~territory.holds(point)
        self.skip(outside & (point == 0).all(axis=1), "has no position (0, 0)")
        self.skip(outside & territory.holds(point[:, ::-1]), SWAPPED)
        self.skip(~on_earth(point), f"{prefix}lat and {prefix}lon are not degrees")
        self.skip(outside, ELSEWHERE)
        return point


def keys_of(cells: list[Cell]) -> Array:
    ids = Texts.of(clean_ids(cells))
    return np.where(np.diff(ids.first) > 0, id_keys(ids), NO_ID)
