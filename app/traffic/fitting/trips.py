"""Trips over observed roads, and the time that they took as the history recorded it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.arrays import Array
from app.network.graph import Graph
from app.traffic.fitting.history import History
from app.traffic.records import INTERVAL_S

LONGEST_TRIP_S = 3600.0
# A link that has no reading when a trip enters it takes its next one, up to this many slots later.
# An earlier one will not do: the forecast may have known it.
WAIT_SLOTS = 3
_REPORTING_SLOTS = 6
_ENDS_AN_ORIGIN = 3


class Trip(NamedTuple):
    departure: float
    links: Array  # int32
    delays_s: Array  # float64: of the turn onto each link


class TripMaker:
    """Finds the quickest ways between random links, over those that were reporting at the time."""

    def __init__(self, history: History, graph: Graph) -> None:
        self._history = history
        states = np.flatnonzero(history.series.of_link[graph.state_link] >= 0)
        position = np.full(len(graph.state_link), -1, np.int32)
        position[states] = np.arange(len(states))
        source = np.repeat(position, np.diff(graph.first_turn))
        target = position[graph.turn["state"]]
        kept = (source >= 0) & (target >= 0)
        self._source, self._target = source[kept], target[kept]
        self._delay_s = graph.turn["delay_s"][kept]
        self._is_start = states < len(graph.mainland)
        self.links = graph.state_link[states]  # of each vertex

    def trips(
        self, departure: float, cost_s: Array, count: int, rng: np.random.Generator
    ) -> Iterator[Trip]:
        """Up to `count` trips. `cost_s` is the time expected on each of `self.links`."""
        series = np.arange(self._history.series.count)
        reporting = self._history.earliest(series, int(departure // INTERVAL_S), _REPORTING_SLOTS)
        usable = reporting[self._history.series.of_link[self.links]] >= 0
        starts = np.flatnonzero(usable & self._is_start)
        if not len(starts):
            return
        kept = usable[self._source] & usable[self._target]
        source, target, delay_s = self._source[kept], self._target[kept], self._delay_s[kept]
        shape = (len(self.links),) * 2
        costs = csr_array((cost_s[target] + delay_s + 1e-6, (source, target)), shape=shape)
        origins = rng.choice(starts, -(-count // _ENDS_AN_ORIGIN))
        found = dijkstra(costs, indices=origins, return_predecessors=True, limit=LONGEST_TRIP_S)
        for number in range(count):
            reach_s, before = (rows[number // _ENDS_AN_ORIGIN] for rows in found)
            path = [rng.choice(np.flatnonzero(np.isfinite(reach_s)))]
            while before[path[-1]] >= 0:
                path.append(before[path[-1]])
            path.reverse()
            delays_s = np.diff(reach_s[path]) - cost_s[path[1:]] - 1e-6
            yield Trip(departure, self.links[path], np.append(0.0, delays_s))


def drive(history: History, trips: Sequence[Trip]) -> Array:
    """Each trip's time, link by link as recorded when it got there. NaN if a link has no record."""
    sizes = np.array([len(trip.links) for trip in trips], np.int64)
    first = np.cumsum(sizes) - sizes
    links = np.concatenate([np.zeros(0, np.int32), *(trip.links for trip in trips)])
    delays_s = np.concatenate([np.zeros(0), *(trip.delays_s for trip in trips)])
    departure = np.array([trip.departure for trip in trips])
    elapsed_s = np.zeros(len(trips))
    for place in range(sizes.max(initial=0)):
        going = np.flatnonzero((sizes > place) & ~np.isnan(elapsed_s))
        link = links[first[going] + place]
        elapsed_s[going] += delays_s[first[going] + place]
        slot = (departure[going] + elapsed_s[going]) // INTERVAL_S - (history.step - 1)
        row = history.earliest(history.series.of_link[link], slot, WAIT_SLOTS + history.step - 1)
        time_s = history.travel_time_s[row] * history.series.share[link]
        elapsed_s[going] += np.where(row >= 0, time_s, np.nan)
    return elapsed_s


def departures(history: History, slots: Array, count: int, rng: np.random.Generator) -> Array:
    """Up to `count` instants in these slots at which a source's period begins, in order."""
    slots = np.intersect1d(slots, history.reporting_slots)
    return np.sort(rng.choice(slots, min(count, len(slots)), replace=False)) * float(INTERVAL_S)
