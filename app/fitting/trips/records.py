"""Observed trips, as the fit takes them. Nothing here names a vehicle."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array


class ObservedTrips(NamedTuple):
    """Trips that went straight from one place to another, known by their ends."""

    departure: Array  # float64: an instant
    duration_s: Array  # float64
    origin: Array  # float64 (trips, 2): lon, lat
    destination: Array  # float64 (trips, 2)
    distance_m: Array  # float64: as driven; NaN where that is unknown

    @classmethod
    def none(cls) -> "ObservedTrips":
        return cls(np.zeros(0), np.zeros(0), np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0))

    def take(self, rows: Array) -> "ObservedTrips":
        return ObservedTrips(*(column[rows] for column in self))


class Passages(NamedTuple):
    """What moving vehicles drove between one matched fix and the next, in the order driven.

    A wait at a light or in a jam counts in `duration_s`. A stop to park or to load does not: the
    trace is cut there.
    """

    time: Array  # float64: the instant of the earlier fix
    duration_s: Array  # float32
    stint: Array  # int32: the same for passages that follow one another without a break
    trip: Array  # int32: the row in the batch's `ObservedTrips` that it is part of, or -1
    first: Array  # int64 (passages + 1): into the three arrays below
    link: Array  # int32
    share: Array  # float32: of the link's length, that was driven in this passage
    turn_delay_s: Array  # float32: the graph's delay onto the link; 0 if the passage began on it


class Batch(NamedTuple):
    """One chunk of a file of traces or of trip records. Records have no passages."""

    trips: ObservedTrips
    passages: Passages
