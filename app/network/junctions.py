"""Which links meet at each node, and which lie on top of one another."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets
from app.network.records import Links


class Junctions(NamedTuple):
    first_out: Array  # int64 (nodes + 1)
    out_link: Array  # int32
    first_in: Array  # int64 (nodes + 1)
    in_link: Array  # int32
    next_alike: Array  # int32 (links): a ring of the links with one shape, in either direction
    backward: Array  # bool (links): runs against the other direction in its ring

    @classmethod
    def of(cls, links: Links, node_count: int) -> "Junctions":
        return cls(
            group_offsets(links.tail, node_count),
            np.argsort(links.tail, kind="stable").astype(np.int32),
            group_offsets(links.head, node_count),
            np.argsort(links.head, kind="stable").astype(np.int32),
            *_rings(links),
        )

    def leaving(self, node: int) -> list[int]:
        return self.out_link[self.first_out[node] : self.first_out[node + 1]].tolist()

    def entering(self, node: int) -> list[int]:
        return self.in_link[self.first_in[node] : self.first_in[node + 1]].tolist()

    def alike(self, link: int) -> list[int]:
        """The other links with this link's shape."""
        found, other = [], int(self.next_alike[link])
        while other != link:
            found.append(other)
            other = int(self.next_alike[other])
        return found

    def opposite(self, link: int) -> list[int]:
        """The other direction of a two-way street."""
        return [other for other in self.alike(link) if self.backward[other] != self.backward[link]]


def _rings(links: Links) -> tuple[Array, Array]:
    grid = np.round(links.point * 1e7).astype(np.int64)
    code = grid[:, 0] * 1_000_003 + grid[:, 1]
    first, last = links.first_point[:-1], links.first_point[1:] - 1
    ends = np.sort([links.tail, links.head], axis=0)
    shape = np.array([np.add.reduceat(code, first), *ends])
    order = np.lexsort(shape)
    starts = np.flatnonzero(np.append(True, np.diff(shape[:, order]).any(axis=0)))
    following = np.arange(1, len(order) + 1)
    following[np.append(starts[1:], len(order)) - 1] = starts
    next_alike = np.empty(len(order), np.int32)
    next_alike[order] = order[following]
    is_loop = links.tail == links.head
    return next_alike, np.where(is_loop, code[first + 1] > code[last - 1], links.tail > links.head)
