"""Simplifying lines and cutting them to a frame.

Shapely would make three objects of each of a tile's ten thousand lines, and that sets off Python's
garbage collector, which takes longer than the whole tile.
"""

import math

import numpy as np

from app.arrays import Array
from app.jit import inlined, kernel


@kernel
def cut_lines(
    first: Array, point: Array, frame: Array, tolerance: float
) -> tuple[Array, Array, Array]:
    """The parts of lines within left, top, right and bottom, with whole coordinates.

    Line `i` is `point[first[i]:first[i + 1]]`. Returns the parts' points, and for each part its
    size and its line. No part has the same point twice in a row.
    """
    cut, size = np.empty((2 * len(point), 2), np.int64), np.zeros(len(point), np.int64)
    owner, ends = np.empty(len(point), np.int64), np.empty(len(point), np.int64)
    points = parts = 0
    for line in range(len(first) - 1):
        start, ends[0], waiting, is_open = first[line], first[line + 1] - 1, 1, False
        while waiting and start < ends[0]:  # Douglas and Peucker's method, from start to end
            end = ends[waiting - 1]
            ends[waiting] = _furthest(point, start, end, tolerance)
            if ends[waiting] >= 0:
                waiting += 1
                continue
            enter, leave = _within(point, start, end, frame)
            a, b = _rounded(point, start, end, enter), _rounded(point, start, end, leave)
            if enter <= leave and a != b:
                if not is_open:
                    cut[points, 0], cut[points, 1] = a
                    size[parts], owner[parts] = 1, line
                    points, parts, is_open = points + 1, parts + 1, True
                cut[points, 0], cut[points, 1] = b
                size[parts - 1] += 1
                points += 1
            is_open &= leave == 1.0
            start, waiting = end, waiting - 1
    return cut[:points], size[:parts], owner[:parts]


@inlined
def _furthest(point: Array, start: int, end: int, tolerance: float) -> int:
    """The point between two others that is furthest from their segment; -1 if all are close."""
    east, south = point[end, 0] - point[start, 0], point[end, 1] - point[start, 1]
    squared_length = max(east * east + south * south, 1e-12)
    furthest, greatest = -1, tolerance * tolerance
    for at in range(start + 1, end):
        x, y = point[at, 0] - point[start, 0], point[at, 1] - point[start, 1]
        share = min(max((x * east + y * south) / squared_length, 0.0), 1.0)
        squared_distance = (x - share * east) ** 2 + (y - share * south) ** 2
        if squared_distance > greatest:
            furthest, greatest = at, squared_distance
    return furthest


@inlined
def _within(point: Array, start: int, end: int, frame: Array) -> tuple[float, float]:
    """The shares of a segment at which it enters and leaves the frame; 1 and 0 if it misses."""
    enter, leave = 0.0, 1.0
    for axis in range(2):
        low, high = frame[axis] - point[start, axis], frame[axis + 2] - point[start, axis]
        step = point[end, axis] - point[start, axis]
        if step != 0.0:
            enter = max(enter, min(low / step, high / step))
            leave = min(leave, max(low / step, high / step))
        elif low > 0.0 or high < 0.0:
            return 1.0, 0.0
    return (enter, leave) if enter <= leave else (1.0, 0.0)


@inlined
def _rounded(point: Array, start: int, end: int, share: float) -> tuple[int, int]:
    x = (1 - share) * point[start, 0] + share * point[end, 0]
    y = (1 - share) * point[start, 1] + share * point[end, 1]
    return math.floor(x + 0.5), math.floor(y + 0.5)
