"""Which metric guides a search, and when each is made, so that a plain query waits for none.

| Metric | Holds for | Made |
|---|---|---|
| Standing | A period of the week, by history alone | With the model, and shared through a file |
| Live | The hours after the newest reading; all times | Before new readings are served |
| Fitted | One window, with its readings and closures | In the background, once it would have paid |

Incidents only slow a link, so they leave a metric valid. Readings can speed one up, and do not.
"""

import math
import threading
from functools import cached_property, partial, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.graph import Graph
from app.network.records import TOLLED, Links, RoadClass
from app.routing.bounds.hierarchy import COLUMNS, Hierarchy
from app.routing.bounds.live_extent import LiveExtent
from app.routing.bounds.pace import FLAT, NO_TIMELINE, Pace, local_times, sample_week
from app.routing.bounds.periods import periods_of
from app.routing.bounds.relaxation import USUAL_KIND, Assumption, MetricKind, Relaxation, Relaxer
from app.routing.bounds.shelf import Scope, Shelf
from app.routing.bounds.weights import (
    ALWAYS,
    WHOLE_WEEK,
    Window,
    period_pieces,
    usual_ranges,
    window_pieces,
    with_live,
)
from app.traffic.calendar import Calendar
from app.traffic.conditions import Conditions
from app.traffic.model import Model
from app.traffic.records import ALL_DAYS, DAY_S, INTERVAL_S, INTERVALS

ROAD_KINDS = {"tolls": 1, "ferries": 2, "motorways": 4}  # that can be avoided, as bits

STEP_S = 900
SPANS_S = tuple(STEP_S * steps for steps in (2, 3, 4, 6, 8, 12, 18, 32, 96))
LIVE_BEFORE_S, LIVE_AFTER_S = 900.0, 3 * 3600.0  # the tight live metric, from the newest reading

# How many metrics there are: as many as fit in so many bytes, but within these limits.
STANDING_BYTES, FEWEST_STANDING, MOST_STANDING = 200e6, 2, 16
SHELF_BYTES, FEWEST_SHELVED, MOST_SHELVED = 50e6, 1, 256
MOST_DAYS = 64

# With fewer arcs than this, making a fitted metric takes about as long as a search, so queries do.
SMALL_ARCS = 10_000
# A search under tight bounds makes at most about this many labels for each link of its route.
LABELS_PER_LINK = 15
# A metric is made in the background once searches have wasted this many labels for each of its
# arcs. That is about five times its own cost, which keeps such work below a fifth of theirs.
LABELS_PER_ARC = 0.5


class Traffic(NamedTuple):
    """One state of the traffic, as the bounds need it."""

    conditions: Conditions
    extent: LiveExtent
    calendar: Calendar


class Standing(NamedTuple):
    """All of the bounds that follows from the model alone. Only arrays, so that a file holds it."""

    pace: Pace
    periods: Array  # int64 (day types, intervals): bit `i` is set where metric `i` holds
    relaxations: tuple[Relaxation, ...]  # of USUAL_KIND, the tightest first; none if it is small


class _Days(NamedTuple):
    """`Standing` laid along a clock, in rows that are an interval apart."""

    start: float
    timeline: Array
    periods: list[int]  # those that hold at the knot half an interval after a row


def window_for(trip: Window) -> Window:
    """The shortest of the standard windows that holds a trip."""
    for span_s in SPANS_S:
        step_s = STEP_S * max(1, span_s // (4 * STEP_S))
        start = trip.start // step_s * step_s
        if trip.end <= start + span_s:
            return Window(start, start + span_s)
    return ALWAYS


class Bounds:
    """The metrics of one model, for any thread and any state of the live data."""

    def __init__(self, links: Links, graph: Graph, hierarchy: Hierarchy, model: Model) -> None:
        self.links, self.model = links, model
        self.relaxer = Relaxer(links.length_m, graph, hierarchy, model)
        self.shelf = Shelf()  # of the metrics that hold no readings
        self._arcs = len(hierarchy.arc_high)
        self._is_small = self._arcs < SMALL_ARCS
        size = 4 * COLUMNS * (2 * self._arcs + len(links.tail))
        self._periods = min(max(FEWEST_STANDING, int(STANDING_BYTES / size)), MOST_STANDING)
        self._room = min(max(FEWEST_SHELVED, int(SHELF_BYTES / size)), MOST_SHELVED)
        self._blocked: dict[frozenset[str], Array] = {}
        self._days: dict[float, _Days] = {}  # by UTC day
        self._live_kinds: dict[MetricKind, None] = {}  # asked for since the last `prepare`
        self._in_background = threading.Lock()

    @cached_property
    def is_stationary(self) -> bool:
        return not self.model.link["settle_s"].any()

    @property
    def has_negative_rho(self) -> bool:
        return self.relaxer.has_negative_rho

    @cached_property
    def standing(self) -> Standing:
        """Made on first use, unless it is set to one that a file has kept."""
        pace, periods = FLAT, np.ones((1, *FLAT.mean.shape), bool)
        if not self.is_stationary:
            sample = sample_week(self.links, self.model)
            pace = Pace.of(sample)
            periods = periods if self._is_small else periods_of(sample, pace, self._periods)
        relaxations = []
        for pieces in () if self._is_small else map(period_pieces, periods):
            ranges, blocked = usual_ranges(self.model, pace, pieces), self.blocked(USUAL_KIND.avoid)
            relaxations.append(self.relaxer.relax(ranges, USUAL_KIND, blocked, pace, pieces))
        bits = np.tensordot(1 << np.arange(len(periods)), periods, axes=1)
        return Standing(pace, bits, tuple(relaxations))

    @cached_property
    def road_kinds(self) -> Array:
        """Each link's bits of ROAD_KINDS. A toll that comes and goes is for the search to judge."""
        tolls, road_class = self.model.tolls, self.links.road_class
        rows = np.diff(tolls.first)
        is_tolled = (rows == 0) & (self.links.flags & TOLLED != 0)
        only = tolls.first[:-1][rows == 1]
        is_tolled[rows == 1] = (tolls.toll[only] > 0) & (tolls.when["day"][only] == ALL_DAYS)
        bits = is_tolled * np.uint8(ROAD_KINDS["tolls"])
        bits[road_class == RoadClass.FERRY] |= ROAD_KINDS["ferries"]
        bits[road_class == RoadClass.MOTORWAY] |= ROAD_KINDS["motorways"]
        return bits

    def blocked(self, avoid: frozenset[str]) -> Array:
        """Whether each link is of a kind to avoid."""
        if avoid not in self._blocked:
            self._blocked[avoid] = self.road_kinds & sum(ROAD_KINDS[kind] for kind in avoid) != 0
        return self._blocked[avoid]

    def timeline(self, calendar: Calendar, departure: float) -> tuple[Array, float]:
        """The pace around a departure, and the seconds from its first row to the departure."""
        if self.is_stationary:
            return NO_TIMELINE, 0.0
        days = self._days_around(calendar, departure)
        return days.timeline, departure - days.start

    def relaxation(self, traffic: Traffic, trip: Window, kind: MetricKind) -> Relaxation:
        """The tightest metric at hand that holds for all of a trip's window.

        On a large network, only the first query of a kind other than USUAL_KIND waits for one.
        """
        shelf, fitted = self._fitted(traffic, trip, kind)
        is_live = shelf is not self.shelf
        if is_live and kind not in self._live_kinds:
            self._live_kinds = self._live_kinds | {kind: None}
        if self._is_small:
            return self._waited_for(traffic, shelf, fitted)
        holding = (
            scope
            for scope in shelf.scopes()
            if scope.kind == kind and scope.window != ALWAYS and scope.window.holds(trip)
            if scope.incidents in (None, fitted.incidents)
        )
        tightest = min(holding, key=lambda scope: scope.window.end, default=None)
        if tightest and (found := shelf.get(tightest)):
            return found
        if kind == USUAL_KIND and not is_live:
            return self._standing_for(traffic.calendar, trip)
        return self._waited_for(traffic, shelf, Scope(kind, ALWAYS))

    def prepare(self, traffic: Traffic) -> None:
        """Make the live metrics for new readings, before any query sees them.

        They are of USUAL_KIND, and of a few other kinds that the last readings were asked in.
        """
        shelf, newest = traffic.extent.shelf, traffic.extent.newest_reading
        if self._is_small or newest == -math.inf:
            return
        asked, self._live_kinds = self._live_kinds, {}
        others = [kind for kind in asked if kind != USUAL_KIND][: min(self._room, 3)]
        scopes = [Scope(kind, ALWAYS) for kind in (USUAL_KIND, *others)]
        if self._periods > FEWEST_STANDING:  # there is memory to spare
            scopes.append(Scope(USUAL_KIND, Window(newest - LIVE_BEFORE_S, newest + LIVE_AFTER_S)))
        for scope in scopes:
            if scope not in shelf:
                made = self._make(traffic, shelf, scope)
                shelf.put(scope, made, self._room, is_pinned=scope.kind == USUAL_KIND)

    def note_search(
        self, traffic: Traffic, trip: Window, kind: MetricKind, labels: int, links: int
    ) -> None:
        """Tell of a search that found a route of so many links. If it was wasteful, as it is round
        a closed bridge, enough of its like get a fitted metric."""
        wasted = labels - LABELS_PER_LINK * links
        if wasted <= 0 or self._is_small:
            return
        shelf, fitted = self._fitted(traffic, trip, kind)
        if fitted.window == ALWAYS or fitted in shelf:
            return
        is_due = shelf.owe(fitted, wasted) > LABELS_PER_ARC * self._arcs
        if is_due and self._in_background.acquire(blocking=False):
            work = partial(self._make_in_background, traffic, shelf, fitted)
            threading.Thread(target=work, name="Fitting bounds").start()

    def _waited_for(self, traffic: Traffic, shelf: Shelf, scope: Scope) -> Relaxation:
        return shelf.get_or_make(scope, partial(self._make, traffic, shelf, scope), self._room)

    def _make_in_background(self, traffic: Traffic, shelf: Shelf, scope: Scope) -> None:
        try:
            shelf.put(scope, self._make(traffic, shelf, scope), self._room)
        finally:
            self._in_background.release()

    def _fitted(self, traffic: Traffic, trip: Window, kind: MetricKind) -> tuple[Shelf, Scope]:
        """The best metric that a trip could have, and where it would be kept."""
        extent = traffic.extent
        window = ALWAYS if kind.assumption is Assumption.PROVEN else window_for(trip)
        if extent.readings.overlaps(trip):
            return extent.shelf, Scope(kind, window)
        if window != ALWAYS and extent.incidents.overlaps(window):
            return self.shelf, Scope(kind, window, extent.incidents_digest)
        return self.shelf, Scope(kind, ALWAYS if self.is_stationary else window)

    def _standing_for(self, calendar: Calendar, trip: Window) -> Relaxation:
        relaxations = self.standing.relaxations
        if trip.end - trip.start > DAY_S or len(relaxations) == 1:
            return relaxations[-1]
        start, _, periods = self._days_around(calendar, trip.start)
        first, last = (int((instant - start) / INTERVAL_S - 0.5) for instant in trip)
        holding = reduce(and_, periods[first : last + 2])
        return relaxations[(holding & -holding).bit_length() - 1]

    def _days_around(self, calendar: Calendar, instant: float) -> _Days:
        if days := self._days.get(instant // DAY_S):
            return days
        clock, (pace, periods, _) = calendar.clock(instant), self.standing
        start, timeline = float(clock["start"][0]), pace.timeline(clock)
        day, time_of_day = local_times(clock, start + INTERVAL_S * np.arange(len(timeline)))
        holding = periods[day, np.minimum(time_of_day // INTERVAL_S, INTERVALS - 1).astype(int)]
        if len(self._days) > MOST_DAYS:
            self._days.clear()
        days = self._days[instant // DAY_S] = _Days(start, timeline, holding.tolist())
        return days

    def _make(self, traffic: Traffic, shelf: Shelf, scope: Scope) -> Relaxation:
        """The metric that belongs on a shelf. Only the live data's own shelf has readings."""
        kind, window, incidents = scope
        pace = FLAT if kind.assumption is Assumption.PROVEN else self.standing.pace
        clock = traffic.calendar.clock(0.0 if window == ALWAYS else window.start)
        pieces = window_pieces(clock, window)
        if window == ALWAYS and pace is not FLAT:
            ranges = self._weekly_ranges
        else:
            ranges = usual_ranges(self.model, pace, pieces)
        if shelf is traffic.extent.shelf or incidents is not None:
            conditions = traffic.conditions
            if shelf is self.shelf:  # readings may bear on the window's ends, beyond the trip
                live = conditions.live._replace(reading=conditions.live.reading[:0])
                conditions = conditions._replace(live=live)
            ranges = with_live(ranges, conditions, window, pace, pieces)
        return self.relaxer.relax(ranges, kind, self.blocked(kind.avoid), pace, pieces)

    @cached_property
    def _weekly_ranges(self) -> Array:
        """Kept, since every live update needs them, and they read every knot of every curve."""
        return usual_ranges(self.model, self.standing.pace, WHOLE_WEEK)
