"""Looking up the texts of many rows at once."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from app.arrays import Texts
from app.network.ids import texts_at

TEXTS = st.lists(st.text("a:é\n\0彌", max_size=4), min_size=1)


@given(TEXTS, st.data())
def test_the_texts_at_some_rows_are_those_of_a_plain_list(texts, data):
    rows = data.draw(st.lists(st.integers(0, len(texts) - 1)))
    assert texts_at(Texts.of(texts), np.array(rows, int)) == [texts[row] for row in rows]
