"""Links in the order in which a pen would draw them: street by street, from end to end.

Long lines simplify well, leave room for a name, and make tiles small.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, ranges
from app.jit import kernel
from app.network.ids import id_keys
from app.network.junctions import Junctions
from app.network.records import RAMP, TUNNEL, Links, RoadClass

NEVER = 99
_FIRST_ZOOM = {
    RoadClass.MOTORWAY: 0,
    RoadClass.TRUNK: 5,
    RoadClass.PRIMARY: 7,
    RoadClass.SECONDARY: 9,
    RoadClass.TERTIARY: 10,
    RoadClass.RESIDENTIAL: 12,
    RoadClass.SERVICE: 13,
    RoadClass.FERRY: 9,
    RoadClass.CONNECTOR: NEVER,
}
_FIRST_RAMP_ZOOM = 10
_FEW_LINKS = 5000  # the classes that together have no more are drawn at every zoom


class Strokes(NamedTuple):
    """One row for each link, but for `extent`."""

    link: Array  # int32
    stroke: Array  # int32: the same for links that go on from one another
    first_zoom: Array  # uint8
    two_way: Array  # bool
    drawn: Array  # bool: false for one of the two directions of a two-way street
    bounds: Array  # float64 (links, 4): west, south, east, north
    extent: Array  # float64 (2, 2): the corners of the network, but for far strays

    @classmethod
    def of(cls, links: Links, junctions: Junctions) -> "Strokes":
        opposite = _opposites(junctions)
        two_way = opposite >= 0
        link, stroke = _follow(_continuations(links, junctions, two_way))
        row = np.argsort(link)
        starts = links.first_point[:-1]
        corners = [extreme.reduceat(links.point, starts) for extreme in (np.minimum, np.maximum)]
        drawn = ~two_way | (row < row[opposite])
        bounds = np.hstack(corners)[link]
        zoom = _first_zooms(links)[link]
        return cls(link, stroke, zoom, two_way[link], drawn[link], bounds, _extent(links.point))


def _opposites(junctions: Junctions) -> Array:
    """For each link, one that runs the other way along it, or -1."""
    link = np.arange(len(junctions.backward))
    opposite, other = np.full(len(link), -1), junctions.next_alike
    while len(link):
        found = junctions.backward[other] != junctions.backward[link]
        opposite[link[found]] = other[found]
        left = ~found & (other != link)
        link, other = link[left], junctions.next_alike[other[left]]
    return opposite


def _continuations(links: Links, junctions: Junctions, two_way: Array) -> Array:
    """For each link, the straightest that goes on from it and looks the same, or -1."""
    counts = np.diff(junctions.first_out)[links.head]
    before = np.repeat(np.arange(len(counts)), counts)
    after = junctions.out_link[ranges(junctions.first_out[links.head], counts)]
    alike = (links.head[after] != links.tail[before]) & (before != after)
    for look in (id_keys(links.name), links.road_class, links.flags & (RAMP | TUNNEL), two_way):
        alike &= look[before] == look[after]
    before, after = before[alike], after[alike]
    end, start = links.first_point[before + 1] - 1, links.first_point[after]
    leaving, entering = _heading(links, end - 1), _heading(links, start)
    order = np.argsort(-np.cos(leaving - entering), kind="stable")
    before, after = before[order], after[order]
    best_on, best_from = (np.unique(side, return_index=True)[1] for side in (before, after))
    mutual = np.intersect1d(best_on, best_from)
    following = np.full(len(counts), -1, np.int32)
    following[before[mutual]] = after[mutual]
    return following


def _heading(links: Links, point: Array) -> Array:
    step = links.point[point + 1] - links.point[point]
    return np.arctan2(step[:, 1], step[:, 0])


@kernel
def _follow(following: Array) -> tuple[Array, Array]:
    """The links in order along their strokes, and the stroke of each. Rings come last."""
    count = len(following)
    order, stroke = np.empty(count, np.int32), np.empty(count, np.int32)
    follows, done = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for link in following:
        if link >= 0:
            follows[link] = True
    size = 0
    for rings in (False, True):
        for start in range(count):
            link = start if follows[start] == rings else -1
            while link >= 0 and not done[link]:
                order[size], stroke[size], done[link] = link, start, True
                size += 1
                link = following[link]
    return order, stroke


def _extent(point: Array) -> Array:
    """An extract keeps the whole of each road that leaves it, however far that runs."""
    least, low, high, greatest = np.quantile(point, [0, 0.02, 0.98, 1], axis=0)
    room = (high - low) / 4
    return np.array([np.maximum(least, low - room), np.minimum(greatest, high + room)])


def _first_zooms(links: Links) -> Array:
    by_class = np.array([_FIRST_ZOOM[road_class] for road_class in RoadClass], np.uint8)
    few = np.cumsum(np.bincount(links.road_class, minlength=len(RoadClass))) <= _FEW_LINKS
    by_class[: RoadClass.SERVICE][few[: RoadClass.SERVICE]] = 0
    zoom = by_class[links.road_class]
    return np.where(links.flags & RAMP, np.maximum(zoom, _FIRST_RAMP_ZOOM), zoom)
