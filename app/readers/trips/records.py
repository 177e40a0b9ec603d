"""Trip records: the ends and the times of trips, with no trace."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.geo.distance import distance_m
from app.readers.trips.rows import Rows, Territory
from app.readers.units import METRES

_USUAL_DETOUR = 1.2  # of the straighter trips: the first quartile of driven over straight distance
_TELLING_M = 400.0  # a shorter trip says little about the unit


class TripRecords(NamedTuple):
    departure: Array  # float64: an instant
    duration_s: Array
    origin: Array  # (trips, 2): lon, lat
    destination: Array
    distance_m: Array  # as driven; NaN where that is unknown


class RecordReader:
    """Reads the chunks of one file, which share the unit of a bare `distance`."""

    def __init__(self, territory: Territory, until: float) -> None:
        self._territory, self._until = territory, until
        self._unit: str | None = None

    def read(self, rows: Rows) -> TripRecords:
        origin, destination = (rows.points(end, self._territory) for end in _PREFIXES)
        departure = rows.instants("start_time", self._until)
        duration_s = _duration_s(rows, departure)
        driven_m = self._driven_m(rows, origin, destination)
        columns = (
            departure,
            duration_s,
            origin,
            destination,
            np.where(driven_m > 0, driven_m, np.nan),
        )
        rows.report.take("trip records", int(rows.kept.sum()))
        return TripRecords(*(column[rows.kept] for column in columns))

    def _driven_m(self, rows: Rows, origin: Array, destination: Array) -> Array:
        for unit, metres in METRES.items():
            if f"distance_{unit}" in rows.columns:
                return rows.columns[f"distance_{unit}"] * metres
        driven = rows.columns.get("distance", np.full(len(origin), np.nan))
        if self._unit is None:
            known = rows.kept & (driven > 0)
            self._unit = _likeliest_unit(
                driven[known], distance_m(origin[known], destination[known])
            )
        return driven * METRES.get(self._unit or "", np.nan)


_PREFIXES = ("origin_", "destination_")


def _duration_s(rows: Rows, departure: Array) -> Array:
    """From the first of these that each row has."""
    none = np.full(len(departure), np.nan)
    seconds, minutes, end, bare = (
        rows.columns.get(each, none)
        for each in ("duration_s", "duration_min", "end_time", "duration")
    )
    for other in (60 * minutes, end - departure, bare):
        seconds = np.where(np.isnan(seconds), other, seconds)
    rows.skip_faulty_times("end_time", np.isnan(seconds))
    rows.skip(np.isnan(seconds), "has no end_time or duration_s")
    rows.skip(seconds < 0, "ends before it starts")
    return seconds


def _likeliest_unit(driven: Array, straight_m: Array) -> str | None:
    """The unit in which trips are a little longer than the straight line."""
    telling = straight_m > _TELLING_M
    if not telling.any():
        return None
    ratio = np.quantile(driven[telling] / straight_m[telling], 0.25)
    return min(METRES, key=lambda unit: abs(np.log(ratio * METRES[unit] / _USUAL_DETOUR)))
