"""What the ids of readings can name. The links are numbered first, and then the segments."""

import numpy as np

from app.arrays import Array, Texts, offsets
from app.network.ids import IdIndex, id_keys
from app.network.records import Links
from app.readers.feeds.segments import Segments


class Sources:
    def __init__(self, links: Links, link_ids: IdIndex, segments: Segments) -> None:
        self.links, self._link_ids, self._segment_ids = links, link_ids, segments.ids
        count = len(links.tail)
        self._first = offsets(np.append(np.ones(count, int), np.diff(segments.first)))
        self._link = np.append(np.arange(count), segments.link)
        self.length_m, self.free_time_s = (
            np.add.reduceat(of_link[self._link], self._first[:-1]).astype(np.float32)
            for of_link in (links.length_m, links.free_time_s)
        )

    def find(self, ids: list[str], says_segment: bool | Array) -> Array:
        """Each id's source, or -1. The column decides where an id is both a link and a segment."""
        keys = id_keys(Texts.of(ids))
        link, segment = self._link_ids.find_keys(keys), self._segment_ids.find_keys(keys)
        is_segment = (segment >= 0) & (says_segment | (link < 0))
        return np.where(is_segment, len(self.links.tail) + segment, link).astype(np.int32)

    def links_of(self, source: int) -> Array:
        return self._link[self._first[source] : self._first[source + 1]]
