"""What can be reached within a budget: the same search, aimed at nothing."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Array, ranges
from app.errors import InvalidInput
from app.routing.records import ROOT, SPOT
from app.routing.search.loop import Leg, search
from app.routing.trip import DEFAULT, Trip
from app.traffic.conditions import moments_at


class Reached(NamedTuple):
    link: Array  # int32, each once
    start: Array  # the shares of its length between which it is reached
    end: Array


def reach(trip: Trip, departure: float, z: float, budget_s: float) -> Reached:
    router, space, costs = trip.router, trip.scratch.space, trip.costs(departure, z)
    starts = trip.starts(trip.stops[0], [ROOT], 0)
    leg = Leg(
        starts=starts,
        goals=np.zeros(0, SPOT),
        is_last=True,
        ceiling=budget_s * (1 + 1e-9),
        slack_s=0.0,
        first_label=ROOT + 1,
        most_labels=router.room,
        blocked=router.bounds.blocked(trip.avoid),
        has_penalties=False,
    )
    heuristic = trip.no_heuristic(z)
    size, _, least_left = search(costs, heuristic, DEFAULT.dominance, leg, space)
    if least_left < math.inf:
        raise InvalidInput(f"budget_s: too many roads. Here the limit is about {least_left:.0f}.")
    labels = space.labels[ROOT + 1 : size]
    labels = labels[labels["projected_s"] <= leg.ceiling]

    # The budget runs out part of the way along the links that come next.
    first = router.graph.first_turn
    counts = np.diff(first)[labels["state"]]
    turns = router.graph.turn[ranges(first[labels["state"]], counts)]
    link = np.append(turns["link"], starts["link"])
    start = np.append(np.zeros(len(turns)), starts["start"])
    spent_s = np.append(
        np.repeat(labels["projected_s"], counts) + turns["delay_s"], 0 * starts["end"]
    )
    mean, sd = moments_at(trip.conditions, costs.clock, link, departure + spent_s)
    end = start + (budget_s - spent_s) / np.maximum(mean + max(z, 0.0) * sd, 1e-9)
    # Where that says a whole link would do, the search found it closed or to be avoided.
    partly = (end > start) & (end < 1) & ~router.bounds.blocked(trip.avoid)[link]
    partly &= np.diff(trip.conditions.incidents.first)[link] == 0
    return _widest(
        np.append(labels["link"], link[partly]),
        np.append(labels["start"], start[partly]),
        np.append(labels["end"], end[partly]),
    )


def _widest(link: Array, start: Array, end: Array) -> Reached:
    order = np.lexsort((start - end, link))
    chosen = order[np.unique(link[order], return_index=True)[1]]
    return Reached(link[chosen].astype(np.int32), start[chosen], end[chosen])
