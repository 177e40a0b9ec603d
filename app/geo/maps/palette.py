"""The colours and line widths that the browser's map and the pictures share."""

from typing import NamedTuple

LAND, PARK, WATER = "#efede6", "#d4e5c9", "#b3d3e8"
INK, FAINT_INK, HALO = "#3b4048", "#767b84", "#fdfcfa"
WATER_INK, PARK_INK, TRANSIT_INK, LANDMARK_INK = "#4b7ba0", "#4f7d4a", "#4a6fa5", "#8a6648"
FERRY, WALKWAY = "#7fa9c9", "#f9f8f4"

WIDTH_ZOOMS = (6, 10, 12, 14, 16, 19)


class Pen(NamedTuple):
    fill: str
    edge: str
    widths_px: tuple[float, ...]  # at WIDTH_ZOOMS


# From the bottom up.
ROAD_PENS = {
    "service": Pen("#ffffff", "#e0dcd3", (0.2, 0.2, 0.3, 1.0, 3.0, 12)),
    "residential": Pen("#ffffff", "#dad5ca", (0.3, 0.7, 1.1, 2.8, 7.0, 26)),
    "tertiary": Pen("#ffffff", "#c6bfb0", (0.4, 0.8, 1.8, 4.0, 9.0, 30)),
    "secondary": Pen("#fffcf0", "#c4b99c", (0.4, 1.1, 2.2, 4.8, 10.0, 32)),
    "primary": Pen("#fdf1cf", "#cdb67c", (0.5, 1.4, 2.6, 5.4, 11.0, 34)),
    "trunk": Pen("#fbe3b4", "#d0a964", (0.8, 1.8, 3.0, 5.8, 12.0, 36)),
    "motorway": Pen("#f8d5a0", "#cc9a54", (1.0, 2.0, 3.2, 6.0, 12.0, 36)),
}
RIVER_WIDTHS_PX = (0.5, 1, 1.5, 3, 6, 20)
WALKWAY_WIDTHS_PX = (0, 0, 0.5, 2, 6, 22)
RAMP_WIDTH = 0.6  # of its class's
EDGE_WIDTHS_PX = (0.4, 0.55, 0.6, 0.75, 1.0, 1.5)  # on each side
