"""Square cells laid over a network, to pool what is known of neighbouring links."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.network.records import Links

_ROW = 1 << 32


class Cells(NamedTuple):
    """The cells that hold the middle of some link. Empty ones cost nothing."""

    of_link: Array  # int64 (links)
    key: Array  # int64 (cells), sorted: row * _ROW + column

    @classmethod
    def of(cls, links: Links, size_m: float, shift: float = 0.0) -> "Cells":
        """`shift` moves the grid diagonally, by that share of a cell."""
        middle = (links.point[links.first_point[:-1]] + links.point[links.first_point[1:] - 1]) / 2
        metres = (middle - middle.min(axis=0)) * metres_per_degree(float(np.median(middle[:, 1])))
        column, row = (metres / size_m + shift + 1).astype(np.int64).T
        key, of_link = np.unique(row * _ROW + column, return_inverse=True)
        return cls(of_link, key)

    def around(self, reach: int) -> csr_array:
        """A matrix that sums over the cells up to `reach` away, with weights that taper from 1."""
        steps = np.arange(-reach, reach + 1)
        taper = 1 - np.abs(steps) / (reach + 1)
        wanted = self.key[:, None] + np.add.outer(steps * _ROW, steps).ravel()
        other = np.minimum(np.searchsorted(self.key, wanted), len(self.key) - 1)
        cell, step = np.nonzero(self.key[other] == wanted)
        weight = np.outer(taper, taper).ravel()[step]
        return csr_array((weight, (cell, other[cell, step])), shape=(len(self.key),) * 2)

    def total(self, of_link: Array) -> Array:
        return np.bincount(self.of_link, of_link, len(self.key))
