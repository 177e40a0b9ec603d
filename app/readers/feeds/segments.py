"""A feed's own ids, and how much of which links each covers."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts, group_offsets
from app.matching.lines import Lines
from app.network.ids import IdIndex
from app.network.records import Links

LEAST_FREE_TIME_S = 1e-3  # so that links which take no time still share a segment's


class SegmentShapes(NamedTuple):
    """Segments that are known by their place."""

    id: list[str]
    lines: Lines

    def take(self, rows: Array) -> "SegmentShapes":
        return SegmentShapes([self.id[at] for at in rows.tolist()], self.lines.take(rows))


class SegmentLinks(NamedTuple):
    """A row for each link of each segment."""

    segment_id: list[str]
    link: Array  # int32
    covered: Array  # float64: the share of the link's length that lies in the segment
    length_m: Array  # float64: the whole segment's; NaN if it is only known as these links

    @classmethod
    def listed(cls, ids: list[str], link: Array, length_m: Array, links: Links) -> "SegmentLinks":
        """From a list that says which links a segment has, but not which parts of them.

        A segment that is shorter than its links together is taken to cover a like share of each.
        """
        segment = numbered(ids)[1]
        links_m = np.bincount(segment, links.length_m[link])[segment]
        return cls(ids, link, np.fmin(length_m / np.maximum(links_m, 1e-9), 1.0), length_m)

    def take(self, rows: Array) -> "SegmentLinks":
        ids = [self.segment_id[at] for at in rows.tolist()]
        return SegmentLinks(ids, self.link[rows], self.covered[rows], self.length_m[rows])


class Segments(NamedTuple):
    ids: IdIndex
    first: Array  # int64 (segments + 1): into the next two
    link: Array  # int32
    covered: Array  # float64
    length_m: Array  # float64 (segments)
    free_time_s: Array  # float64 (segments): what is not on the map has the pace of what is
    is_measured: Array  # bool (segments): its length is its own, and not just that of its links

    @classmethod
    def of(cls, rows: SegmentLinks, links: Links) -> "Segments":
        ids, segment = numbered(rows.segment_id)
        order = np.argsort(segment, kind="stable")
        first = group_offsets(segment, len(ids))
        on_map_m, on_map_s = (
            np.bincount(segment, rows.covered * of_link[rows.link], len(ids))
            for of_link in (links.length_m, np.maximum(links.free_time_s, LEAST_FREE_TIME_S))
        )
        own_m = rows.length_m[order[first[:-1]]]
        is_measured = (own_m > 0) & (on_map_m > 0)
        scale = np.divide(own_m, on_map_m, out=np.ones(len(ids)), where=is_measured)
        by_link = first, rows.link[order], rows.covered[order]
        return cls(
            IdIndex.of(Texts.of(ids)), *by_link, scale * on_map_m, scale * on_map_s, is_measured
        )


def numbered(ids: list[str]) -> tuple[list[str], Array]:
    """The distinct ids, and each row's position among them."""
    position: dict[str, int] = {}
    numbers = np.array([position.setdefault(each, len(position)) for each in ids], np.int64)
    return list(position), numbers
