"""A sorted list of spellings, searched with allowance for typos and unfinished words."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets, offsets, ranges
from app.jit import inlined, kernel

EXACT = 100
UNFINISHED = 0.92  # the likeness of a spelling that only begins with what was typed
_MISTYPED_AND_UNFINISHED = 0.8
_NEVER = 100  # more edits than are ever allowed


class Lexicon(NamedTuple):
    """Spellings, each with the rows of some other table in which it occurs."""

    first: Array  # int64 (spellings + 1)
    letter: Array  # uint32: code points
    shared: Array  # int32 (spellings + 1): how many first letters each shares with the one before
    first_row: Array  # int64 (spellings + 1)
    row: Array  # int32

    @classmethod
    def of(cls, spellings: list[str], rows: Array) -> tuple["Lexicon", Array]:
        """Index the occurrences `spellings[i]` in `rows[i]`, and give each one's position."""
        distinct = sorted(set(spellings))
        positions = {spelling: at for at, spelling in enumerate(distinct)}
        position = np.array([positions[spelling] for spelling in spellings], np.int32)
        first, letter = offsets([len(each) for each in distinct]), _letters("".join(distinct))
        row = rows[np.argsort(position, kind="stable")].astype(np.int32)
        first_row = group_offsets(position, len(distinct))
        return cls(first, letter, _shared(first, letter), first_row, row), position

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def spelling(self, position: int) -> str:
        letters = self.letter[self.first[position] : self.first[position + 1]]
        return letters.tobytes().decode("utf-32-le")

    def knows(self, text: str) -> bool:
        at = bisect_left(range(self.size), text, key=self.spelling)
        return at < self.size and self.spelling(at) == text

    def likeness(self, text: str, edits: int, unfinished_edits: int) -> Array:
        """How like `text` each spelling is, from 0 to EXACT.

        A spelling may differ by `edits` letters added, dropped, changed or swapped, and its
        beginning by `unfinished_edits`, where -1 admits whole spellings only. A digit is never
        taken for a typo: house 12 is not house 13.
        """
        likeness = np.zeros(self.size, np.uint8)
        spellings = (self.first, self.letter, self.shared)
        _compare(*spellings, _letters(text), edits, unfinished_edits, likeness)
        return likeness

    def counts(self, positions: Array) -> Array:
        """In how many rows each of some spellings occurs."""
        return self.first_row[positions + 1] - self.first_row[positions]

    def rows(self, positions: Array) -> Array:
        """The rows of some spellings, joined."""
        return self.row[ranges(self.first_row[positions], self.counts(positions))]


def _letters(text: str) -> Array:
    return np.frombuffer(bytearray(text.encode("utf-32-le")), np.uint32)


@kernel
def _shared(first: Array, letter: Array) -> Array:
    shared = np.zeros(len(first), np.int32)
    for at in range(1, len(first) - 1):
        before, start = first[at - 1], first[at]
        shorter, size = min(start - before, first[at + 1] - start), 0
        while size < shorter and letter[before + size] == letter[start + size]:
            size += 1
        shared[at] = size
    return shared


@inlined
def is_digit(letter: int) -> bool:
    return 48 <= letter <= 57


@inlined
def _edit_cost(letter: int) -> int:
    return _NEVER if is_digit(letter) else 1


@inlined
def _mistyped(edits: int, length: int) -> float:
    """The likeness left after some edits. Each says more in a short word."""
    return EXACT * (1.0 - edits * (0.1 + 0.8 / length))


@inlined
def _next_row(table: Array, depth: int, letter: int, before: int, typed: Array) -> int:
    """Fill in the edit distances from a spelling's first `depth` letters. Returns the least."""
    cost = _edit_cost(letter)
    least = table[depth, 0] = table[depth - 1, 0] + cost
    for at in range(1, len(typed) + 1):
        typed_cost = _edit_cost(typed[at - 1])
        change = 0 if typed[at - 1] == letter else max(cost, typed_cost)
        distance = min(
            table[depth - 1, at - 1] + change,
            table[depth - 1, at] + cost,
            table[depth, at - 1] + typed_cost,
        )
        if depth > 1 and at > 1 and typed[at - 1] == before and typed[at - 2] == letter:
            distance = min(distance, table[depth - 2, at - 2] + max(cost, typed_cost))
        table[depth, at] = distance
        least = min(least, distance)
    return least


@kernel
def _compare(
    first: Array,
    letter: Array,
    shared: Array,
    typed: Array,
    edits: int,
    unfinished_edits: int,
    likeness: Array,
) -> None:
    """Walk the sorted spellings as a trie: those that begin alike share rows of one table."""
    length = len(typed)
    table = np.empty((length + edits + 2, length + 1), np.int64)
    table[0, 0] = 0
    for at in range(length):
        table[0, at + 1] = table[0, at] + _edit_cost(typed[at])
    beginning = np.full(len(table), _NEVER)  # the fewest edits to any beginning up to each depth
    at = 0
    while at < len(likeness):
        start, size, depth, hopeful = first[at], first[at + 1] - first[at], shared[at], True
        while hopeful and depth < size:
            before = letter[start + max(depth - 1, 0)]
            depth += 1
            hopeful = _next_row(table, depth, letter[start + depth - 1], before, typed) <= edits
            beginning[depth] = min(beginning[depth - 1], table[depth, length])
        value, end = 0.0, at + 1
        if beginning[depth] <= unfinished_edits:
            value = UNFINISHED * _mistyped(beginning[depth], length)
            value *= _MISTYPED_AND_UNFINISHED if beginning[depth] else 1.0
        if not hopeful:
            while shared[end] >= depth:
                end += 1
        elif table[depth, length] <= edits:
            value = max(value, _mistyped(table[depth, length], length))
        if value > 0.0:
            likeness[at:end] = round(value)
        at = end
