"""The class of a road whose file does not name one."""

import numpy as np

from app.arrays import Array
from app.network.records import RoadClass

# The free speeds at which a link becomes tertiary, secondary, primary, a trunk and a motorway.
_CLASS_KMH = (35, 45, 55, 75, 85)


def classes_by_speed(free_kmh: Array) -> Array:
    return int(RoadClass.RESIDENTIAL) - np.digitize(free_kmh, _CLASS_KMH)
