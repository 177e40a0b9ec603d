"""Finding nodes and links by id, without a dictionary in every process."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts
from app.jit import kernel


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


@kernel
def _fnv1a(first: Array, utf8: Array) -> Array:
    keys = np.empty(len(first) - 1, np.uint64)
    for index in range(len(keys)):
        key = np.uint64(0xCBF29CE484222325)
        for at in range(first[index], first[index + 1]):
            key = (key ^ np.uint64(utf8[at])) * np.uint64(0x100000001B3)
        keys[index] = key
    return keys
