"""The columns of traces and of trip records as exports spell them, and which a table holds."""

from collections.abc import Collection
from itertools import product
from typing import Literal

from app.readers.tables import Table

Kind = Literal["links", "traces", "records"]

_START, _END = ("origin", "pickup", "start", "from"), ("destination", "dropoff", "end", "to")
_LAT, _LON = ("lat", "latitude"), ("lon", "longitude", "lng", "long")
_TIME = ("time", "datetime", "timestamp", "date_time", "at", "ts")


def _spellings(*parts: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map("_".join, product(*parts)))


def _times(*events: str) -> tuple[str, ...]:
    return _spellings(("", "trip", "tpep", "lpep"), events, _TIME)


def _places(ends: tuple[str, ...], axis: tuple[str, ...]) -> tuple[str, ...]:
    return _spellings(ends, ("", "centroid", "location"), axis)


def _distances(*units: str) -> tuple[str, ...]:
    return _spellings(("distance", "trip_distance", "trip", "length", ""), units)


TRACE_COLUMNS = {
    "time": ("timestamp", "datetime", "recorded_at", "gps_time", "fix_time", "ts"),
    "lat": _spellings(("", "gps", "position"), _LAT),
    "lon": _spellings(("", "gps", "position"), _LON),
    "trip_id": ("trip", "trace_id", "track_id", "journey_id", "ride_id", "trajectory_id"),
    "vehicle_id": ("vehicle", "device_id", "taxi_id", "cab_id", "car_id", "unit_id", "driver_id"),
}
RECORD_COLUMNS = {
    "start_time": _times("start", "started", "pickup", "picked_up", "departure", "depart"),
    "end_time": _times(
        "end", "ended", "dropoff", "dropped_off", "arrival", "delivered", "delivery"
    ),
    "duration_s": (
        *_spellings(("duration", "trip_duration", "trip"), ("s", "sec", "secs", "seconds")),
        "trip_time_in_secs",
    ),
    "duration_min": _spellings(("duration", "trip_duration", "trip"), ("min", "mins", "minutes")),
    "duration": ("trip_duration", "trip_time"),  # in seconds; trusted only if nothing else is there
    "origin_lat": _places(_START, _LAT),
    "origin_lon": _places(_START, _LON),
    "destination_lat": _places((*_END, "dest", "delivery"), _LAT),
    "destination_lon": _places((*_END, "dest", "delivery"), _LON),
    "distance_m": _distances("m", "metres", "meters")[:-3],
    "distance_km": _distances("km", "kilometres", "kilometers"),
    "distance_mi": _distances("mi", "miles"),
    "distance": ("trip_distance",),  # in a unit that has to be worked out
}
COLUMNS = TRACE_COLUMNS | RECORD_COLUMNS
IDS = ("trip_id", "vehicle_id")
TIMES = ("time", "start_time", "end_time")
ENDS = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
DISTANCES = ("distance_m", "distance_km", "distance_mi", "distance")


def kind_of_columns(present: Collection[str]) -> Kind:
    """What a table that is no history of links holds, or comes nearest to holding."""
    if all(column in present for column in ("time", "lat", "lon")):
        return "traces"
    if any(column in present for column in ENDS):
        return "records"
    if any(column in present for column in ("lat", "lon", *IDS)):
        return "traces"
    return "records" if "start_time" in present and "time" not in present else "links"


def wanted_columns(head: Table, kind: Kind) -> list[str]:
    """The columns to read. It is an error if the table lacks one that its kind needs."""
    if kind == "traces":
        return [*map(head.require, ("time", "lat", "lon")), *(each for each in IDS if each in head)]
    needed = list(map(head.require, ("start_time", *ENDS)))
    # A stated duration comes first, for some cities round both times to a quarter of an hour.
    lasting = [each for each in ("duration_s", "duration_min", "end_time") if each in head]
    lasting = lasting or [head.require("end_time", "duration_s", "duration")]
    return needed + lasting + [each for each in DISTANCES if each in head][:1]
