"""A feed's own ids, and the links that each covers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts, group_offsets, ranges
from app.network.ids import IdIndex
from app.network.records import Links

_LEAST_FREE_TIME_S = 1e-6  # so that links which take no time still share a segment's


class Segments(NamedTuple):
    ids: IdIndex
    first: Array  # int64 (segments + 1)
    link: Array  # int32
    share: Array  # float64: the link's part of its segment's travel time

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]], links: Links, link_ids: IdIndex) -> "Segments":
        """From pairs of a segment's id and a link's. Time is shared as on an empty road."""
        pairs = sorted(set(pairs))
        link = link_ids.find(link_id for _, link_id in pairs)
        names = [name for (name, _), at in zip(pairs, link.tolist(), strict=True) if at >= 0]
        link = link[link >= 0]
        position = {name: at for at, name in enumerate(dict.fromkeys(names))}
        segment = np.array([position[name] for name in names], np.int64)
        free_time_s = np.maximum(links.free_time_s[link], _LEAST_FREE_TIME_S)
        share = free_time_s / np.bincount(segment, free_time_s)[segment]
        first = group_offsets(segment, len(position))
        return cls(IdIndex.of(Texts.of(position)), first, link, share)

    def share_out(self, segment: Array) -> tuple[Array, Array, Array]:
        """For every link of each segment: the position in `segment`, the link and its share."""
        counts = self.first[segment + 1] - self.first[segment]
        chosen = ranges(self.first[segment], counts)
        return np.repeat(np.arange(len(segment)), counts), self.link[chosen], self.share[chosen]
