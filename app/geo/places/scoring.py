"""How well labels fit the words that were typed."""

import numpy as np

from app.arrays import Array
from app.geo.places.index import Labels, PlaceIndex
from app.geo.places.lexicon import EXACT, Lexicon, is_digit
from app.geo.places.query import ComparedWords
from app.jit import inlined, lean_kernel

IN_CONTEXT = 0.95  # the worth of a word that is found in the address or category, not the name
ELSEWHERE = 0.25  # what is lost if nothing after the comma fits
OTHER_NUMBER = 0.7  # what is left if the name has another number than the one typed


def score_labels(index: PlaceIndex, terms: ComparedWords, labels: Array) -> tuple[Array, Array]:
    """For each label, the share of the text that it explains, and of its name that was typed."""
    shares = np.empty((2, len(labels)))
    _score(index.labels, index.words, index.word_weight, terms, labels, shares)
    return shares[0], shares[1]


@inlined
def _best_word(
    labels: Labels, terms: ComparedWords, label: int, term: int, used: int
) -> tuple[int, float]:
    """The word of a label that is most like a term, apart from the name's words in `used`."""
    first, best, best_fit = labels.first_word[label], -1, 0.0
    for at in range(labels.first_word[label + 1] - first):
        fit = terms.likeness[term, labels.word[first + at]] / EXACT
        if at >= labels.name_words[label] or used >> at & 1:
            fit *= IN_CONTEXT if at >= labels.name_words[label] or term >= terms.what else 0.0
        if fit > best_fit:
            best, best_fit = at, fit
    return best, best_fit


@lean_kernel
def _score(
    labels: Labels,
    words: Lexicon,
    word_weight: Array,
    terms: ComparedWords,
    chosen: Array,
    shares: Array,
) -> None:
    for row, label in enumerate(chosen):
        first, name_words = labels.first_word[label], labels.name_words[label]
        what = what_found = where = where_missed = name = name_typed = 0.0
        used, number_missed, other_number = 0, False, False
        for term in range(len(terms.weight)):
            at, fit = _best_word(labels, terms, label, term, used)
            if 0 <= at < name_words and not used >> at & 1:
                used |= 1 << at
                word = labels.word[first + at]
                length = words.first[word + 1] - words.first[word]
                name_typed += word_weight[word] * min(1.0, terms.length[term] / length)
            if term < terms.what:
                what += terms.weight[term]
                what_found += terms.weight[term] * fit
                number_missed |= terms.numeric[term] and at < 0
            else:
                where += terms.weight[term]
                where_missed += terms.weight[term] * (1.0 - fit)
        for at in range(name_words):
            word = labels.word[first + at]
            name += word_weight[word]
            if number_missed and not used >> at & 1:
                other_number |= is_digit(words.letter[words.first[word]])
        explained = what_found / what * (OTHER_NUMBER if other_number else 1.0)
        shares[0, row] = explained * (1.0 - ELSEWHERE * where_missed / where if where else 1.0)
        shares[1, row] = name_typed / name if name else 0.0
