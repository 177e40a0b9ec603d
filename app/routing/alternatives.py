"""Other routes that really differ, found by making the roads already used look slower.

A route's ends are spared at first. Every route must pass there, so a penalty on them would buy only
small detours, and the search would try half the city before it paid.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.jit import brief, inlined, kernel, lean_kernel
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
    kept, courses, tried = [best], [_Course.of(links, best)], [best]
    spared, was_dear = SPARED, False
    try:
        _penalise(penalty, best.labels, spared)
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
            course = _Course.of(links, drive)
            if all(_shared(course, other) <= MOST_SHARED for other in courses):
                kept.append(drive)
                courses.append(course)
            else:
                spared *= LESS_SPARED
            _penalise(penalty, drive.labels, spared)
    finally:
        for drive in tried:
            penalty[drive.moves["link"]] = 0.0
    return sorted(kept[1:], key=Drive.cost_s)


@lean_kernel
@brief
def _penalise(penalty: Array, labels: Array, spared: float) -> None:
    """A link that is partly in a spared end gets part of the penalty."""
    whole_s, before_s = labels[-1].mean - labels[-1].waited, 0.0
    for label in labels[1:]:
        after_s = label.mean - label.waited
        middle_s = min(after_s, (1.0 - spared) * whole_s) - max(before_s, spared * whole_s)
        penalty[label.link] += PENALTY * max(middle_s, 0.0) / max(after_s - before_s, 1e-9)
        before_s = after_s


class _Course(NamedTuple):
    """Where a route runs."""

    link: Array
    link_m: Array
    driven_m: Array  # of each link
    junctions: Array  # one more than there are links, on a flat map in metres

    @classmethod
    def of(cls, links: Links, drive: Drive) -> "_Course":
        link = drive.moves["link"].astype(np.int64)
        link_m, share = links.length_m[link], drive.moves["end"] - drive.moves["start"]
        ends = np.append(links.first_point[link[0]], links.first_point[link + 1] - 1)
        junctions = links.point.take(ends, axis=0) * metres_per_degree(links.point[0, 1])
        return cls(link, link_m, link_m * share + 1e-6, junctions)


@kernel
@brief
def _shared(course: _Course, other: _Course) -> float:
    """The share of a course's length that runs on or beside another."""
    along_m, other_m, has_map = np.zeros(len(other.junctions)), 0.0, False
    for at in range(len(other.link)):
        along_m[at + 1] = along_m[at] + _apart_m(other.junctions, at, other.junctions, at + 1)
        other_m += other.driven_m[at]
        has_map |= along_m[at + 1] > 0.0
    beside_m = min(BESIDE * other_m, MOST_BESIDE_M) if has_map else 0.0
    shared_m = whole_m = 0.0
    was_near = _is_near(course.junctions, 0, other.junctions, along_m, beside_m)
    for at, link in enumerate(course.link):
        is_near = _is_near(course.junctions, at + 1, other.junctions, along_m, beside_m)
        is_shared = was_near and is_near and course.link_m[at] < 3.0 * beside_m
        if not is_shared and (is_near or was_near or not has_map):
            for its_link in other.link:
                is_shared |= its_link == link
        shared_m, whole_m = (
            shared_m + is_shared * course.driven_m[at],
            whole_m + course.driven_m[at],
        )
        was_near = is_near
    return shared_m / whole_m


@inlined
def _is_near(points: Array, at: int, line: Array, along_m: Array, within_m: float) -> bool:
    """Whether some point of a line is near a point. None is, for a while after one that is far."""
    possible_from_m = 0.0
    for each in range(len(line)):
        if along_m[each] >= possible_from_m:
            too_far_m = _apart_m(points, at, line, each) - within_m
            if too_far_m < 0.0:
                return True
            possible_from_m = along_m[each] + too_far_m
    return False


@inlined
def _apart_m(points: Array, at: int, others: Array, other: int) -> float:
    return math.sqrt(
        (points[at, 0] - others[other, 0]) ** 2 + (points[at, 1] - others[other, 1]) ** 2
    )
