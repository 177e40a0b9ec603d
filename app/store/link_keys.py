"""How stored traffic data names a link: by its id, and by a mark of the road that had the id.

Two cities may both have a link "1". After a new import, a row applies only if its mark still fits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.arrays import Array, Texts
from app.geo.distance import distance_m
from app.network.ids import IdIndex, id_keys
from app.network.records import Links, Nodes
from app.store.bulk import Values

# The point midway between a link's ends (0, 0 without a map), and a hash of the ends' ids.
MARK = np.dtype([("middle", "<f4", 2), ("ends", "<u8")])
SAME_ROAD_M = 250.0  # a middle may move this far, and half the link's length more


@dataclass(frozen=True)
class LinkKeys:
    nodes: Nodes
    links: Links
    index: IdIndex

    def ids(self, link: Array) -> Values:
        return lambda rows: self.links.id.take(link[rows])

    def marks(self, link: Array) -> Values:
        return self._marks[link].view(f"V{MARK.itemsize}")

    def find(self, keys: Array, marks: Array) -> Array:
        """The link of each stored row, or -1 if its id is gone or is now another road's."""
        link = self.index.find_keys(keys)
        now = self._marks[link]
        mapped = now["middle"].any(axis=1) & marks["middle"].any(axis=1)
        moved_m = distance_m(now["middle"].astype(float), marks["middle"].astype(float))
        near = moved_m <= SAME_ROAD_M + self.links.length_m[link] / 2
        return np.where(np.where(mapped, near, now["ends"] == marks["ends"]), link, np.int32(-1))

    @cached_property
    def _marks(self) -> Array:
        tail, head = self.links.tail, self.links.head
        marks, node_key = np.empty(len(tail), MARK), id_keys(self.nodes.id)
        marks["middle"] = (self.nodes.point[tail] + self.nodes.point[head]) / 2
        marks["ends"] = node_key[tail] * np.uint64(0x9E3779B97F4A7C15) + node_key[head]
        return marks


def decode_ids(ids: Sequence[str]) -> Array:
    """The `keys` that `LinkKeys.find` takes."""
    return id_keys(Texts.of(ids))


def decode_marks(marks: Sequence[bytes]) -> Array:
    return np.frombuffer(b"".join(marks), MARK)
