"""The colours and line widths that the browser's map and the pictures share."""

from typing import NamedTuple

LAND, PARK, WATER = "#f3f1ec", "#d9e8cf", "#b7d5e8"
INK, FAINT_INK, HALO = "#3b4048", "#767b84", "#fdfcfa"
WATER_INK, PARK_INK, TRANSIT_INK, LANDMARK_INK = "#4b7ba0", "#4f7d4a", "#4a6fa5", "#8a6648"
FERRY = "#7fa9c9"

WIDTH_ZOOMS = (6, 10, 12, 14, 16, 19)


class Pen(NamedTuple):
    fill: str
    edge: str
    widths_px: tuple[float, ...]  # at WIDTH_ZOOMS


# From the bottom up.
ROAD_PENS = {
    "service": Pen("#ffffff", "#e0dcd3", (0.2, 0.2, 0.3, 1.0, 3.0, 12)),
    "residential": Pen("#ffffff", "#dad5ca", (0.3, 0.6, 0.9, 2.6, 7.0, 26)),
    "tertiary": Pen("#ffffff", "#cfc9bc", (0.4, 0.8, 1.8, 4.0, 9.0, 30)),
    "secondary": Pen("#fffcf0", "#cfc6ae", (0.4, 1.1, 2.2, 4.8, 10.0, 32)),
    "primary": Pen("#fdf1cf", "#d8c592", (0.5, 1.4, 2.6, 5.4, 11.0, 34)),
    "trunk": Pen("#fbe3b4", "#d9b678", (0.8, 1.8, 3.0, 5.8, 12.0, 36)),
    "motorway": Pen("#f8d5a0", "#d5a867", (1.0, 2.0, 3.2, 6.0, 12.0, 36)),
}
RAMP_WIDTH = 0.6  # of its class's
EDGE_WIDTHS_PX = (0.2, 0.4, 0.5, 0.75, 1.0, 1.5)  # on each side
