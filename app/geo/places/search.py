"""Ranking places by how well they fit a text."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from app.arrays import Array
from app.geo.distance import distance_m
from app.geo.places.categories import MOST_PROMINENT
from app.geo.places.index import PlaceIndex
from app.geo.places.lexicon import EXACT
from app.geo.places.query import Parse, parses, terms, tolerance
from app.geo.places.scoring import score_labels
from app.geo.places.table import PlaceTable
from app.geo.places.words import squeezed
from app.geo.records import Place, Point

Share = TypeVar("Share", float, Array)

_LEAST_EXPLAINED = 0.45
_REWRITTEN = 0.99  # the worth of a fit that needs spaces moved or an abbreviation spelt out
# Labels are gathered from the rarest word on. Past this many, common words only help to score.
_ENOUGH_LABELS = 5000
# The most that each adds to a score. Only nearness can outweigh a better fit.
_MAIN_NAME_BONUS, _PROMINENCE_BONUS, _NEARNESS_BONUS = 0.004, 0.012, 0.12
_NEAR_M = 2000  # half of the bonus for nearness is left here


class Match(NamedTuple):
    place: Place
    explained: float  # the share of the text that the place accounts for
    named: float  # the share of the place's name that was typed
    by_main_name: bool  # not by a former name, or one in another language

    @property
    def score(self) -> float:
        return _score(self.explained, self.named)


def search(
    index: PlaceIndex,
    text: str,
    *,
    limit: int,
    near: Point | None = None,
    admitted: Array | None = None,
    typing: bool = True,
) -> list[Match]:
    """The places that fit a text, best first.

    `admitted` says for each place whether it may be given. `typing` allows for a text that
    stops anywhere, even within a number, and for typos in short words.
    """
    if not (index.table.size and squeezed(text)):
        return []
    fits = [_by_whole_name(index, text, typing), *_by_words(index, text, typing)]
    label, explained, named = (np.concatenate(column) for column in zip(*fits, strict=True))
    kept = explained >= _LEAST_EXPLAINED
    if admitted is not None:
        kept &= admitted[index.labels.place[label]]
    label, explained, named = label[kept], explained[kept], named[kept]
    row, is_main = index.labels.place[label], index.labels.is_main[label]
    rank = _score(explained, named) + is_main * _MAIN_NAME_BONUS + _bonus(index.table, row, near)
    return [
        Match(index.table.place(row[at]), float(explained[at]), float(named[at]), bool(is_main[at]))
        for at in _best_of_each(row, rank, limit)
    ]


def _score(explained: Share, named: Share) -> Share:
    return explained * (1 + named) / 2


def _by_whole_name(index: PlaceIndex, text: str, typing: bool) -> tuple[Array, Array, Array]:
    """Finds what words cannot: a typo in a short word, or a space in the wrong place."""
    typed, names = squeezed(text), index.names
    edits, unfinished_edits = tolerance(typed, typing=typing)
    # In a long name, two edits can turn one short word into another.
    likeness = names.likeness(typed, min(edits, 1), min(unfinished_edits, 0))
    alike = np.flatnonzero(likeness > 0)
    counts = names.counts(alike)
    named = np.minimum(1.0, len(typed) / np.maximum(names.first[alike + 1] - names.first[alike], 1))
    explained = likeness[alike] * (_REWRITTEN / EXACT)
    return names.rows(alike), np.repeat(explained, counts), np.repeat(named, counts)


def _by_words(index: PlaceIndex, text: str, typing: bool) -> Iterator[tuple[Array, Array, Array]]:
    for number, parse in enumerate(parses(text, index.words)):
        label, explained, named = _by_parse(index, parse, typing)
        yield label, explained * (_REWRITTEN if number else 1.0), named


def _by_parse(index: PlaceIndex, parse: Parse, typing: bool) -> tuple[Array, Array, Array]:
    compared, alike = terms(index, parse, typing=typing)
    sizes = [int(index.words.counts(each).sum()) for each in alike[: compared.what]]
    chosen, gathered, has_word = np.zeros(len(index.labels.place), bool), 0, False
    for term in np.argsort(sizes, kind="stable"):
        if has_word and gathered + sizes[term] > _ENOUGH_LABELS:
            break
        chosen[index.words.rows(alike[term])] = True
        gathered += sizes[term]
        has_word |= sizes[term] > 0 and not compared.numeric[term]
    label = np.flatnonzero(chosen)
    return label, *score_labels(index, compared, label)


def _bonus(table: PlaceTable, row: Array, near: Point | None) -> Array:
    bonus = table.prominence[table.category[row]] * (_PROMINENCE_BONUS / MOST_PROMINENT)
    if near is not None:
        bonus += _NEARNESS_BONUS * nearness(table, row, near)
    return bonus


def nearness(table: PlaceTable, row: Array, near: Point) -> Array:
    """1 for a place at the point, and falling towards 0 with distance."""
    return 1 / (1 + distance_m(table.points(row), np.array(near)) / _NEAR_M)


def _best_of_each(row: Array, rank: Array, limit: int) -> list[int]:
    """The positions of the highest ranks, one for each row. Ties go to the first row."""
    wanted = 4 * limit
    while True:
        cut = np.partition(rank, -wanted)[-wanted] if wanted < len(rank) else -np.inf
        top = np.flatnonzero(rank >= cut)
        top = top[np.lexsort((row[top], -rank[top]))]
        _, firsts = np.unique(row[top], return_index=True)
        if len(firsts) >= limit or len(top) == len(rank):
            return top[np.sort(firsts)[:limit]].tolist()
        wanted *= 4
