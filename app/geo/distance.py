"""Distances on the Earth, taken as a sphere."""

import math

import numpy as np

from app.arrays import Array
from app.geo.records import Point

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180


def distance_m(a: Array, b: Array) -> Array:
    """Great-circle distance between points whose last axis is lon, lat."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((b - a) / 2) ** 2
    chord = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))


def apart_m(a: Point, b: Point) -> float:
    """`distance_m` for one pair, without the cost of arrays."""
    lon, lat, other_lon, other_lat = map(math.radians, (*a, *b))
    east, north = math.sin((other_lon - lon) / 2), math.sin((other_lat - lat) / 2)
    chord = north**2 + math.cos(lat) * math.cos(other_lat) * east**2
    return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(chord, 1.0)))


def metres_per_degree(lat: float) -> Array:
    """Of longitude and of latitude: the scale of a flat map around a latitude."""
    return np.array((np.cos(np.radians(lat)), 1.0)) * METRES_PER_DEGREE


def segment_lengths_m(line: Array) -> Array:
    """From each point to the next."""
    return distance_m(line[:-1], line[1:])


def line_lengths_m(first_point: Array, point: Array) -> Array:
    """The length of each line in a flat array of points."""
    along = np.concatenate(([0.0], np.cumsum(segment_lengths_m(point))))
    return along[first_point[1:] - 1] - along[first_point[:-1]]
