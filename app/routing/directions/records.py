"""The manoeuvres that the compiled code finds and the wording describes."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np


class ManoeuvreKind(IntEnum):
    NOTHING = auto()
    DEPART = auto()
    VIA = auto()
    ARRIVE = auto()
    NEW_NAME = auto()
    TURN = auto()
    END_OF_ROAD = auto()
    U_TURN = auto()
    FORK = auto()
    ON_RAMP = auto()
    OFF_RAMP = auto()
    MERGE = auto()
    ROUNDABOUT = auto()
    LEAVE_ROUNDABOUT = auto()  # only where the leg began on it
    BOARD_FERRY = auto()
    LEAVE_FERRY = auto()


# From left to right, so that a modifier is STRAIGHT plus or minus its sharpness.
MODIFIERS = (
    *("sharp left", "left", "slight left", "straight", "slight right", "right", "sharp right"),
    *("uturn", None),
)
STRAIGHT, REVERSE, NO_MODIFIER = 3, 7, 8


class Advice(NamedTuple):
    """What to tell a driver at one junction."""

    kind: ManoeuvreKind
    modifier: int


MANOEUVRE = np.dtype(
    [
        ("kind", "i4"),
        ("modifier", "i4"),
        ("exit", "i4"),  # of a roundabout, from 1; 0 if none is taken
        ("part", "i4"),  # the stretch of the path at whose start it is made
        ("road", "i4"),  # the link that gives it its name
        ("ahead", "i4"),  # the named link that a ramp leads to, or -1
        ("exit_sign", "i4"),  # the row of `Signs` that numbers the exit, or -1
        ("sign", "i4"),  # the row of `Signs` that says where it leads, or -1
        ("leg", "i4"),
        ("bearing_before", "i4"),  # degrees clockwise from north, or -1
        ("bearing_after", "i4"),
        ("distance_m", "f8"),  # to the next manoeuvre
        ("mean_s", "f8"),
        ("stays", "?"),  # on the road that it came along
        ("ferry", "?"),
    ],
    align=True,
)
