"""What a search is given and what it finds."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.traffic.bans import NO_BANS, BanPeriods
from app.traffic.conditions import Conditions

# A point on a link: `share` is of the link's length, from its tail.
SPOT = np.dtype([("link", "i8"), ("share", "f8")])

# A step along all or part of a link. `turn` is a turn of the graph, or one of the two values below.
MOVE_FIELDS = [
    ("start", "f8"),
    ("end", "f8"),
    ("parent", "i4"),  # the label that it continues
    ("turn", "i4"),
    ("state", "i4"),
    ("link", "i4"),
    ("leg", "i4"),
]
MOVE = np.dtype(MOVE_FIELDS, align=True)
NO_TURN = -1  # setting out, or turning round at a via point
SAME_LINK = -2  # going on from a via point

# A route so far: its last move, and the moments of the time since departure.
LABEL = np.dtype(
    [
        ("mean", "f8"),
        ("waited", "f8"),  # the part of the mean that waiting for closures has made certain
        ("local_variance", "f8"),  # the variance, apart from the shared factor
        ("carry", "f8"),  # the part of the deviation that the next link can correlate with
        ("factor_sd", "f8"),  # the deviation that comes from the shared factor
        ("money_s", "f8"),  # money and penalties, as time
        ("projected_s", "f8"),  # the budget that the whole trip is projected to need
        *MOVE_FIELDS,  # not first, or numba would take a label for a kind of move
        ("before", "i4"),  # the label of the link before; not `parent` after a SAME_LINK
        ("next", "i4"),  # the next label that lives at its state
        ("arrived", "?"),
        ("beaten", "?"),
    ],
    align=True,
)
ROOT = 0  # the label of having driven nothing
NO_STOPS = np.zeros(0)


class CorrelationModel(NamedTuple):
    """Which links of a route covary."""

    is_chain: bool  # all do: correlation decays from link to link, and one factor is shared
    order: int = 0  # otherwise, those up to this many steps apart


CHAIN = CorrelationModel(is_chain=True)


class Preferences(NamedTuple):
    """How a traveller weighs routes."""

    z: float  # the probability of being on time, as a standard normal quantile
    lognormal: bool = True
    discrete: bool = False
    correlation: CorrelationModel = CHAIN
    s_per_money: float = 0.0
    s_per_m: float = 0.0
    avoids_tolls: bool = False


class CostModel(NamedTuple):
    """All that decides the cost of a route."""

    graph: Graph
    length_m: Array
    conditions: Conditions
    clock: Array
    departure: float
    preferences: Preferences
    bans: BanPeriods = NO_BANS  # of the graph's timed bans; with no periods, none holds
    stops_s: Array = NO_STOPS  # float64: the time spent before each leg, so 0 first; or empty
    is_rough: bool = False  # each link is taken at its mean entry time alone, which is quicker


class Stop(NamedTuple):
    """A place where a trip starts, pauses or ends, as the ways to reach it and to leave it."""

    arriving: Array  # SPOT
    leaving: Array  # SPOT
    node: int = -1  # if it is at one
    may_turn_round: bool = True  # between junctions; at one, the graph's turns decide

    def is_at(self, other: "Stop") -> bool:
        return self.node >= 0 and self.node == other.node


class Stretches(NamedTuple):
    """The stretches of links that a route drives, in order.

    Only a leg's first and last stretch can be part of a link, and either may have no length.
    """

    link: Array  # int32
    start: Array  # float64: share of the link's length, from its tail
    end: Array  # float64
    leg: Array  # int32: how many via points lie behind
    elapsed_s: Array  # float64: the mean time from departure to the end of the stretch
