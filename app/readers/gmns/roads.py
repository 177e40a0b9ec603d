"""What GMNS's free-text columns say about a road."""

import re

import numpy as np

from app.arrays import Array
from app.network.records import RAMP, RoadClass
from app.readers.road_classes import classes_by_speed
from app.readers.tables import Table, keyword

# The first pattern that a facility type holds decides.
_CLASSES = {
    "connector|centroid": RoadClass.CONNECTOR,
    "ferry": RoadClass.FERRY,
    "motorway|freeway|interstate|tollway|turnpike": RoadClass.MOTORWAY,
    "trunk|expressway|highway|ramp": RoadClass.TRUNK,
    "collector|tertiary": RoadClass.TERTIARY,
    "secondary|minorarterial": RoadClass.SECONDARY,
    "primary|arterial|major|principal": RoadClass.PRIMARY,
    "residential|local|street|unclassified": RoadClass.RESIDENTIAL,
    "service|alley|parking|driveway": RoadClass.SERVICE,
}
_UNKNOWN = 255
# By RoadClass, for links that give no speed.
USUAL_KMH = np.array([100, 80, 55, 50, 40, 30, 15, 15, 30], np.float64)


def road_classes(table: Table, speed_kmh: Array) -> Array:
    """By the facility type, or where that says nothing by the free speed (NaN if unknown)."""

    def named(text: str) -> int:
        word = keyword(text)
        return next((kind for key, kind in _CLASSES.items() if re.search(key, word)), _UNKNOWN)

    by_name = table.decoded("facility_type", named, "")
    by_speed = classes_by_speed(np.nan_to_num(speed_kmh, nan=40))
    return np.where(by_name == _UNKNOWN, by_speed, by_name).astype(np.uint8)


def ramp_flags(table: Table) -> Array:
    ramp = table.decoded("facility_type", lambda t: bool(re.search("ramp|.link$", keyword(t))), "")
    return (ramp * RAMP).astype(np.uint8)
