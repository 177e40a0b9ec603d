"""Places as parallel arrays."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts
from app.geo.places.categories import prominence
from app.geo.records import Place
from app.network.ids import IdIndex

_SEPARATOR = "\x1f"


class PlaceTable(NamedTuple):
    """Sorted from south to north, so that the places near a point lie in one range of rows."""

    id: Texts
    name: Texts
    street: Texts
    house_number: Texts
    postcode: Texts
    city: Texts
    address: Texts
    other_names: Texts
    lon: Array  # float64
    lat: Array  # float64
    category: Array  # int32: a position in `categories`
    categories: Texts
    prominence: Array  # uint8 (categories)
    osm_tag: Array  # int32: a position in `osm_tags`
    osm_tags: Texts
    district: Texts
    ids: IdIndex

    @classmethod
    def of(cls, places: Iterable[Place]) -> "PlaceTable":
        rows = in_table_order(places)
        texts = {
            field: Texts.of(getattr(place, field) for place in rows)
            for field in ("id", "name", "street", "house_number", "postcode", "city", "address")
        }
        category, categories = _coded([place.category for place in rows])
        osm_tag, osm_tags = _coded([place.osm_tag for place in rows])
        return cls(
            **texts,
            other_names=Texts.of(_SEPARATOR.join(place.other_names) for place in rows),
            lon=np.array([place.lon for place in rows], np.float64),
            lat=np.array([place.lat for place in rows], np.float64),
            category=category,
            categories=categories,
            prominence=np.array([prominence(name) for name in categories], np.uint8),
            osm_tag=osm_tag,
            osm_tags=osm_tags,
            district=Texts.of(place.district for place in rows),
            ids=IdIndex.of(texts["id"]),
        )

    @property
    def size(self) -> int:
        return len(self.lat)

    def place(self, row: int) -> Place:
        other_names = self.other_names[row]
        return Place(
            self.id[row],
            self.name[row],
            self.categories[self.category[row]],
            float(self.lon[row]),
            float(self.lat[row]),
            self.street[row],
            self.house_number[row],
            self.postcode[row],
            self.city[row],
            self.address[row],
            tuple(other_names.split(_SEPARATOR)) if other_names else (),
            self.osm_tags[self.osm_tag[row]],
            self.district[row],
        )

    def points(self, rows: Array) -> Array:
        return np.column_stack([self.lon[rows], self.lat[rows]])

    def between(self, south: float, north: float) -> Array:
        """The rows in a band of latitude."""
        return np.arange(self.lat.searchsorted(south), self.lat.searchsorted(north, "right"))

    def among(self, categories: Iterable[str]) -> Array:
        """For each of the table's categories, whether it is one of these."""
        wanted = set(categories)
        return np.array([name in wanted for name in self.categories], bool)


def in_table_order(places: Iterable[Place]) -> list[Place]:
    """One order, whichever order a database gave them in."""
    return sorted(places, key=lambda place: (place.lat, place.id))


def _coded(texts: list[str]) -> tuple[Array, Texts]:
    """Each text as a position among the distinct ones, and those."""
    positions = {text: at for at, text in enumerate(sorted(set(texts)))}
    return np.array([positions[text] for text in texts], np.int32), Texts.of(positions)
