"""What the map holds beside roads."""

from dataclasses import dataclass
from typing import NamedTuple

# Joins the parts of the id of a place that is worked out, and not stored: a corner or a house.
ID_JOINT = "~"
# The `osm_tag` of a house that is placed between known numbers, as Photon calls it.
INTERPOLATED = "place:house_number"


class Point(NamedTuple):
    lon: float
    lat: float


@dataclass(frozen=True, slots=True)
class Place:
    """Something that a traveller may type: a named place, a house or a street."""

    id: str  # unique and stable across imports, such as "n123", "w456" or "s789"
    name: str  # for a house, its address
    category: str  # such as "hotel" or "cafe"; "address" for a house, "street" for a street
    lon: float
    lat: float
    street: str = ""
    house_number: str = ""
    postcode: str = ""
    city: str = ""
    address: str = ""  # one line, as shown to people
    other_names: tuple[str, ...] = ()  # of the place; for a house, of its street
    osm_tag: str = ""  # what gave the category, such as "tourism:hotel"
    district: str = ""  # only where it tells namesakes apart; worked out on loading, not stored

    @property
    def point(self) -> Point:
        return Point(self.lon, self.lat)


@dataclass(frozen=True, slots=True)
class Area:
    """A shape that is drawn under the roads."""

    kind: str  # "water", "park" or "walkway"
    wkb: bytes  # a polygon or multipolygon, or a line for a river or a walkway; lon, lat
