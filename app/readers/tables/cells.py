"""Cells as text, keywords and ids."""

import re
import unicodedata
from collections.abc import Sequence

# A float is a number that the file stored as one, so its decimal mark is not in question.
Cell = str | float
# Why the cell at each position could not be read.
Faults = dict[int, str]

_NOT_LETTER_OR_DIGIT = re.compile(r"[\W_]+")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")
_WHOLE = re.compile(r"\d+[.,]0+", re.ASCII)
_FRACTION = re.compile(r"^\d+[.,]\d*[1-9]\d*$", re.ASCII | re.MULTILINE)


def as_texts(cells: Sequence[Cell]) -> list[str]:
    """The cells without the spaces around them. A stored 158324.0 is "158324"."""
    return [
        cell.strip() if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells
    ]


def clean_ids(cells: Sequence[Cell]) -> list[str]:
    """Ids stay text, so "007" is kept. Only the ".0" that a data frame adds is dropped."""
    ids = as_texts(cells)
    joined = "\n".join(ids)
    # Beside "12.1", the id "12.0" is meant as it is written.
    if (".0" in joined or ",0" in joined) and not _FRACTION.search(joined):
        return [text.rstrip("0")[:-1] if _WHOLE.fullmatch(text) else text for text in ids]
    return ids


def clean_name(text: str) -> str:
    """A name on one line, spelled one way, with no codes that a terminal would act on."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text
    return " ".join(_CONTROLS.sub(" ", unicodedata.normalize("NFC", text)).split())


def keyword(text: str) -> str:
    """Only the letters and digits, in lower case: "Speed (km/h)" and "speed_kmh" are one."""
    return _NOT_LETTER_OR_DIGIT.sub("", unicodedata.normalize("NFKC", text).casefold())


def quoted(cell: object) -> str:
    """A user's value, short enough for a message."""
    text = cell.strip() if isinstance(cell, str) else repr(cell).removesuffix(".0")
    return repr(text if len(text) <= 60 else text[:57] + "...")
