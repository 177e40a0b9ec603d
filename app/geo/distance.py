"""Distances on the Earth, taken as a sphere."""

import numpy as np

from app.arrays import Array

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180


def distance_m(a: Array, b: Array) -> Array:
    """Great-circle distance between points whose last axis is lon, lat."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((b - a) / 2) ** 2
    chord = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))


def line_lengths_m(first_point: Array, point: Array) -> Array:
    """The length of each line in a flat array of points."""
    along = np.concatenate(([0.0], np.cumsum(distance_m(point[:-1], point[1:]))))
    return along[first_point[1:] - 1] - along[first_point[:-1]]
