"""Numbers with either decimal mark, and with or without thousands marks."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from app.arrays import Array
from app.readers.tables.cells import Cell, Faults
from app.readers.tables.options import DecimalMark

NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "-"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?", re.A)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}


def decimal_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The mark shown by the cells that can be read in only one way; None if none shows it."""
    lead = 0
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _tidy(cell)
            lead += bool(_NUMBER["."].fullmatch(text)) - bool(_NUMBER[","].fullmatch(text))
            if abs(lead) >= 20:  # enough that a few mistyped cells cannot decide
                break
    return None if lead == 0 else "." if lead > 0 else ","


def first_ambiguous(cells: Sequence[Cell], marks: str) -> int | None:
    """The first cell like "1,234" whose value depends on what one of `marks` means."""
    for index, cell in enumerate(cells):
        marked = isinstance(cell, str) and any(mark in cell for mark in marks)
        if marked and all(pattern.fullmatch(_tidy(str(cell))) for pattern in _NUMBER.values()):
            return index
    return None


def plain_numbers(cells: Sequence[Cell]) -> Array | None:
    """The values, if every cell is empty or a finite number as a program writes it."""
    try:
        numbers = np.array([float(cell) if cell != "" else math.nan for cell in cells], np.float64)
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers


def parse_numbers(cells: Sequence[Cell], decimal: DecimalMark) -> tuple[Array, Faults]:
    """The values, with NaN where a cell is empty or faulty."""
    known = {cell: _number(cell, decimal) for cell in set(cells)}
    numbers = np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
    faulty = np.flatnonzero(np.isinf(numbers))
    numbers[faulty] = np.nan
    return numbers, dict.fromkeys(faulty.tolist(), "is not a number")


def _number(cell: Cell, decimal: DecimalMark) -> float:
    """NaN for no value, and infinity for what is not a number."""
    if not isinstance(cell, str):
        return cell
    text = _tidy(cell)
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_PLAIN[decimal]))
    return math.nan if text in NO_VALUE else math.inf


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return cell.strip().lower()
