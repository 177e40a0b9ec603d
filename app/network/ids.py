"""Finding nodes and links by id, without a dictionary in every process."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts
from app.jit import brief, kernel

_LINE_BREAK = ord("\n")


class IdIndex(NamedTuple):
    """The ids' keys in sorted order, with the position of each."""

    key: Array  # uint64
    position: Array  # int32

    @classmethod
    def of(cls, ids: Texts) -> "IdIndex":
        keys = id_keys(ids)
        order = np.argsort(keys)
        return cls(keys[order], order.astype(np.int32))

    def find(self, ids: Iterable[str]) -> Array:
        """The position of each id, or -1 where it is unknown."""
        return self.find_keys(id_keys(Texts.of(ids)))

    def find_keys(self, keys: Array) -> Array:
        """The position of the id with each key, or -1 where there is none."""
        if len(self.key) == 0:
            return np.full(len(keys), -1, np.int32)
        at = np.minimum(np.searchsorted(self.key, keys), len(self.key) - 1)
        return np.where(self.key[at] == keys, self.position[at], -1).astype(np.int32)


def id_keys(ids: Texts) -> Array:
    """The 64-bit FNV-1a hash of each id. Stored readings hold these, so it must never change."""
    return _fnv1a(ids.first, ids.utf8)


def texts_at(texts: Texts, rows: Array) -> list[str]:
    """As `texts.take`, but several times as quick for the ids or names along a route."""
    lines = _as_lines(texts.first, texts.utf8, np.ascontiguousarray(rows, np.int32))
    found = str(lines.data, "utf-8").split("\n")[:-1]
    return found if len(found) == len(rows) else texts.take(rows)  # one has a line break in it


@kernel
@brief
def _as_lines(first: Array, utf8: Array, rows: Array) -> Array:
    size = len(rows)
    for row in rows:
        size += first[row + 1] - first[row]
    lines, size = np.empty(size, np.uint8), 0
    for row in rows:
        for at in range(first[row], first[row + 1]):
            lines[size], size = utf8[at], size + 1
        lines[size], size = _LINE_BREAK, size + 1
    return lines


@kernel
def _fnv1a(first: Array, utf8: Array) -> Array:
    keys = np.empty(len(first) - 1, np.uint64)
    for index in range(len(keys)):
        key = np.uint64(0xCBF29CE484222325)
        for at in range(first[index], first[index + 1]):
            key = (key ^ np.uint64(utf8[at])) * np.uint64(0x100000001B3)
        keys[index] = key
    return keys
