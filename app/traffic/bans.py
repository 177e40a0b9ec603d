"""When the timed bans of a network are in force, as periods of time around one day."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.arrays import Array, offsets
from app.jit import inlined
from app.network.graph import Graph
from app.network.records import BanTimes
from app.network.states import NO_BAN
from app.traffic.calendar import Calendar
from app.traffic.opening_hours import Period, periods_of
from app.traffic.records import DAY_S

PERIOD = np.dtype([("start", "f8"), ("end", "f8")])
# Periods are worked out from the day before a departure to this many days after it.
DAYS_AHEAD = 10


class BanPeriods(NamedTuple):
    """The periods of each ban. One that is still in force after DAYS_AHEAD never ends."""

    first: Array  # int64 (bans + 1)
    period: Array  # PERIOD: in order within a ban, and apart from one another

    @classmethod
    def of(cls, bans: list[list[Period]]) -> "BanPeriods":
        periods = [period for ban in bans for period in ban]
        return cls(offsets([len(ban) for ban in bans]), np.array(periods, PERIOD))


NO_BANS = BanPeriods.of([])


@inlined
def lifting(bans: BanPeriods, ban: int, enter: float, leave: float) -> float:
    """The end of a ban's first period that overlaps `enter` to `leave`, or minus infinity."""
    if ban == NO_BAN:
        return -math.inf
    for at in range(bans.first[ban], bans.first[ban + 1]):
        if bans.period[at].end > enter:
            return bans.period[at].end if bans.period[at].start <= leave else -math.inf
    return -math.inf


class BanCalendar:
    """Turns the opening hours of a graph's bans into periods, once for each day that is asked for.

    It is false if the graph has no timed ban. The sun and the seasons are those of `point`.
    """

    def __init__(self, graph: Graph, point: tuple[float, float]) -> None:
        self._graph, self._bans, self._point = graph, graph.bans(), point
        self._on_day = lru_cache(maxsize=64)(self._periods)

    def __bool__(self) -> bool:
        return any(self._bans)

    def around(self, calendar: Calendar, instant: float) -> BanPeriods:
        """The periods that a trip which leaves at an instant can meet."""
        return self._on_day(calendar, int(instant // DAY_S)) if self else NO_BANS

    def until(self, calendar: Calendar, instant: float, link: int, turn: int = -1) -> float:
        """When the bans end that are in force at an instant on a link, or on a turn onto it.

        Minus infinity if there is none, and infinity if one outlasts DAYS_AHEAD.
        """
        if not self:
            return -math.inf
        periods, graph = self.around(calendar, instant), self._graph
        bans = [graph.link_hold_up["ban"][link], graph.turn_hold_up["ban"][turn] * (turn >= 0)]
        found = (periods.period[periods.first[ban] : periods.first[ban + 1]] for ban in bans)
        ends = (end for rows in found for start, end in rows.tolist() if start <= instant < end)
        return max(ends, default=-math.inf)

    def _periods(self, calendar: Calendar, utc_day: int) -> BanPeriods:
        start, end = (utc_day - 1) * DAY_S, (utc_day + 1 + DAYS_AHEAD) * DAY_S
        texts = {
            text for ban in self._bans for times in ban for clause in times for text in clause.hours
        }
        holding = {text: periods_of(text, calendar, self._point, start, end) for text in texts}
        return BanPeriods.of([_in_force(ban, holding, start, end) for ban in self._bans])


def _in_force(
    ban: list[BanTimes], holding: dict[str, list[Period]], start: float, end: float
) -> list[Period]:
    """A ban's periods between two instants, given when each of its opening hours holds."""

    def is_banned(times: BanTimes, instant: float) -> bool:
        for clause in reversed(times):
            if all(any(a <= instant < b for a, b in holding[text]) for text in clause.hours):
                return clause.is_banned
        return False

    texts = {text for times in ban for clause in times for text in clause.hours}
    changes = {instant for text in texts for period in holding[text] for instant in period}
    periods: list[Period] = []
    for since, until in pairwise([start, *sorted(t for t in changes if start < t < end), math.inf]):
        if any(is_banned(times, since) for times in ban):
            goes_on = periods and periods[-1][1] == since
            periods.append((periods.pop()[0] if goes_on else since, until))
    return periods
