"""Other routes that really differ, found by making the roads already used look slower."""

import numpy as np

from app.routing.dominance import MEAN, Dominance
from app.routing.trip import Strategy, Trip
from app.routing.walk import Drive

PENALTY = 0.3  # of a link's time, each time that it is used
MOST_SHARED = 0.7  # of an alternative's time, with any route before it
MOST_COST = 1.4  # times the best route's
_STRATEGY = Strategy(Dominance(MEAN), trust=1.15)


def alternatives(trip: Trip, best: Drive, count: int) -> list[Drive]:
    penalty, terms = trip.memory.space.penalty, trip.terms
    kept, tried = [best], [best]
    try:
        while len(kept) <= count and len(tried) <= 2 * count + 2:
            penalty[tried[-1].moves["link"]] += PENALTY
            trip.terms = terms._replace(discrete=False)
            found = trip.search(best.departure, best.terms.z, _STRATEGY, penalised=True).drive
            trip.terms = terms
            if found is None:
                break
            drive = trip.drive(found.moves, best.departure, best.terms.z)
            tried.append(drive)
            is_new = all(_shared(drive, other) <= MOST_SHARED for other in kept)
            if is_new and drive.cost_s() <= MOST_COST * best.cost_s():
                kept.append(drive)
    finally:
        trip.terms = terms
        for drive in tried:
            penalty[drive.moves["link"]] = 0.0
    return sorted(kept[1:], key=Drive.cost_s)


def _shared(drive: Drive, other: Drive) -> float:
    """The larger of the shares of its time and of the other's that two routes have in common."""

    def share(one: Drive, two: Drive) -> float:
        times_s = np.diff(one.labels["mean"])
        common = np.isin(one.moves["link"], two.moves["link"])
        return times_s[common].sum() / one.mean_s if one.mean_s > 0 else 1.0

    return max(share(drive, other), share(other, drive))
