"""What can be reached within a budget: the same search, aimed at nothing."""

import math
from typing import NamedTuple

import numpy as np

from app import work
from app.arrays import Array, ranges
from app.errors import TooMuchWork
from app.routing.cost.walk import Drive, walk
from app.routing.promise import Promise
from app.routing.records import ROOT, SPOT
from app.routing.search.loop import Leg, moves_to, search
from app.routing.trip import DEFAULT, Trip
from app.traffic.conditions import moments_at

SAMPLED = 15  # routes


class Reached(NamedTuple):
    link: Array  # int32, each once
    start: Array  # the shares of its length between which it is reached
    end: Array


def reach(
    trip: Trip, promise: Promise, departure: float, budget_s: float
) -> tuple[Reached, list[Drive]]:
    """The parts of links that are reached from a trip's one stop, and a sample of the routes."""
    z = promise.z(departure)
    reached, sample = _reach_at(trip, z, departure, budget_s)
    # A calibration holds only for its own roads, and the first search shows how many those are.
    shares = [promise.calibrated_share(drive) for drive in sample] or [1.0]
    if abs((own_z := promise.z(departure, calibrated=float(np.mean(shares)))) - z) > 0.01:
        return _reach_at(trip, own_z, departure, budget_s)
    return reached, sample


def _reach_at(
    trip: Trip, z: float, departure: float, budget_s: float
) -> tuple[Reached, list[Drive]]:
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
    with work.Halting(space.halt):
        size, _, least_left = search(costs, heuristic, DEFAULT.dominance, leg, space)
    work.checkpoint()
    if least_left < math.inf:
        raise TooMuchWork(f"budget_s: too many roads. Here the limit is about {least_left:.0f}.")
    sampled = np.linspace(ROOT, size - 1, min(size, SAMPLED + 1), dtype=int)[1:].tolist()
    sample = [walk(costs, moves_to(space.labels, label)) for label in sampled]
    labels = space.labels[ROOT + 1 : size]
    labels = labels[labels["projected_s"] <= leg.ceiling]

    # The budget runs out part of the way along the links that come next.
    first = router.graph.first_turn
    counts = np.diff(first)[labels["state"]]
    turn = ranges(first[labels["state"]], counts)
    turns, ends = router.graph.turn[turn], router.model.link[starts["link"]]
    link = np.append(turns["link"], starts["link"])
    start = np.append(np.zeros(len(turns)), starts["start"])
    spent_s = np.append(
        np.repeat(labels["projected_s"], counts) + turns["delay_s"],
        ends["ends_s"] + max(z, 0.0) * ends["ends_sd_s"],
    )
    mean, sd = moments_at(trip.conditions, costs.clock, link, departure + spent_s)
    end = start + (budget_s - spent_s) / np.maximum(mean + max(z, 0.0) * sd, 1e-9)
    # Where that says a whole link would do, the search found it closed or to be avoided.
    partly = (end > start) & (end < 1) & ~router.bounds.blocked(trip.avoid)[link]
    partly &= np.diff(trip.conditions.incidents.first)[link] == 0
    if len(router.graph.link_hold_up):
        partly &= router.graph.link_hold_up["ban"][link] == 0
        partly[: len(turn)] &= router.graph.turn_hold_up["ban"][turn] == 0
    reached = _widest(
        np.append(labels["link"], link[partly]),
        np.append(labels["start"], start[partly]),
        np.append(labels["end"], end[partly]),
    )
    return reached, sample


def _widest(link: Array, start: Array, end: Array) -> Reached:
    order = np.lexsort((start - end, link))
    chosen = order[np.unique(link[order], return_index=True)[1]]
    return Reached(link[chosen].astype(np.int32), start[chosen], end[chosen])
