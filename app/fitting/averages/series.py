"""Which links are measured together.

A source is a link or a feed's segment. Links that the very same sources cover form one series,
which is fitted once: a segment over twenty short links costs no more than one link does.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.arrays import Array

LEAST_S = 1e-3  # lets links that take no time share that of their series


@dataclass(frozen=True)
class Series:
    count: int
    of_link: Array  # int32: -1 for a link that nothing measures
    share: Array  # float64: each link's part of its series' time, as on an empty road

    @classmethod
    def of(cls, sources: Sequence[Sequence[int]], free_time_s: Array) -> "Series":
        """`sources` holds the links that each source covers."""
        covering: defaultdict[int, list[int]] = defaultdict(list)
        for source, links in enumerate(sources):
            for link in links:
                covering[link].append(source)
        numbers: dict[tuple[int, ...], int] = {}
        of_link = np.full(len(free_time_s), -1, np.int32)
        for link in sorted(covering):
            of_link[link] = numbers.setdefault(tuple(covering[link]), len(numbers))
        free_time_s = np.maximum(free_time_s, LEAST_S)
        share = free_time_s / np.bincount(of_link + 1, free_time_s)[of_link + 1]
        return cls(len(numbers), of_link, share)

    @cached_property
    def links(self) -> Array:
        """The links that belong to a series."""
        return np.flatnonzero(self.of_link >= 0).astype(np.int32)

    @cached_property
    def main_link(self) -> Array:
        """The longest link of each series."""
        links = self.links[np.argsort(-self.share[self.links], kind="stable")]
        return links[np.unique(self.of_link[links], return_index=True)[1]]

    def total(self, values: Array) -> Array:
        """For each series, the sum of its links' values."""
        return np.bincount(self.of_link[self.links], values[self.links], self.count)
