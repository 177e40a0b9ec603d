"""One trip's searches: choosing the bounds, and going from stop to stop."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app import work
from app.arrays import Array
from app.errors import TooMuchWork
from app.jit import as_checked
from app.routing.bounds.aiming import NOTHING, Aiming, Columns, TripBounds
from app.routing.bounds.cache import Traffic
from app.routing.bounds.hierarchy import NO_METRIC
from app.routing.bounds.live_extent import LiveExtent
from app.routing.bounds.pace import NO_TIMELINE
from app.routing.bounds.relaxation import Assumption, MetricKind, Relaxation
from app.routing.bounds.weights import ALWAYS, Window
from app.routing.cost.walk import Drive, walk
from app.routing.records import (
    MOVE,
    NO_STOPS,
    NO_TURN,
    ROOT,
    SAME_LINK,
    CostModel,
    Preferences,
    Stop,
)
from app.routing.router import MOST_DISCRETE_LABELS, Router, Scratch
from app.routing.search.dominance import BY_MEAN, BY_PROJECTION, STOCHASTIC, Dominance
from app.routing.search.keys import Heuristic
from app.routing.search.labels import keep_routes
from app.routing.search.loop import Leg, moves_to, search
from app.traffic.bans import NO_BANS
from app.traffic.calendar import Calendar
from app.traffic.conditions import Conditions

# A trip's mean time is seldom more than this many times its lower bound.
LONGER_THAN_BOUND = 1.25
# Bounds are first chosen for a trip this long, which then tells how long it really is.
FIRST_WINDOW_S = 1800.0
# A via point is reached by every route that is within this much of the best: some seconds, and a
# share of the legs before and after it.
VIA_SLACK_S, VIA_SLACK = 60.0, 0.02
FULL_SEARCHES = 30  # the work that one request for many legs or many routes may do
# Below this z, a lognormal budget can gain from more variance.
LOGNORMAL_SEEKS_BELOW_Z = 0.5
# A discrete quantile can lie this many deviations below that of a lognormal with its moments.
DISCRETE_MARGIN_Z = 0.25


class Strategy(NamedTuple):
    dominance: Dominance
    weight: float = 1.0
    most_labels: int | None = None  # None: the router's cap
    keeps_all_arrivals: bool = False  # at via points
    tries_every_way: bool = False  # reach each via point by each of its links, however late
    # A proof bounds with the least means at any time, and with these two fields of `Heuristic`.
    is_proof: bool = False
    variance_kept: float = 1.0
    least_share: float | None = None


DEFAULT = Strategy(Dominance(BY_PROJECTION))
ROUGH = Strategy(Dominance(BY_MEAN), weight=1.3)
DISCRETE = Strategy(Dominance(STOCHASTIC), most_labels=MOST_DISCRETE_LABELS)


class SearchResult(NamedTuple):
    drive: Drive | None  # None: nothing was found below the ceiling
    least_left: float  # the least key that was not tried; infinite unless the work cap was hit

    @property
    def was_capped(self) -> bool:
        return self.least_left < math.inf


@dataclass
class Evaluator:
    """Drives given routes under one traveller's preferences. It borrows no memory for searches."""

    router: Router
    conditions: Conditions
    calendar: Calendar
    preferences: Preferences  # each drive or search gives its own z
    obeys_timed_bans: bool = field(default=True, kw_only=True)
    stops_s: Array = field(default_factory=lambda: NO_STOPS, kw_only=True)  # as in CostModel

    @property
    def can_wait(self) -> bool:
        """Whether an incident or a timed ban may hold a car up, or bar its way, at some time."""
        return len(self.conditions.incidents.period) > 0 or bool(self.router.bans)

    def costs(self, departure: float, z: float) -> CostModel:
        router, clock = self.router, self.calendar.clock(departure)
        preferences = Preferences(z, *self.preferences[1:])
        bans = router.bans.around(self.calendar, departure) if self.obeys_timed_bans else NO_BANS
        return CostModel(
            router.graph,
            router.links.length_m,
            self.conditions,
            clock,
            departure,
            preferences,
            bans,
            self.stops_s,
        )

    def drive(self, moves: Array, departure: float, z: float) -> Drive:
        work.checkpoint()
        return walk(self.costs(departure, z), moves)


@dataclass
class Trip(Evaluator):
    """Searches for routes through two or more stops, in order, at any departure.

    Every route that it returns was found under a metric that holds for all of the route's time,
    unless its strategy is rough. It relies on having `scratch` to itself, so it serves one thread
    and one request. See docs/search.md.
    """

    scratch: Scratch
    live_extent: LiveExtent
    stops: list[Stop]
    avoid: frozenset[str] = frozenset()
    labels: int = 0  # made so far

    def __post_init__(self) -> None:
        router, traffic = self.router, Traffic(self.conditions, self.live_extent, self.calendar)
        potentials = self.scratch.potentials
        self._aiming = Aiming(router.bounds, traffic, router.hierarchy, potentials, self.stops)

    @property
    def is_stationary(self) -> bool:
        """Whether every link takes the same time whenever it is entered, and no other is added."""
        if len(self.router.graph.link_hold_up):
            return False
        return self.router.bounds.is_stationary and not self.live_extent.bears_on(ALWAYS)

    @property
    def is_timeless(self) -> bool:
        """Whether it costs the same too."""
        return self.is_stationary and not self.router.model.tolls.change_with_time()

    @contextmanager
    def by_moments(self) -> Iterator[None]:
        """Search under the lognormal model for a while, even if the trip's is discrete."""
        preferences, self.preferences = self.preferences, self.preferences._replace(discrete=False)
        try:
            yield
        finally:
            self.preferences = preferences

    def least_time_s(self, departure: float, z: float) -> float:
        """About the least mean time that the trip can take."""
        window = Window(departure, departure + FIRST_WINDOW_S)
        bounds = self._aiming.bounds_for(departure, window, self._kind(z, False))
        return bounds.least_time_s() + sum(self.stops_s.tolist())

    def search(
        self,
        departure: float,
        z: float,
        strategy: Strategy,
        ceiling: float = math.inf,
        *,
        penalised: bool = False,
    ) -> SearchResult:
        """The cheapest route that a strategy finds below a ceiling.

        The bounds hold for a window of time. If the route outlasts it, the search is repeated.
        """
        costs, kind = self.costs(departure, z), self._kind(z, strategy.is_proof)
        window, labels = ALWAYS, self.labels
        if not strategy.is_proof:
            duration_s = self.least_time_s(departure, z) * LONGER_THAN_BOUND
            if duration_s == math.inf:
                return SearchResult(None, math.inf)
            window = Window(departure, departure + max(duration_s, FIRST_WINDOW_S))
        bounds = self._aiming.bounds_for(departure, window, kind)
        while True:
            result = self._search_legs(costs, bounds, strategy, ceiling, penalised)
            drive = result.drive
            if drive is None or strategy.weight > 1:
                return result
            if departure + drive.mean_s > window.end:
                window = Window(departure, departure + drive.mean_s * LONGER_THAN_BOUND)
                used, bounds = bounds, self._aiming.bounds_for(departure, window, kind)
                if bounds.relaxation is not used.relaxation:
                    continue
            if strategy is DEFAULT:
                self._aiming.note_search(window, kind, self.labels - labels, len(drive.moves))
            return result

    def _kind(self, z: float, is_proof: bool) -> MetricKind:
        assumption = Assumption.LEAST_VARIANCE
        if is_proof:
            assumption = Assumption.PROVEN
        elif self._projected_z(z) < (
            LOGNORMAL_SEEKS_BELOW_Z if self.preferences.lognormal else 0.0
        ):
            assumption = Assumption.MOST_VARIANCE
        return MetricKind(assumption, self.preferences.correlation, self.avoid)

    def _projected_z(self, z: float) -> float:
        return z - DISCRETE_MARGIN_Z if self.preferences.discrete else z

    def _search_legs(
        self,
        costs: CostModel,
        bounds: TripBounds,
        strategy: Strategy,
        ceiling: float,
        penalised: bool,
    ) -> SearchResult:
        beyond, searched = bounds.beyond(), costs._replace(is_rough=True) if penalised else costs
        space, size, least_left = self.scratch.space, ROOT + 1, math.inf
        arrivals, most_labels = [ROOT], self._most_labels(strategy)
        # A proof or a short go has one cap for the whole trip. Others have one for each leg.
        reuses_labels = not (strategy.is_proof or strategy.most_labels or self.preferences.discrete)
        for index, (stop, goal) in enumerate(pairwise(self.stops)):
            if index:
                self._check_work()
            if index and reuses_labels and size > most_labels // 4:
                size, arrivals = keep_routes(space.labels[:size], arrivals)
            self._aiming.aim(bounds.relaxation, index)
            # The stops ahead add the same to every route, so the search's keys leave them out.
            stops_ahead_s = sum(self.stops_s[index + 1 :].tolist())
            is_last, slack_s = index == len(beyond) - 1, math.inf
            if not (is_last or strategy.is_proof or strategy.keeps_all_arrivals):
                slack_s = VIA_SLACK_S + VIA_SLACK * bounds.least_time_s(slice(index, index + 2))
            leg = Leg(
                starts=self.starts(stop, arrivals, index),
                goals=goal.arriving,
                is_last=is_last,
                ceiling=ceiling - stops_ahead_s,
                slack_s=slack_s,
                first_label=size,
                most_labels=work.quota(most_labels),
                blocked=self.router.bounds.blocked(self.avoid),
                has_penalties=penalised,
            )
            heuristic = self._heuristic(bounds, strategy, costs.preferences.z, beyond[index])
            every_way = strategy.tries_every_way or (goal.node < 0 and not goal.may_turn_round)
            size, arrivals, left = self._search_leg(searched, heuristic, strategy, leg, every_way)
            least_left = min(least_left, left + stops_ahead_s)
            if not arrivals:
                return SearchResult(None, least_left)
        return SearchResult(walk(costs, moves_to(space.labels, arrivals[0])), least_left)

    def _search_leg(
        self, costs: CostModel, heuristic: Heuristic, strategy: Strategy, leg: Leg, every_way: bool
    ) -> tuple[int, list[int], float]:
        """The number of labels in use after a leg, its arrivals, and the least key left."""
        space, arrivals, run = self.scratch.space, [], as_checked(search, costs.conditions)
        while True:
            with work.Halting(space.halt):
                size, arrived, left = run(costs, heuristic, strategy.dominance, leg, space)
            work.checkpoint()
            if left < math.inf:
                work.may_take_long()
            self.labels += size - leg.first_label
            arrivals += space.arrivals[:arrived].tolist()
            if leg.is_last or not (every_way and arrived) or left < math.inf:
                return size, arrivals, left
            missed = leg.goals[~np.isin(leg.goals["link"], space.labels["link"][arrivals])]
            if not len(missed) or leg.slack_s == math.inf:
                return size, arrivals, left
            leg = leg._replace(goals=missed, first_label=size)

    def _check_work(self) -> None:
        work.checkpoint()
        if self.labels > FULL_SEARCHES * self.router.room:
            raise TooMuchWork(
                f"This trip passes the work limit of {FULL_SEARCHES * self.router.room:,} labels. "
                "Ask for it in parts, with fewer via points in each."
            )

    def _most_labels(self, strategy: Strategy) -> int:
        if self.preferences.discrete:
            return min(MOST_DISCRETE_LABELS, self.router.most_labels)
        if strategy.dominance.rule == BY_MEAN:
            return self.router.room
        return min(strategy.most_labels or self.router.room, self.router.most_labels)

    def no_heuristic(self, z: float) -> Heuristic:
        """For a search that has no goal: a label's key is then its own budget."""
        bounds = TripBounds(ALWAYS, Relaxation(NO_METRIC), NO_TIMELINE, 0.0, [])
        blind = self._heuristic(bounds, DEFAULT._replace(weight=0.0), z, NOTHING)
        return blind._replace(carry_lost=0.0)

    def _heuristic(
        self, bounds: TripBounds, strategy: Strategy, z: float, beyond: Columns
    ) -> Heuristic:
        relaxation = bounds.relaxation
        return Heuristic(
            self.router.hierarchy,
            relaxation.metric,
            self.scratch.potentials,
            bounds.timeline,
            bounds.departure_s,
            beyond,
            strategy.weight,
            self._projected_z(z),
            relaxation.is_most_variance,
            relaxation.variance_per_s,
            relaxation.factor_sd_per_s,
            strategy.variance_kept,
            float(self.router.bounds.has_negative_rho),
            strategy.least_share is not None,
            strategy.least_share or 0.0,
        )

    def starts(self, stop: Stop, arrivals: list[int], leg: int) -> Array:
        """The first moves of a leg. A traveller may turn round at a stop, but not at a junction."""
        graph, labels = self.router.graph, self.scratch.space.labels
        moves, ways_on = [], dict(stop.leaving.tolist())
        for arrival in arrivals:
            came_by, state, turns = -1, -1, range(0)
            if arrival != ROOT:
                came_by = int(labels["link"][arrival])
                state = int(graph.state_after_stop[labels["state"][arrival]])
            if arrival != ROOT and stop.node >= 0:
                turns = range(graph.first_turn[state], graph.first_turn[state + 1])
            for turn in turns:
                onto, link, _ = graph.turn[turn].item()
                if link in ways_on:
                    moves.append((0.0, 1.0, arrival, turn, onto, link, leg))
            for link, share in () if turns else ways_on.items():
                if link == came_by and stop.node < 0:
                    moves.append((share, 1.0, arrival, SAME_LINK, state, link, leg))
                elif arrival == ROOT or stop.may_turn_round or stop.node >= 0:
                    moves.append((share, 1.0, arrival, NO_TURN, link, link, leg))
        return np.array(moves, MOVE)
