"""Photon's way of classing places: by an OpenStreetMap tag and by a layer."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import Literal

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.places import categories
from app.geo.places.table import PlaceTable

Layer = Literal[
    "house", "street", "locality", "district", "city", "county", "state", "country", "other"
]
_LAYERS: dict[str, Layer] = {
    **dict.fromkeys((categories.STREET, categories.CORNER), "street"),
    **dict.fromkeys(categories.SETTLEMENTS, "city"),
    **dict.fromkeys(categories.DISTRICTS, "district"),
    **dict.fromkeys(("neighbourhood", "quarter", "locality", "square", "city_block"), "locality"),
    **dict.fromkeys(("water", "peak", "bay", "park", "wood", "forest", "island"), "other"),
    "county": "county",
    "state": "state",
    "country": "country",
}
_CATEGORY = re.compile(r"[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)+")
_MOST_CATEGORIES = 100


def layer_of(category: str) -> Layer:
    return _LAYERS.get(category, "house")


def key_and_value(osm_tag: str, category: str) -> tuple[str, str]:
    """A place that is not from OpenStreetMap counts as `place`, with its category as the value."""
    key, _, value = osm_tag.partition(":")
    return (key, value) if key else ("place", category)


def in_layers(table: PlaceTable, layers: list[Layer]) -> Array:
    """For each place, whether it is in one of some layers."""
    return table.among(name for name in table.categories if layer_of(name) in layers)[
        table.category
    ]


def passing(table: PlaceTable, filters: list[str]) -> Array:
    """For each place, whether it fits no excluding filter, and one including filter if any."""
    included, excluded = [], [np.zeros(table.size, bool)]
    for text in filters:
        key, _, value = text.partition(":")
        has_key, has_value = _fitting(table, key.removeprefix("!"), value.removeprefix("!"))
        if not (key.strip("!") or value.strip("!")):
            raise InvalidInput(f"osm_tag: {text!r} is not of the form key, key:value or :value.")
        if key.startswith("!") or (value.startswith("!") and not key):
            excluded.append(has_key & has_value)
        else:
            included.append(has_key & (~has_value if value.startswith("!") else has_value))
    return ~np.any(excluded, axis=0) & (np.any(included, axis=0) if included else True)


def in_categories(table: PlaceTable, include: list[str], exclude: list[str]) -> Array:
    """For each place, whether it has a category of each `include` and lacks one of each `exclude`.

    Each is a list with commas. As in Photon's import, a place's one category is `osm.KEY.VALUE`.
    """

    def having(parameter: str, names: str) -> Iterator[Array]:
        for name in names.split(","):
            if not _CATEGORY.fullmatch(name):
                raise InvalidInput(
                    f"{parameter}: {name!r} is not a category such as osm.tourism.hotel."
                )
            group, key, *value = name.split(".", 2)
            has_key, has_value = _fitting(table, key, "".join(value))
            yield has_key & has_value & (group == "osm")

    if sum(names.count(",") + 1 for names in include + exclude) > _MOST_CATEGORIES:
        raise InvalidInput(f"include and exclude may name at most {_MOST_CATEGORIES} categories.")
    kept = np.ones(table.size, bool)
    for names in include:
        kept &= reduce(np.logical_or, having("include", names))
    for names in exclude:
        kept &= ~reduce(np.logical_and, having("exclude", names))
    return kept


def _fitting(table: PlaceTable, key: str, value: str) -> tuple[Array, Array]:
    """Which places have a key, and which a value. An empty one fits every place."""
    tags = [key_and_value(tag, "") for tag in table.osm_tags]
    has_key = np.array([key in ("", tag[0]) for tag in tags], bool)[table.osm_tag]
    has_value = np.array([value in ("", tag[1]) for tag in tags], bool)[table.osm_tag]
    untagged = np.array([not tag for tag in table.osm_tags], bool)[table.osm_tag]
    return has_key, has_value | (untagged & table.among([value])[table.category])
