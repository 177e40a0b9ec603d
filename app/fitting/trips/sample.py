"""What a fit holds of any number of batches, in memory that does not grow with them.

Up to the limits below, that is everything. Beyond them trips are drawn at random, and passages so
that those over seldom driven links stay longest. No draw looks at how long anything took.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.trips.paths import Paths
from app.fitting.trips.records import Batch, ObservedTrips, Passages
from app.traffic.records import Traversals

MOST_TRIPS = 200_000
MOST_LINKS_DRIVEN = 20_000_000  # by all passages together
SHORTEST_PASSAGE_S = 30.0  # shorter ones are joined, as a fix a second says little more
_LEAST_SHARE = 1e-3  # so that a wait without moving still falls on a link
_SLACK = 1.25  # how far a limit is passed before the sample is thinned again


class Driving(NamedTuple):
    """Passages, as paths with the time that each took."""

    paths: Paths
    time: Array  # float64: the instant of its start
    duration_s: Array  # float32
    stint: Array  # int64: the same for passages that follow one another
    departure: Array  # float64: of the trip that it is part of, or else its own `time`

    @classmethod
    def of(cls, passages: Passages, trips: ObservedTrips, first_stint: int = 0) -> "Driving":
        time, duration_s, stint, trip, first, link, share, delay_s = passages
        period = time // SHORTEST_PASSAGE_S
        starts = np.flatnonzero((np.diff([period, stint, trip], prepend=-2) != 0).any(axis=0))
        paths = Paths(
            np.append(first[starts], len(link)),
            link,
            np.maximum(share, np.float32(_LEAST_SHARE)),
            np.add.reduceat(delay_s, first[starts]),
        )
        time, trip = time[starts], trip[starts]
        departure = np.where(trip >= 0, np.append(trips.departure, 0.0)[trip], time)
        stint = stint[starts].astype(np.int64) + first_stint
        return cls(paths, time, np.add.reduceat(duration_s, starts), stint, departure)

    @classmethod
    def of_traversals(cls, kept: Traversals) -> "Driving":
        """Each as a passage over one link, driven as many times as it had vehicles."""
        rows, none = np.arange(len(kept.link) + 1), np.zeros(len(kept.link), np.float32)
        paths = Paths(rows, kept.link, kept.vehicles.astype(np.float32), none)
        return cls(paths, kept.time, kept.total_s.astype(np.float32), -1 - rows[:-1], kept.time)

    @classmethod
    def join(cls, parts: Iterable["Driving"]) -> "Driving":
        paths, *columns = zip(cls.of_traversals(Traversals.join(())), *parts, strict=True)
        return cls(Paths.join(paths), *map(np.concatenate, columns))

    def take(self, rows: Array) -> "Driving":
        return Driving(self.paths.take(rows), *(column[rows] for column in self[1:]))


class Sample:
    """Add batches, and then read `trips` and `driving`."""

    def __init__(self, link_count: int) -> None:
        self.trips_seen = self._stints = 0
        self._rng = np.random.default_rng(0)
        self._times_driven = np.zeros(link_count, np.float32)
        self._trips, self._trip_lot = ObservedTrips.none(), np.zeros(0)
        self._driving: list[Driving] = []
        self._lots: list[Array] = []

    def __bool__(self) -> bool:
        return bool(self.trips_seen or self._times_driven.any())

    @property
    def trips(self) -> ObservedTrips:
        """In order of departure."""
        self._thin_trips()
        return self._trips.take(np.argsort(self._trips.departure, kind="stable"))

    @property
    def driving(self) -> Driving:
        self._thin_driving()
        return self._driving[0]

    def add(self, batch: Batch) -> None:
        count = len(batch.trips.departure)
        self.trips_seen += count
        self._trips = ObservedTrips(
            *map(np.concatenate, zip(self._trips, batch.trips, strict=True))
        )
        self._trip_lot = np.append(self._trip_lot, self._rng.random(count))
        if len(self._trip_lot) > _SLACK * MOST_TRIPS:
            self._thin_trips()
        if len(batch.passages.time):
            self.add_driving(Driving.of(batch.passages, batch.trips, self._stints))
            self._stints += int(batch.passages.stint.max()) + 1

    def add_driving(self, driving: Driving) -> None:
        self._times_driven += np.bincount(driving.paths.link, minlength=len(self._times_driven))
        self._driving.append(driving)
        self._lots.append(self._rng.random(len(driving.time), np.float32))
        if sum(len(each.paths.link) for each in self._driving) > _SLACK * MOST_LINKS_DRIVEN:
            self._thin_driving()

    def _thin_trips(self) -> None:
        kept = np.sort(np.argsort(self._trip_lot)[:MOST_TRIPS])
        self._trips, self._trip_lot = self._trips.take(kept), self._trip_lot[kept]

    def _thin_driving(self) -> None:
        if len(self._driving) != 1:
            self._driving = [Driving.join(self._driving)]
            self._lots = [np.concatenate([np.zeros(0, np.float32), *self._lots])]
        (driving,), (lot,) = self._driving, self._lots
        first, link, *_ = driving.paths
        if len(link) > MOST_LINKS_DRIVEN:
            order = np.argsort(lot * np.minimum.reduceat(self._times_driven[link], first[:-1]))
            kept = np.sort(order[np.cumsum(np.diff(first)[order]) <= MOST_LINKS_DRIVEN])
            self._driving, self._lots = [driving.take(kept)], [lot[kept]]
