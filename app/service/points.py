"""Locations that need only a position, and no road."""

from app.errors import InvalidInput
from app.geo.records import Point
from app.service.places import place_by_id, resolve_place
from app.service.snapshot import Snapshot


def point_of(snapshot: Snapshot, text: str, field: str) -> Point:
    """Where `lat,lon`, `place:ID`, a name or an address is."""
    if text.startswith("place:"):
        return place_by_id(snapshot, text.removeprefix("place:")).point
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        return resolve_place(snapshot, text).point
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InvalidInput(f"{field}: give lat,lon, from -90 to 90 and from -180 to 180.")
    return Point(lon, lat)
