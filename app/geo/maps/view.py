"""A rectangle of the Web Mercator map."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array

TILE_PX = 512  # as MapLibre counts zoom levels
TILE_UNITS = 4096
_TILE_MARGIN_PX = 16  # so that wide lines run on across the edge
_LAST_LAT = 85.0511287798066


def to_world(point: Array) -> Array:
    """Lon and lat as shares of the world's square, from its top left."""
    lat = np.radians(np.clip(point[..., 1], -_LAST_LAT, _LAST_LAT))
    return np.stack([point[..., 0] / 360, -np.arcsinh(np.tan(lat)) / (2 * np.pi)], axis=-1) + 0.5


def from_world(share: Array) -> Array:
    lat = np.arctan(np.sinh((0.5 - share[..., 1]) * 2 * np.pi))
    return np.stack([(share[..., 0] - 0.5) * 360, np.degrees(lat)], axis=-1)


class View(NamedTuple):
    """Positions in a view are in units, from its top left."""

    zoom: float
    corner: tuple[float, float]  # the top left, as shares of the world
    size_px: tuple[int, int]
    units_per_px: float

    @classmethod
    def of_tile(cls, z: int, x: int, y: int) -> "View":
        return cls(z, (x / 2**z, y / 2**z), (TILE_PX, TILE_PX), TILE_UNITS / TILE_PX)

    @classmethod
    def around(
        cls, points: Array, size_px: tuple[int, int], units_per_px: float, closest_zoom: float
    ) -> "View":
        """The closest view that holds some points, with room to spare."""
        world, size = to_world(points), np.array(size_px)
        low, high = world.min(axis=0), world.max(axis=0)
        world_px = min(TILE_PX * 2**closest_zoom, 0.78 / max(((high - low) / size).max(), 1e-12))
        left, top = (low + high - size / world_px) / 2
        return cls(float(np.log2(world_px / TILE_PX)), (left, top), size_px, units_per_px)

    @property
    def degrees_per_px(self) -> float:
        return 360 / (TILE_PX * 2**self.zoom)

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom of what is drawn: the view and a margin."""
        low = -_TILE_MARGIN_PX * self.units_per_px
        right, bottom = (side * self.units_per_px - low for side in self.size_px)
        return low, low, right, bottom

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the frame."""
        corners = np.reshape(self.frame, (2, 2)) / self._world_units + self.corner
        (west, north), (east, south) = from_world(corners)
        return west, south, east, north

    def project(self, point: Array) -> Array:
        return (to_world(point) - self.corner) * self._world_units

    def meets(self, bounds: Array) -> Array:
        """For rows of west, south, east and north, whether each reaches into the frame."""
        west, south, east, north = self.bounds
        across = (bounds[:, 0] <= east) & (bounds[:, 2] >= west)
        return across & (bounds[:, 1] <= north) & (bounds[:, 3] >= south)

    @property
    def _world_units(self) -> float:
        return TILE_PX * 2**self.zoom * self.units_per_px
