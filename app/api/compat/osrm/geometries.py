"""Lines in the three forms of OSRM's `geometries`."""

from itertools import pairwise
from typing import Any

import numpy as np

from app.arrays import Array, offsets, ranges

_DIGITS = {"polyline": 5, "polyline6": 6}
_SHIFTS = 5 * np.arange(7)  # seven groups of five bits hold a step of 360 degrees in millionths


def geometries(line: Array, spans: list[list[int]], form: str) -> list[Any]:
    """Parts of a line of lon, lat, each from its first point to its last, and never under two.

    GeoJSON's coordinates stay NumPy arrays, which `Json` writes much faster than lists.
    """
    if form == "geojson":
        line = line.round(6)
        parts = (
            line[first : last + 1] if last > first else line[[first] * 2] for first, last in spans
        )
        return [{"type": "LineString", "coordinates": part} for part in parts]
    first, last = np.array(spans).T
    counts = np.maximum(last - first, 1) + 1
    points = line[np.minimum(ranges(first, counts), last.repeat(counts)), ::-1]
    return _polylines(points * 10 ** _DIGITS[form], offsets(counts))


def _polylines(points: Array, first: Array) -> list[str]:
    """Google's encoded polylines for groups of points, all at once."""
    whole = np.trunc(points + np.copysign(0.5, points)).astype(np.int64)
    steps = np.diff(whole, axis=0, prepend=0)
    steps[first[:-1]] = whole[first[:-1]]
    rest = ((steps << 1) ^ (steps >> 63)).reshape(-1, 1) >> _SHIFTS
    is_written = rest > 0
    is_written[:, 0] = True
    rest = rest[is_written]
    text = ((rest & 31) + 32 * (rest > 31) + 63).astype(np.uint8).tobytes().decode()
    starts = np.append(0, np.flatnonzero(rest <= 31) + 1)[2 * first]
    return [text[start:end] for start, end in pairwise(starts.tolist())]
