"""What a search is given and what it finds."""

from typing import NamedTuple

from app.arrays import Array


class Path(NamedTuple):
    """The stretches of links that a route drives, in order.

    Only a leg's first and last stretch can be part of a link, and either may have no length.
    """

    link: Array  # int32
    start: Array  # float64: share of the link's length, from its tail
    end: Array  # float64
    leg: Array  # int32: how many via points lie behind
    elapsed_s: Array  # float64: the mean time from departure to the end of the stretch
