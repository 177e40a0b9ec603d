"""Telling apart the places that would look the same in a list."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.geo.places.categories import DISTRICTS, LANDMARKS, SETTLEMENTS, STREET
from app.geo.records import Place

_NEAR, _EXIT = "near ", "motorway_junction"
_APART_M = 200  # nearer namesakes are one place, mapped twice
# What may tell where a place is, the best first: the categories, how far off, and the word before.
# A map of roads alone has no towns, but its motorway exits have names.
_BEARINGS = (
    (DISTRICTS | SETTLEMENTS, 2000, ""),
    (DISTRICTS | SETTLEMENTS, 5000, _NEAR),
    (LANDMARKS | {_EXIT}, 2000, _NEAR),
    ({STREET}, 2000, _NEAR),
    (SETTLEMENTS, 50_000, _NEAR),
)
_NEIGHBOURS = 4


def told_apart(places: list[Place]) -> list[Place]:
    """The places, with a `district` in the address of those that share a name and an address."""
    if not places:
        return places
    scale = metres_per_degree(float(np.median([place.lat for place in places])))
    xy = np.array([(place.lon, place.lat) for place in places]) * scale
    districts: dict[int, str] = {}

    def alike(rows: Iterable[int]) -> list[list[int]]:
        groups = defaultdict(list)
        for row in rows:
            place = places[row]
            shown = place.name, place.category, place.address or place.city, districts.get(row)
            groups[shown].append(row)
        return [g for g in groups.values() if len(g) > 1 and np.ptp(xy[g], axis=0).max() > _APART_M]

    groups = alike(range(len(places)))
    for categories, within_m, wording in _BEARINGS:
        rows = [row for group in groups for row in group]
        found = _nearest_names(places, xy, rows, categories, within_m)
        for group in groups:
            if len(group) == 1 or len({found[row] for row in group}) > 1:
                for row in (row for row in group if found[row] not in ("", places[row].city)):
                    kept = [] if districts.get(row, _NEAR).startswith(_NEAR) else [districts[row]]
                    districts[row] = ", ".join([wording + found[row], *kept])
        groups = alike(rows)
        # One that differs from its namesakes only in saying nothing still needs a word.
        bare = {row for row in rows if row not in districts and not places[row].city}
        groups += [[row] for row in bare.difference(*groups)]
    return [_in_district(place, districts.get(row, "")) for row, place in enumerate(places)]


def _nearest_names(
    places: list[Place], xy: Array, rows: list[int], categories: Container[str], within_m: float
) -> dict[int, str]:
    """For some rows, the nearest other name among some categories, or "". A street's is unique."""
    marks = [row for row, place in enumerate(places) if place.category in categories]
    uses = Counter(places[row].name for row in marks if places[row].category == STREET)
    marks = [row for row in marks if uses[places[row].name] <= 1]
    if not (rows and marks):
        return dict.fromkeys(rows, "")
    from scipy.spatial import KDTree  # slow to load, and only needed to build an index

    _, nearest = KDTree(xy[marks]).query(xy[rows], _NEIGHBOURS, distance_upper_bound=within_m)
    names = [*(_as_bearing(places[mark]) for mark in marks), ""]  # the last is the tree's "none"
    return {
        row: next((names[at] for at in each if names[at] != places[row].name), "")
        for row, each in zip(rows, np.asarray(nearest).tolist(), strict=True)
    }


def _as_bearing(place: Place) -> str:
    """An exit may be named after a town that is far away."""
    return f"the {place.name} exit" if place.category == _EXIT else place.name


def _in_district(place: Place, district: str) -> Place:
    """The district goes before the address's town, or at its end."""
    if not district:
        return place
    parts = (place.address or place.city).split(", ")
    parts.insert(len(parts) - bool(place.city and place.city in parts[-1]), district)
    return replace(place, district=district, address=", ".join(filter(None, parts)))
