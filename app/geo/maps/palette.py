"""The colours and line widths that the browser's map and the pictures share."""

from typing import Literal, NamedTuple

Theme = Literal["light", "dark"]


class Pen(NamedTuple):
    fill: str
    edge: str


class Colours(NamedTuple):
    land: str
    park: str
    water: str
    ferry: str
    walkway: str
    roads: dict[str, Pen]  # for the classes of ROAD_WIDTHS_PX
    closed: str  # in the traffic's layers
    guessed: str
    halo: str  # around the inks
    ink: str
    faint_ink: str
    faintest_ink: str
    water_ink: str
    park_ink: str
    transit_ink: str
    landmark_ink: str


LIGHT = Colours(
    land="#efede6",
    park="#d4e5c9",
    water="#b3d3e8",
    ferry="#7fa9c9",
    walkway="#f9f8f4",
    roads={
        "service": Pen("#ffffff", "#e0dcd3"),
        "residential": Pen("#ffffff", "#dad5ca"),
        "tertiary": Pen("#ffffff", "#c6bfb0"),
        "secondary": Pen("#fffcf0", "#c4b99c"),
        "primary": Pen("#fdf1cf", "#cdb67c"),
        "trunk": Pen("#fbe3b4", "#d0a964"),
        "motorway": Pen("#f8d5a0", "#cc9a54"),
    },
    closed="#2b2d33",
    guessed="#b4b8bf",
    halo="#fdfcfa",
    ink="#3b4048",
    faint_ink="#767b84",
    faintest_ink="#a09b8f",
    water_ink="#4b7ba0",
    park_ink="#4f7d4a",
    transit_ink="#4a6fa5",
    landmark_ink="#8a6648",
)
DARK = Colours(
    land="#1e2530",
    park="#1d3229",
    water="#0d1a2b",
    ferry="#3b5f85",
    walkway="#262e3a",
    roads={
        "service": Pen("#2b3442", "#1a202a"),
        "residential": Pen("#333d4d", "#1a202a"),
        "tertiary": Pen("#414d60", "#171d26"),
        "secondary": Pen("#4b586c", "#171d26"),
        "primary": Pen("#626564", "#151a22"),
        "trunk": Pen("#766d58", "#151a22"),
        "motorway": Pen("#8a7652", "#151a22"),
    },
    closed="#f1f3f6",
    guessed="#727c8b",
    halo="#161c25",
    ink="#ccd4df",
    faint_ink="#929cab",
    faintest_ink="#788394",
    water_ink="#6f9fc9",
    park_ink="#84b58c",
    transit_ink="#8fb0e6",
    landmark_ink="#cfae8c",
)
THEMES: dict[Theme, Colours] = {"light": LIGHT, "dark": DARK}

WIDTH_ZOOMS = (6, 10, 12, 14, 16, 19)  # at which the widths below hold
# From the bottom up.
ROAD_WIDTHS_PX: dict[str, tuple[float, ...]] = {
    "service": (0.2, 0.2, 0.3, 1.0, 3.0, 12),
    "residential": (0.3, 0.7, 1.1, 2.8, 7.0, 26),
    "tertiary": (0.4, 0.8, 1.8, 4.0, 9.0, 30),
    "secondary": (0.4, 1.1, 2.2, 4.8, 10.0, 32),
    "primary": (0.5, 1.4, 2.6, 5.4, 11.0, 34),
    "trunk": (0.8, 1.8, 3.0, 5.8, 12.0, 36),
    "motorway": (1.0, 2.0, 3.2, 6.0, 12.0, 36),
}
RIVER_WIDTHS_PX = (0.5, 1, 1.5, 3, 6, 20)
WALKWAY_WIDTHS_PX = (0, 0, 0.5, 2, 6, 22)
RAMP_WIDTH = 0.6  # of its class's
EDGE_WIDTHS_PX = (0.4, 0.55, 0.6, 0.75, 1.0, 1.5)  # on each side
