"""Array types and the few functions that every layer's parallel arrays need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Record = Any  # one row of an array with named fields, as a kernel sees it


def offsets(counts: ArrayLike) -> Array:
    """Where each group starts in a flat array; group `i` is `first[i]:first[i + 1]`."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def group_offsets(owner: Array, groups: int) -> Array:
    """`offsets` for rows that are, or will be, sorted by `owner`."""
    return offsets(np.bincount(owner, minlength=groups))


def owners(first: Array) -> Array:
    """The group of each row of a flat array: the inverse of `group_offsets`."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def ranges(starts: Array, counts: Array) -> Array:
    """`arange(start, start + count)` for every pair, joined."""
    first = offsets(counts)
    return np.arange(first[-1]) + np.repeat(starts - first[:-1], counts)


def distinct(values: Array) -> Array:
    """`np.unique`, by sorting. For many whole numbers, that is far quicker than its hashing."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


@dataclass(frozen=True)
class Texts:
    """A list of strings kept as two arrays, so that processes can share it from a file."""

    first: Array  # int64, one more than there are strings
    utf8: Array  # uint8

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Texts":
        encoded = [string.encode(errors="replace") for string in strings]
        sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return cls(offsets(sizes), np.frombuffer(bytearray().join(encoded), np.uint8))

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, index: int) -> str:
        return self.utf8[self.first.item(index) : self.first.item(index + 1)].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        data = self.utf8.tobytes()
        return (data[start:end].decode() for start, end in pairwise(self.first.tolist()))

    def take(self, indices: Array) -> list[str]:
        """The strings at `indices`."""
        data = self.utf8.data
        spans = zip(self.first[indices].tolist(), self.first[indices + 1].tolist(), strict=True)
        return [str(data[start:end], "utf-8") for start, end in spans]
