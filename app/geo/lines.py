"""The shapes of parts of links."""

import math

import numpy as np

from app.arrays import Array, ranges
from app.geo.distance import metres_per_degree, segment_lengths_m
from app.geo.records import Point
from app.jit import brief, inlined, kernel
from app.network.records import Links


def trace(links: Links, link: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """One line through successive parts of links, each from share `start` to share `end`.

    Returns the points (lon, lat), and the point at which each part begins, then the last point.
    Every part adds at least one point, even if it has no length.
    """
    return _trace(links.first_point, links.point, link, start, end)


def points_on(first_point: Array, point: Array, link: Array, share: Array) -> Array:
    """The point at a share of each of some links, given the two arrays of their shapes."""
    line, begins = _trace(first_point, point, link, share, share)
    return line[begins[1:]]


def trace_each(links: Links, link: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """A line for each of some parts of links that need not join.

    Returns the points of all the lines, and the part that each belongs to.
    """
    # Each part follows a part of no length at its own start.
    shares = np.column_stack([start, start, start, end]).reshape(-1, 2).T.copy()
    if not len(link):
        return np.zeros((0, 2)), np.zeros(0, np.int64)
    line, begins = trace(links, np.repeat(link, 2), *shares)
    first, last = begins[1:].reshape(-1, 2).T
    counts = last + 1 - first
    return line[ranges(first, counts)], np.repeat(np.arange(len(link)), counts)


def point_at(links: Links, link: int, share: float) -> Point:
    shares = np.array([share])
    return Point(*trace(links, np.array([link], np.int32), shares, shares)[0][0].tolist())


def point_before(links: Links, link: int, share: float) -> int:
    """The position in `links.point` of the start of the segment that holds a share of a link."""
    first = int(links.first_point[link])
    along_m = np.cumsum(segment_lengths_m(links.point[first : links.first_point[link + 1]]))
    return first + int(np.searchsorted(along_m[:-1], share * along_m[-1], side="right"))


def direction_at(links: Links, link: int, share: float) -> tuple[float, float]:
    """The segment that holds a share of a link, as metres east and north."""
    start, end = links.point[point_before(links, link, share) :][:2]
    east, north = ((end - start) * metres_per_degree(start[1])).tolist()
    return east, north


@inlined
def segment_length(point: Array, at: int, narrowing: float) -> float:
    """From a point to the next, in degrees of latitude. `narrowing` is the latitude's cosine."""
    east = (point[at + 1, 0] - point[at, 0]) * narrowing
    north = point[at + 1, 1] - point[at, 1]
    return math.sqrt(east * east + north * north)


@inlined
def line_length(point: Array, first: int, last: int, narrowing: float) -> float:
    length = 0.0
    for at in range(first, last):
        length += segment_length(point, at, narrowing)
    return length


@inlined
def _locate(point: Array, first: int, last: int, share: float) -> tuple[int, float, float]:
    """The segment that holds a share of a line's length, and the lon and lat there."""
    if share <= 0.0:
        return first, point[first, 0], point[first, 1]
    if share < 1.0:
        narrowing = math.cos(math.radians(point[first, 1]))
        left = share * line_length(point, first, last, narrowing)
        for at in range(first, last):
            length = segment_length(point, at, narrowing)
            if left < length:
                part = left / length
                lon = point[at, 0] + part * (point[at + 1, 0] - point[at, 0])
                lat = point[at, 1] + part * (point[at + 1, 1] - point[at, 1])
                return at, round(lon * 1e7) / 1e7, round(lat * 1e7) / 1e7
            left -= length
    return last - 1, point[last, 0], point[last, 1]


@kernel
@brief
def _trace(
    first_point: Array, point: Array, link: Array, start: Array, end: Array
) -> tuple[Array, Array]:
    room = 1
    for each in link:
        room += first_point[each + 1] - first_point[each]
    line, begins = np.empty((room, 2)), np.zeros(len(link) + 1, np.int64)
    size = 0
    for part in range(len(link)):
        first, last = first_point[link[part]], first_point[link[part] + 1] - 1
        low, lon, lat = _locate(point, first, last, start[part])
        if size == 0:
            line[0, 0], line[0, 1] = lon, lat
            size = 1
        high, lon, lat = _locate(point, first, last, end[part])
        for at in range(low + 1, high + 1):
            line[size, 0], line[size, 1] = point[at, 0], point[at, 1]
            size += 1
        line[size, 0], line[size, 1] = lon, lat
        begins[part + 1] = size
        size += 1
    return line[:size], begins
