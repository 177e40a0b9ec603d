"""The landmarks that a word such as "station" may mean, however many shops bear that name."""

import numpy as np

from app.arrays import Array
from app.geo.places.categories import LANDMARKS, categories_called
from app.geo.places.index import PlaceIndex
from app.geo.places.search import nearness, search
from app.geo.places.words import is_number, words
from app.geo.records import Place, Point

_LESSER_SIGHTS = """
aquarium arts_centre beach casino cathedral college conference_centre library lighthouse marina
marketplace monument palace place_of_worship theme_park
"""
# Hotels, like shops, take the name of the landmark beside them.
_KINDS = (LANDMARKS - {"hotel"}) | set(_LESSER_SIGHTS.split())
MOST_LANDMARKS = 2
_MOST_WORDS = 2
_CONSIDERED = 20
_LEAST_EXPLAINED = 0.9  # a word may be unfinished, but not mistyped
# What counts for a landmark, beside 1 for having the text in its name and up to 1 for its fame.
_OF_THE_KIND, _NEARNESS = 1.5, 3.0
_FAMOUS_BYTES = 100  # of other names: the better known a place, the more languages name it


def landmarks_called(
    index: PlaceIndex, text: str, near: Point | None = None, admitted: Array | None = None
) -> list[Place]:
    """The likeliest few that have a short text in their name, or are of the kind that it means."""
    table, typed = index.table, words(text)
    if not 0 < len(typed) <= _MOST_WORDS or any(map(is_number, typed)):
        return []
    eligible = table.among(_KINDS)[table.category]
    if admitted is not None:
        eligible &= admitted
    rows = np.flatnonzero(eligible)
    if not len(rows):
        return []
    matches = search(index, text, limit=_CONSIDERED, near=near, admitted=eligible)
    named = [each.place.id for each in matches if each.named and each.explained >= _LEAST_EXPLAINED]
    of_kind = table.among(categories_called(text, table.categories))[table.category[rows]]
    worth = np.isin(rows, table.ids.find(named)) + _OF_THE_KIND * of_kind
    rows, worth = rows[worth > 0], worth[worth > 0]
    other_names = table.other_names.first[rows + 1] - table.other_names.first[rows]
    worth += other_names / (other_names + _FAMOUS_BYTES)
    if near is not None:
        worth += _NEARNESS * nearness(table, rows, near)
    return [table.place(row) for row in rows[np.argsort(-worth, kind="stable")[:MOST_LANDMARKS]]]
