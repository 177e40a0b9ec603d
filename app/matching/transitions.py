"""One step of Viterbi's algorithm: from the hypotheses of earlier fixes to those of the next.

A transition costs what its route costs, which is a sum over links. So the cheapest way to every
candidate, from whichever hypothesis, is found by a single A* search that starts from all of them
at once, each at its own cost. No table of distances is needed, and the work does not depend on the
size of the map.
"""

import math
from typing import NamedTuple

from app.arrays import Record
from app.jit import inlined, lean_kernel
from app.matching.candidates import (
    DETOUR_SCALE_M,
    REACH,
    between_m,
    emission_m,
    flat_m,
    narrowing_at,
)
from app.matching.records import Habits, RoadMap, Traces
from app.matching.workspace import Workspace
from app.routing.search.heap import pop, push

BEAM_M = 7 * DETOUR_SCALE_M  # a hypothesis that costs this much more than the best is dropped
# The cost of calling a fix wild. It grows with the time since the fix before, in which a driver
# could really have gone out of the way.
WILD_M, WILD_M_PER_S = 9 * DETOUR_SCALE_M, 8.0
_UNSEEN_ROUTE = 2.0  # the cost of a metre of the line to a wild fix at the end of a trace
FASTEST_MS = 60.0
WINDING, DETOUR_MS = 1.5, 12.0  # a route is at most this times the line, plus this times the time
_TURN_M = 0.01  # of two routes that are otherwise alike, the one with fewer links wins


class Step(NamedTuple):
    """The fix that hypotheses are being made for."""

    fix: int
    rank: int
    noise_m: float
    last_used: int  # the fix whose rank is one less
    afresh_m: float  # the cost of calling all earlier fixes wild; infinite if that is not allowed


@inlined
def wild_end_m(traces: Traces, end: int, neighbour: int) -> float:
    """The cost of calling a trace's first or last fix wild, which would also save its route."""
    point, elapsed_s = traces.point, abs(traces.time[end] - traces.time[neighbour])
    waited_m = 0.0 if math.isnan(elapsed_s) else WILD_M_PER_S * elapsed_s
    return WILD_M + waited_m + _UNSEEN_ROUTE * between_m(point, end, neighbour)


@lean_kernel
def advance(
    roads: RoadMap, space: Workspace, traces: Traces, habits: Habits, step: Step, oldest: int
) -> None:
    """Add the hypotheses that follow from those since `oldest`. There may be none."""
    tally, graph = space.tally[0], roads.graph
    tally.layer, tally.heap, tally.best_m = tally.hypotheses, 0, math.inf
    if not tally.nearby:
        return
    lon, lat = traces.point[step.fix, 0], traces.point[step.fix, 1]
    goal = lon, lat, narrowing_at(lat), REACH * step.noise_m
    for near in space.nearby[: tally.nearby]:
        found = space.candidate[near]
        _offer(space, step, int(near), found, step.afresh_m + found.cost_m, (-1, -1, -1))
    for source in range(tally.layer - 1, oldest - 1, -1):
        _leave(roads, space, traces, habits, step, source, goal)

    while tally.heap:
        key, state = pop(space.heap, tally.heap)
        tally.heap -= 1
        if key > tally.best_m + BEAM_M:
            break
        label = space.label[state]
        if label.settled:
            continue
        label.settled = 1
        for turn in range(graph.first_turn[state], graph.first_turn[state + 1]):
            onto = graph.turn[turn]
            link, origin = int(onto.link), (int(label.source), state, turn)
            cost_m = label.cost_m + habits.per_turn_second * onto.delay_s + _TURN_M
            link_m, length_m = _link_cost_m(roads, habits, link), roads.length_m[link]
            found = space.candidate[link]
            if found.step == tally.step and found.share * length_m <= label.range_m:
                there_m = cost_m + found.share * link_m + found.cost_m
                _offer(space, step, int(onto.state), found, there_m, origin)
            range_m = label.range_m - length_m
            _reach(roads, space, int(onto.state), cost_m + link_m, range_m, origin, goal)
    _close_layer(space)


@inlined
def _link_cost_m(roads: RoadMap, habits: Habits, link: int) -> float:
    length_m = roads.length_m[link]
    return max(length_m, habits.per_metre * length_m + habits.per_second * roads.free_time_s[link])


@inlined
def _leave(
    roads: RoadMap,
    space: Workspace,
    traces: Traces,
    habits: Habits,
    step: Step,
    source: int,
    goal: tuple[float, float, float, float],
) -> None:
    """Go on from a hypothesis: to the candidate on its own link, and to that link's head."""
    lon, lat, narrowing, reach_m = goal
    old = space.hypothesis[source]
    line_m = flat_m(lon - old.lon, lat - old.lat, narrowing)
    range_m = WINDING * line_m + habits.detour_m
    cost_m = old.cost_m + WILD_M * (step.rank - old.rank - 1)
    elapsed_s = traces.time[step.fix] - traces.time[old.fix]
    if not math.isnan(elapsed_s):
        range_m = min(range_m, WINDING * line_m + DETOUR_MS * elapsed_s, FASTEST_MS * elapsed_s)
        cost_m += WILD_M_PER_S * (traces.time[step.last_used] - traces.time[old.fix])
    range_m += reach_m

    # A fix on a local road shows that the vehicle had business there, so it may leave again.
    state = int(roads.graph.state_after_stop[old.state])
    link, origin = int(roads.graph.state_link[state]), (source, -1, -1)
    link_m, length_m = _link_cost_m(roads, habits, link), roads.length_m[link]
    found = space.candidate[link]
    if found.step == space.tally[0].step:
        ahead = found.share - old.share
        if ahead < 0:  # vehicles do not reverse: it stood still, and the fix is off
            if line_m <= reach_m:
                stood_m = cost_m + max(emission_m(line_m, step.noise_m), found.cost_m)
                _offer(space, step, state, old, stood_m, origin)
        elif ahead * length_m <= range_m:
            _offer(space, step, state, found, cost_m + ahead * link_m + found.cost_m, origin)
    rest = 1.0 - old.share
    _reach(roads, space, state, cost_m + rest * link_m, range_m - rest * length_m, origin, goal)


@inlined
def _reach(
    roads: RoadMap,
    space: Workspace,
    state: int,
    cost_m: float,
    range_m: float,
    origin: tuple[int, int, int],
    goal: tuple[float, float, float, float],
) -> None:
    """Queue the head of a state's link, unless it has a better label or leads nowhere in time."""
    tally, label = space.tally[0], space.label[state]
    if label.step == tally.step and (label.settled or label.cost_m <= cost_m):
        return
    lon, lat, narrowing, reach_m = goal
    head = roads.first_point[roads.graph.state_link[state] + 1] - 1
    left_m = flat_m(lon - roads.point[head, 0], lat - roads.point[head, 1], narrowing)
    if max(left_m - reach_m, 0.0) > range_m or cost_m + left_m > tally.best_m + BEAM_M:
        return
    label.step, label.settled, label.cost_m, label.range_m = tally.step, 0, cost_m, range_m
    label.source, label.parent, label.turn = origin
    push(space.heap, tally.heap, cost_m + left_m, state)
    tally.heap += 1


@inlined
def _offer(
    space: Workspace,
    step: Step,
    state: int,
    place: Record,
    cost_m: float,
    origin: tuple[int, int, int],
) -> None:
    """Keep a hypothesis if it is the cheapest so far for its state."""
    tally = space.tally[0]
    if cost_m >= tally.best_m + BEAM_M:
        return
    at = space.newest[state]
    if tally.layer <= at < tally.hypotheses and space.hypothesis[at].state == state:
        if space.hypothesis[at].cost_m <= cost_m:
            return
    elif tally.hypotheses == len(space.hypothesis):
        tally.is_full = 1
        return
    else:
        at = space.newest[state] = tally.hypotheses
        tally.hypotheses += 1
    new = space.hypothesis[at]
    new.fix, new.rank, new.state, new.cost_m = step.fix, step.rank, state, cost_m
    new.share, new.lon, new.lat = place.share, place.lon, place.lat
    new.previous, new.parent, new.turn = origin
    tally.best_m = min(tally.best_m, cost_m)


@lean_kernel
def _close_layer(space: Workspace) -> None:
    """Drop the hypotheses outside the beam, and save the others' routes from the labels."""
    tally = space.tally[0]
    kept = tally.layer
    for at in range(tally.layer, tally.hypotheses):
        if space.hypothesis[at].cost_m >= tally.best_m + BEAM_M:
            continue
        space.hypothesis[kept] = space.hypothesis[at]
        new = space.hypothesis[kept]
        kept += 1
        new.first_turn = tally.trail
        parent, turn = new.parent, new.turn
        while parent >= 0:
            if tally.trail == len(space.trail):
                tally.is_full = 1
                break
            space.trail[tally.trail] = turn
            tally.trail += 1
            parent, turn = space.label[parent].parent, space.label[parent].turn
        new.turns = tally.trail - new.first_turn
    tally.hypotheses = kept
