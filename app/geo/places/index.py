"""The search index. It is only arrays, so that processes can share it from a file.

A place has one label for each of its names. A label's words are those of the name, and then those
of its context: the place's address and category.
"""

from collections.abc import Iterable
from functools import cache
from string import digits
from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets
from app.geo.places.categories import ADDRESS, STREET
from app.geo.places.lexicon import Lexicon
from app.geo.places.table import PlaceTable, in_table_order
from app.geo.places.words import squeezed, words
from app.geo.records import Place

MOST_NAME_WORDS = 32
_NUMBER_WEIGHT = 1.2
_LONG_WORD = 8
# A word loses weight as the share of labels that hold it grows from the first to the second.
_COMMON_SHARES, _COMMON_WEIGHTS = np.log([0.02, 0.3]), (1.0, 0.35)
_FEW_LABELS = 500  # among fewer, a share says little


class Labels(NamedTuple):
    place: Array  # int32: a row of the table
    is_main: Array  # bool: the place's usual name
    first_word: Array  # int64 (labels + 1)
    name_words: Array  # int32: how many of the words are the name's
    word: Array  # int32: a position in `PlaceIndex.words`


class PlaceIndex(NamedTuple):
    table: PlaceTable
    labels: Labels
    words: Lexicon  # its rows are labels
    word_weight: Array  # float64
    names: Lexicon  # whole names without their spaces; its rows are labels

    @classmethod
    def of(cls, places: Iterable[Place] = ()) -> "PlaceIndex":
        rows = in_table_order(places)
        words_of = cache(words)
        labels, names, all_words = [], [], []
        for row, place in enumerate(rows):
            context = [word for part in _context(place) for word in words_of(part)]
            for name in _names(place):
                own = words(name)[:MOST_NAME_WORDS]
                rest = [word for word in dict.fromkeys(context) if word not in own]
                labels.append((row, name == place.name, len(own), len(own) + len(rest)))
                names.append(squeezed(name))
                all_words += own + rest
        place_row, is_main, name_words, counts = np.array(labels, np.int32).reshape(-1, 4).T.copy()
        label = np.arange(len(labels))
        lexicon, word = Lexicon.of(all_words, np.repeat(label, counts))
        numeric = np.isin(lexicon.letter[lexicon.first[:-1]], [ord(digit) for digit in digits])
        return cls(
            PlaceTable.of(rows),
            Labels(place_row, is_main.astype(bool), offsets(counts), name_words, word),
            lexicon,
            weight(np.diff(lexicon.first), numeric, np.diff(lexicon.first_row), len(labels)),
            Lexicon.of(names, label)[0],
        )


def weight(length: Array, numeric: Array, occurrences: Array, label_count: int) -> Array:
    """How much words say about a place: more if they are long, less if they are common."""
    share = np.maximum(occurrences, 1) / max(label_count, _FEW_LABELS)
    rarity = np.interp(np.log(share), _COMMON_SHARES, _COMMON_WEIGHTS)
    return np.where(numeric, _NUMBER_WEIGHT, np.minimum(length, _LONG_WORD) * rarity)


def _names(place: Place) -> list[str]:
    others = place.other_names
    if place.category == ADDRESS:
        others = tuple(f"{street} {place.house_number}" for street in others)
    return list(dict.fromkeys((place.name, *others)))


def _context(place: Place) -> list[str]:
    parts = [*place.address.split(","), place.street, place.postcode, place.city]
    return parts if place.category in (ADDRESS, STREET) else [*parts, place.category]
