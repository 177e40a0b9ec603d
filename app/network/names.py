"""Names and numbers of roads. A road with several has semicolons between them."""

import numpy as np

from app.arrays import Array, Texts


def items_of(text: str) -> list[str]:
    return [item for part in text.split(";") if (item := part.strip())]


def first_of(text: str) -> str:
    """The name or number that people use, and that signs put first."""
    return text.lstrip("; ").partition(";")[0].strip()


def rows_named(texts: Texts, name: str) -> Array:
    """The rows whose text is `name`, alone or as the first of several."""
    wanted, sizes = name.encode(), np.diff(texts.first)
    longer = np.flatnonzero(sizes > len(wanted))
    longer = longer[texts.utf8[texts.first[longer] + len(wanted)] == ord(";")]
    rows = np.append(np.flatnonzero(sizes == len(wanted)), longer)
    for at in reversed(range(len(wanted))):  # names differ most at their ends
        rows = rows[texts.utf8[texts.first[rows] + at] == wanted[at]]
    return rows
