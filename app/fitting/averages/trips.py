"""Trips over observed roads, and the time that they took as the history recorded it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.arrays import Array, group_offsets
from app.fitting.averages.history import History
from app.network.graph import Graph
from app.network.records import Links
from app.traffic.records import INTERVAL_S

LONGEST_TRIP_S = 3600.0
# A link that has no reading when a trip enters it takes its next one, up to this many slots later.
# An earlier one will not do: the forecast may have known it.
WAIT_SLOTS = 3
TRIPS_A_DEPARTURE = 16
# The router leans toward links whose spread the fit happens to underrate, so these trips do too.
# This is about what a link's deviation adds to the 90% budget of a route of ten like it.
CAUTION_SDS = 0.25
_REPORTING_SLOTS = 6
_ENDS_AN_ORIGIN = 4


class VirtualTrip(NamedTuple):
    departure: float
    links: Array  # int32
    delays_s: Array  # float64: of the turn onto each link


class VirtualTripMaker:
    """Finds the quickest ways between random nodes, over the links that were reporting then."""

    def __init__(self, history: History, links: Links, graph: Graph) -> None:
        self._history = history
        states = np.flatnonzero(history.series.of_link[graph.state_link] >= 0)
        self.links = graph.state_link[states]  # of each vertex; the nodes come after them
        self._head = links.head[self.links]
        vertex = np.full(len(graph.state_link), -1, np.int32)
        vertex[states] = np.arange(len(states))
        source, target = np.repeat(vertex, np.diff(graph.first_turn)), vertex[graph.turn["state"]]
        kept = (source >= 0) & (target >= 0)
        starts = np.flatnonzero(states < len(links.tail))
        self._nodes, node = np.unique(links.tail[self.links[starts]], return_inverse=True)
        source = np.append(source[kept], len(states) + node)
        order = np.argsort(source, kind="stable")
        self._source, self._target = source[order], np.append(target[kept], starts)[order]
        self._delay_s = np.append(graph.turn["delay_s"][kept], np.zeros(len(starts)))[order]

    def trips(
        self,
        departure: float,
        mean_s: Array,
        sd_s: Array,
        rng: np.random.Generator,
        count: int = TRIPS_A_DEPARTURE,
    ) -> Iterator[VirtualTrip]:
        """Up to `count` trips. The moments are those expected on each of `self.links`."""
        series = np.arange(self._history.series.count)
        reporting = self._history.earliest(series, int(departure // INTERVAL_S), _REPORTING_SLOTS)
        usable = (reporting[self._history.series.of_link[self.links]] >= 0)[self._target]
        source, target, delay_s = self._source[usable], self._target[usable], self._delay_s[usable]
        starts = np.unique(source[source >= len(self.links)])
        if not len(starts):
            return
        size, cost_s = len(self.links) + len(self._nodes), mean_s + CAUTION_SDS * sd_s + 1e-6
        costs = csr_array(
            (cost_s[target] + delay_s, target, group_offsets(source, size)), (size, size)
        )
        origins = rng.choice(starts, -(-count // _ENDS_AN_ORIGIN))
        found = dijkstra(costs, indices=origins, return_predecessors=True, limit=LONGEST_TRIP_S)
        for at, (origin, reach_s, before) in enumerate(zip(origins, *found, strict=True)):
            ends = self._ends(self._nodes[origin - len(self.links)], reach_s[: len(self.links)])
            wanted = min(_ENDS_AN_ORIGIN, count - at * _ENDS_AN_ORIGIN) if len(ends) else 0
            for end in rng.choice(ends, wanted).tolist():
                path = [end]
                while before[path[-1]] != origin:
                    path.append(before[path[-1]])
                way = np.array(path[::-1])
                yield VirtualTrip(
                    departure, self.links[way], np.diff(reach_s[way], prepend=0) - cost_s[way]
                )

    def _ends(self, origin: int, reach_s: Array) -> Array:
        """For every other node within reach, the vertex by which it is reached first."""
        reached = np.flatnonzero(np.isfinite(reach_s) & (self._head != origin))
        reached = reached[np.argsort(reach_s[reached])]
        return reached[np.unique(self._head[reached], return_index=True)[1]]


def drive(history: History, trips: Sequence[VirtualTrip]) -> Array:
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
