"""Other routes that really differ, found by making the roads already used look slower.

A route's ends are spared at first. Every route must pass there, so a penalty on them would buy only
small detours, and the search would try half the city before it paid.
"""

from functools import cached_property
from typing import Any

import numpy as np

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.network.records import Links
from app.routing.cost.walk import Drive
from app.routing.search.dominance import BY_MEAN, Dominance
from app.routing.trip import Strategy, Trip

MOST_SHARED = 0.7  # of an alternative's length, with any route before it
MOST_COST = 1.4  # times the best route's
# A parallel street counts as the same way if it is within this share of the trip's length.
BESIDE, MOST_BESIDE_M = 0.03, 300.0

PENALTY = 1.0  # of a link's time, each time that a tried route uses it
SPARED, LESS_SPARED = 0.3, 0.8  # of a route's time at each end; a factor on that after each miss
SPARE_TRIES = 2
_STRATEGY = Strategy(Dominance(BY_MEAN), weight=1.4)


def alternatives(trip: Trip, best: Drive, count: int) -> list[Drive]:
    """Up to `count` more routes for the best one's departure, the cheapest first."""
    penalty, links = trip.scratch.space.penalty, trip.router.links
    departure, z = best.departure, best.preferences.z
    most_cost_s = MOST_COST * best.cost_s() - (MOST_COST - 1) * trip.stops_s.sum()
    kept, tried, spared, was_dear = [_Course(links, best)], [best], SPARED, False
    try:
        _penalise(penalty, best, spared)
        while len(kept) <= count and len(tried) <= count + SPARE_TRIES and best.mean_s > 0:
            with trip.by_moments():
                drive = trip.search(departure, z, _STRATEGY, penalised=True).drive
            if drive is None:
                break
            drive = trip.drive(drive.moves, departure, z) if best.preferences.discrete else drive
            tried.append(drive)
            if drive.cost_s() > most_cost_s:
                if was_dear:
                    break
                was_dear = True  # a route that shares more may still do
                penalty[np.unique(np.concatenate([each.moves["link"] for each in tried]))] /= 2
                continue
            course = _Course(links, drive)
            if all(course.shared_with(other) <= MOST_SHARED for other in kept):
                kept.append(course)
            else:
                spared *= LESS_SPARED
            _penalise(penalty, drive, spared)
    finally:
        for drive in tried:
            penalty[drive.moves["link"]] = 0.0
    return sorted((course.drive for course in kept[1:]), key=Drive.cost_s)


def _penalise(penalty: Array, drive: Drive, spared: float) -> None:
    """A link that is partly in a spared end gets part of the penalty."""
    driven_s = drive.labels["mean"] - drive.labels["waited"]
    middle_s = driven_s.clip(spared * driven_s[-1], (1 - spared) * driven_s[-1])
    share = (middle_s[1:] - middle_s[:-1]) / np.maximum(driven_s[1:] - driven_s[:-1], 1e-9)
    penalty[drive.moves["link"]] += PENALTY * share.clip(0, 1)


class _Course:
    """Where a route runs."""

    def __init__(self, links: Links, drive: Drive) -> None:
        self.drive, self._links = drive, drive.moves["link"]
        self._link_m = links.length_m[self._links]
        self._driven_m = self._link_m * (drive.moves["end"] - drive.moves["start"]) + 1e-6
        # Its junctions, on a flat map in metres.
        ends = np.append(links.first_point[self._links[0]], links.first_point[self._links + 1] - 1)
        self._junctions = links.point[ends] * metres_per_degree(links.point[0, 1])

    def shared_with(self, other: "_Course") -> float:
        """The share of its length that runs on or beside another."""
        theirs = set(other._links.tolist())
        common = np.array([link in theirs for link in self._links.tolist()])
        if other._junctions.any():
            beside_m = min(BESIDE * other.drive.distance_m, MOST_BESIDE_M)
            near = other._tree.query(self._junctions, distance_upper_bound=beside_m)[0] < beside_m
            common |= near[:-1] & near[1:] & (self._link_m < 3 * beside_m)
        return float(self._driven_m @ common / self._driven_m.sum())

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to load, and only alternatives need it

        return KDTree(self._junctions, balanced_tree=False)
