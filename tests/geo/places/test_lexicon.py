import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from app.geo.places.lexicon import EXACT, Lexicon

spellings = st.text("abcя", min_size=1, max_size=8)


def lexicon_of(words):
    return Lexicon.of(words, np.arange(len(words)))[0]


def alike(words, text, edits, unfinished_edits):
    lexicon = lexicon_of(words)
    likeness = lexicon.likeness(text, edits, unfinished_edits)
    return {lexicon.spelling(at): likeness[at] for at in np.flatnonzero(likeness)}


@settings(max_examples=200)
@given(
    st.lists(spellings, max_size=40),
    st.text("abcя", min_size=4, max_size=7),
    st.sampled_from([(0, -1), (0, 0), (1, -1), (1, 0), (1, 1), (2, 1)]),
)
def test_the_walk_finds_what_comparing_every_spelling_finds(words, text, tolerance):
    edits, unfinished_edits = tolerance
    expected = {
        word
        for word in words
        if OSA.distance(text, word) <= edits
        or min(OSA.distance(text, word[:end]) for end in range(len(word) + 1)) <= unfinished_edits
    }
    assert set(alike(words, text, *tolerance)) == expected


def test_exact_beats_unfinished_beats_mistyped():
    found = alike(["market", "marketplace", "marker", "parked"], "market", 1, 0)
    assert EXACT == found["market"] > found["marketplace"] > found["marker"]
    assert "parked" not in found


def test_a_digit_is_never_a_typo():
    words = ["mill12", "mill13", "mill21", "mill1", "mill123", "mil12"]
    assert set(alike(words, "mill12", 1, -1)) == {"mill12", "mil12"}


def test_each_spelling_knows_its_rows():
    lexicon, position = Lexicon.of(["b", "a", "b"], np.array([7, 8, 9]))
    assert lexicon.rows(position[:1]).tolist() == [7, 9]
    assert lexicon.knows("a") and not lexicon.knows("ab") and not lexicon.knows("c")
