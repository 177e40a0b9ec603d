"""The matcher's memory. Pages that are never touched cost nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.matching.records import RoadMap
from app.routing.search.heap import ENTRY

# A record of the next two kinds counts only while its `step` is the current one, so nothing has to
# be cleared between fixes, or between calls.

# A link's nearest point to the current fix. The cost is infinite if that is out of reach.
CANDIDATE = np.dtype(
    [("step", "i8"), ("share", "f8"), ("lon", "f8"), ("lat", "f8"), ("cost_m", "f8")]
)
# The cheapest known way to the head of a state's link.
LABEL = np.dtype(
    [
        ("step", "i4"),
        ("settled", "i4"),
        ("cost_m", "f8"),
        ("range_m", "f4"),  # how much further the vehicle can have driven
        ("source", "i4"),  # the hypothesis that it started from
        ("parent", "i4"),  # the state before, or -1 on the source's own link
        ("turn", "i4"),  # from the parent
    ]
)
# "At this fix the vehicle was here", with the cheapest explanation of the trace up to then.
HYPOTHESIS = np.dtype(
    [
        ("fix", "i8"),
        ("rank", "i8"),  # of the fix among those that the model uses
        ("share", "f8"),
        ("lon", "f8"),
        ("lat", "f8"),
        ("cost_m", "f8"),
        ("first_turn", "i8"),  # in `Workspace.trail`: the turns since `previous`, last one first
        ("turns", "i4"),
        ("state", "i4"),
        ("previous", "i4"),  # a hypothesis of an earlier fix, or -1
        ("parent", "i4"),  # as in LABEL
        ("turn", "i4"),
    ],
    align=True,
)
TALLY = np.dtype(
    [
        ("step", "i8"),
        ("nearby", "i8"),
        ("heap", "i8"),
        ("layer", "i8"),  # the first hypothesis of the current fix
        ("hypotheses", "i8"),
        ("trail", "i8"),
        ("matchings", "i8"),
        ("parts", "i8"),
        ("best_m", "f8"),  # the least cost among the current fix's hypotheses
        ("is_full", "i8"),  # an array ran out of room, so the results are void
        ("is_halted", "i8"),  # set from outside, when nobody waits for them any more
    ]
)

USUAL_ROOM = 1 << 16  # hypotheses: enough for a matching of some thousands of fixes
_MOST_STEPS = 1 << 30  # before a label's `step` could overflow


class Workspace(NamedTuple):
    tally: Array  # one TALLY: how much of each array is in use
    candidate: Array  # CANDIDATE (links)
    nearby: Array  # int32: the links within reach of the current fix
    label: Array  # LABEL (states)
    heap: Array
    hypothesis: Array  # HYPOTHESIS: those of the current matching, fix after fix
    newest: Array  # int32 (states): the last hypothesis that was made for each
    trail: Array  # int32

    @classmethod
    def empty(cls, roads: RoadMap, room: int) -> "Workspace":
        """With room for this many hypotheses in one matching."""
        links, states = len(roads.length_m), len(roads.graph.state_link)
        return cls(
            np.zeros(1, TALLY),
            np.zeros(links, CANDIDATE),
            np.empty(links, np.int32),
            np.zeros(states, LABEL),
            np.empty(len(roads.graph.turn) + room + 1, ENTRY),
            np.empty(room, HYPOTHESIS),
            np.zeros(states, np.int32),
            np.empty(8 * room, np.int32),
        )

    def fits(self, roads: RoadMap) -> bool:
        sizes = len(self.candidate), len(self.label), len(self.heap) - len(self.hypothesis) - 1
        return sizes == (len(roads.length_m), len(roads.graph.state_link), len(roads.graph.turn))


_idle: list[Workspace] = []


@contextmanager
def workspace(roads: RoadMap, room: int = USUAL_ROOM) -> Iterator[Workspace]:
    """Memory for one thread. It is used again, for touching new pages costs more than a match."""
    space = None
    with suppress(IndexError):
        space = _idle.pop() if room == USUAL_ROOM else None
    if space is None or not space.fits(roads) or space.tally[0]["step"] > _MOST_STEPS:
        space = Workspace.empty(roads, room)
    tally = space.tally[0]
    tally["matchings"] = tally["parts"] = tally["is_full"] = 0
    yield space
    if room == USUAL_ROOM:
        _idle.append(space)
