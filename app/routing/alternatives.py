"""Other routes that really differ, found by making the roads already used look slower."""

import numpy as np

from app.arrays import Array
from app.geo.distance import metres_per_degree
from app.network.records import Links
from app.routing.cost.walk import Drive
from app.routing.search.dominance import BY_MEAN, Dominance
from app.routing.trip import Strategy, Trip

PENALTY = 0.3  # of a link's time, each time that a tried route uses it
MOST_SHARED = 0.7  # of an alternative's length, with any route before it
MOST_COST = 1.4  # times the best route's
# A parallel street counts as the same way if it is within this share of the trip's length.
BESIDE, MOST_BESIDE_M = 0.03, 300.0
_STRATEGY = Strategy(Dominance(BY_MEAN), weight=1.2)


def alternatives(trip: Trip, best: Drive, count: int) -> list[Drive]:
    penalty, links = trip.scratch.space.penalty, trip.router.links
    kept, tried = [best], [best]
    most_cost_s = MOST_COST * best.cost_s() - (MOST_COST - 1) * trip.stops_s.sum()
    try:
        while len(kept) <= count and len(tried) <= 2 * count + 4 and best.mean_s > 0:
            penalty[tried[-1].moves["link"]] += PENALTY
            with trip.by_moments():
                found = trip.search(
                    best.departure, best.preferences.z, _STRATEGY, penalised=True
                ).drive
            if found is None:
                break
            drive = trip.drive(found.moves, best.departure, best.preferences.z)
            tried.append(drive)
            is_new = all(_shared(links, drive, other) <= MOST_SHARED for other in kept)
            if is_new and drive.cost_s() <= most_cost_s:
                kept.append(drive)
    finally:
        for drive in tried:
            penalty[drive.moves["link"]] = 0.0
    return sorted(kept[1:], key=Drive.cost_s)


def _shared(links: Links, drive: Drive, other: Drive) -> float:
    """The share of a route's length that runs on or beside another."""
    from scipy.spatial import KDTree  # slow to load, and only alternatives need it

    moves = drive.moves
    common = np.isin(moves["link"], other.moves["link"])
    ours, theirs = _ends_m(links, drive), _ends_m(links, other)
    if theirs.any():
        beside_m = min(BESIDE * other.distance_m, MOST_BESIDE_M)
        apart_m, _ = KDTree(theirs.reshape(-1, 2)).query(ours)
        common |= (apart_m < beside_m).all(axis=0) & (links.length_m[moves["link"]] < 3 * beside_m)
    sizes = links.length_m[moves["link"]] * (moves["end"] - moves["start"]) + 1e-6
    return float(sizes[common].sum() / sizes.sum())


def _ends_m(links: Links, drive: Drive) -> Array:
    """The tails of its links, then their heads, on a flat map in metres."""
    link = drive.moves["link"]
    ends = np.array([links.first_point[link], links.first_point[link + 1] - 1])
    return links.point[ends] * metres_per_degree(links.point[0, 1])
