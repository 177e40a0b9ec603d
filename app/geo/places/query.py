"""What was typed, as words to look for."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.geo.places.index import PlaceIndex, weight
from app.geo.places.lexicon import Lexicon
from app.geo.places.words import is_number, words

MOST_WORDS = 16
# Those that are not simply the beginning of their word.
_ABBREVIATIONS = {
    "blvd": "boulevard",
    "ct": "court",
    "ft": "fort",
    "hbf": "hauptbahnhof",
    "hwy": "highway",
    "ln": "lane",
    "mt": "mount",
    "pkwy": "parkway",
    "rd": "road",
    "st": "saint",
    "sta": "santa",
    "stn": "station",
    "sto": "santo",
}
_COMMAS = re.compile("[,，、]")
_SHORTEST_PART = 3  # of a word that is cut in two, and of a town or a postcode


class Parse(NamedTuple):
    """One way to read a text. What follows a comma says where the place is, and counts for less."""

    what: list[str]
    where: list[str]


class ComparedWords(NamedTuple):
    """The words of a parse, compared with every word of the index."""

    likeness: Array  # uint8 (terms, words)
    length: Array  # int64
    weight: Array  # float64
    numeric: Array  # bool
    what: int  # how many come before the comma


def parses(text: str, lexicon: Lexicon) -> list[Parse]:
    """The text as typed; then with abbreviations spelt out, spaces moved, or a comma put in."""
    what: list[str] = []
    where: list[str] = []
    for part in _COMMAS.split(text):
        (what if all(map(is_number, what)) else where).extend(words(part))
    what = what[:MOST_WORDS]
    spelt_out = [_ABBREVIATIONS.get(word, word) for word in what]
    cut = [part for word in what for part in _cut(word, lexicon)]
    distinct = dict.fromkeys(map(tuple, (what, spelt_out, _joined(what, lexicon), cut)))
    found = [Parse(list(each), where[: MOST_WORDS - len(what)]) for each in distinct if each]
    if not where and (end := _end_of_house(what)):
        found.append(Parse(what[:end], what[end:]))
    return found


def tolerance(text: str, *, typing: bool) -> tuple[int, int]:
    """The `edits` and `unfinished_edits` to allow. While typing, the end may be anywhere."""
    edits = 0 if len(text) < (4 if typing else 5) else 1 if len(text) < 9 else 2
    if typing:
        return edits, int(len(text) >= 5)
    return edits, -1 if is_number(text[-1]) else 0


def terms(index: PlaceIndex, parse: Parse, *, typing: bool) -> tuple[ComparedWords, list[Array]]:
    """The terms of a parse, and for each the words of the index that are like it."""
    typed = parse.what + parse.where
    likeness = np.empty((len(typed), index.words.size), np.uint8)
    for at, word in enumerate(typed):
        edits, _ = tolerance(word, typing=typing)
        _, unfinished_edits = tolerance(word, typing=typing and at == len(typed) - 1)
        likeness[at] = index.words.likeness(word, edits, unfinished_edits)
    alike = [np.flatnonzero(row > 0) for row in likeness]
    occurrences = np.array([index.words.counts(each).sum() for each in alike])
    length = np.array([len(word) for word in typed], np.int64)
    numeric = np.array([is_number(word) for word in typed])
    weights = weight(length, numeric, occurrences, len(index.labels.place))
    weights[len(parse.what) :] *= occurrences[len(parse.what) :] > 0  # such as the country
    return ComparedWords(likeness, length, weights, numeric, len(parse.what)), alike


def _end_of_house(typed: list[str]) -> int:
    """Where the town begins in "Storgata 5 b Oslo Norway"; 0 if the text is not of that form."""
    number = next((at for at, word in enumerate(typed) if is_number(word)), 0)
    after = range(number + 1, len(typed)) if number else ()
    return next((at for at in after if len(typed[at]) >= _SHORTEST_PART), 0)


def _joined(typed: list[str], lexicon: Lexicon) -> list[str]:
    for at, (one, other) in enumerate(pairwise(typed)):
        if not is_number(one) and lexicon.knows(one + other):
            return [*typed[:at], one + other, *typed[at + 2 :]]
    return typed


def _cut(word: str, lexicon: Lexicon) -> list[str]:
    if not (is_number(word) or lexicon.knows(word)):
        for at in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1):
            if lexicon.knows(word[at:]) and lexicon.knows(word[:at]):
                return [word[:at], word[at:]]
    return [word]
