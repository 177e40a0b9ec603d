"""The map matcher: a hidden Markov model after Newson and Krumm, solved by Viterbi's algorithm.

The hidden states are places on the links near each fix (`candidates`). Going from one to the next
costs what the cheapest allowed route between them costs (`transitions`). This module walks along
the traces, decides where they break, and reads off the likeliest routes.
"""

import math

import numpy as np

from app import work
from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.matching.candidates import (
    REACH,
    between_m,
    find_candidates,
    flat_m,
    narrowing_at,
    nearest_on_link,
)
from app.matching.records import NO_HANDICAP, NOISE_M, Habits, Matched, RoadMap, Traces
from app.matching.transitions import Step, advance, wild_end_m
from app.matching.workspace import USUAL_ROOM, Workspace, workspace

# One fix can always be passed over as wild. Up to this many in a row can, within this time.
MOST_WILD, WILD_SPELL_S = 3, 65.0
USUAL_HABITS = Habits()


def match(
    roads: RoadMap,
    traces: Traces,
    noise_m: Array | float = NOISE_M,
    habits: Habits = USUAL_HABITS,
    handicap_m: Array = NO_HANDICAP,
) -> Matched:
    """The likeliest routes of some traces, whose points must be on the Earth.

    Every matching is a route that the graph allows and has at least two fixes, in their order. A
    trace breaks into several at a gap in time, and where no route explains its fixes, as off the
    map. Each trace's result is independent of the others. Any thread may call this.

    `noise_m` is the deviation of the fixes' errors, for all or for each. `handicap_m` (float32) is
    how much further from every fix each link counts than it is.
    """
    fixes = len(traces.time)
    kinds = np.int64, np.float64, np.float64
    traces = Traces(
        *(np.require(a, kind, ["C", "W"]) for a, kind in zip(traces, kinds, strict=True))
    )
    noise_m = np.full(fixes, noise_m, np.float64)
    room, parts = USUAL_ROOM, 16 * fixes + 1024
    while True:
        (link, turn), (share, off_m) = np.empty((2, parts), np.int32), np.zeros((2, fixes))
        found = Matched(np.zeros(fixes + 1, np.int64), link, turn, np.full(fixes, -1), share, off_m)
        with workspace(roads, room) as space, work.Halting(space.tally["is_halted"]):
            _match_all(roads, space, traces, noise_m, habits, handicap_m, found)
            tally = space.tally[0].copy()
        work.checkpoint()
        if not tally["is_full"]:
            link, turn = link[: tally["parts"]].copy(), turn[: tally["parts"]].copy()
            return found._replace(first=found.first[: tally["matchings"] + 1], link=link, turn=turn)
        room, parts = 8 * room, 4 * parts


@lean_kernel
def _match_all(
    roads: RoadMap,
    space: Workspace,
    traces: Traces,
    noise_m: Array,
    habits: Habits,
    handicap_m: Array,
    found: Matched,
) -> None:
    for trace in range(len(traces.first) - 1):
        fix, end = traces.first[trace], traces.first[trace + 1]
        while fix < end:
            best = _follow(roads, space, traces, noise_m, habits, handicap_m, fix, end)
            if best >= 0 and space.hypothesis[best].previous >= 0 and not space.tally[0].is_full:
                _read_route(roads, space, traces, noise_m, habits, best, found)
            if space.tally[0].is_full or space.tally[0].is_halted:
                return
            fix = max(space.hypothesis[best].fix if best >= 0 else fix, fix) + 1


@lean_kernel
def _follow(
    roads: RoadMap,
    space: Workspace,
    traces: Traces,
    noise_m: Array,
    habits: Habits,
    handicap_m: Array,
    start: int,
    end: int,
) -> int:
    """Go from a fix for as long as some route explains the trace.

    Returns the cheapest hypothesis of the last fix explained, or -1 if the first is off the map.
    """
    tally, point, time = space.tally[0], traces.point, traces.time
    tally.hypotheses = tally.trail = 0
    used, rank, oldest, best, best_before = start, 0, 0, -1, -1
    for fix in range(start, end):
        afresh_m = 0.0
        if fix > start:
            if time[fix] - time[fix - 1] > habits.longest_gap_s:
                break
            is_last = fix + 1 == end or time[fix + 1] - time[fix] > habits.longest_gap_s
            if not is_last and between_m(point, used, fix) < habits.spacing * noise_m[fix]:
                continue
            rank += 1
            while oldest < tally.hypotheses and _is_too_old(space, time, oldest, fix, rank):
                oldest += 1
            if oldest == tally.hypotheses:
                break
            afresh_m = wild_end_m(traces, start, fix) if rank == 1 and not is_last else math.inf
        find_candidates(roads, space, point[fix, 0], point[fix, 1], noise_m[fix], handicap_m)
        advance(roads, space, traces, habits, Step(fix, rank, noise_m[fix], used, afresh_m), oldest)
        used = fix
        for at in range(tally.layer, tally.hypotheses):
            if space.hypothesis[at].cost_m == tally.best_m:
                best, best_before = at, best
                break
        if best < 0 or tally.is_halted:
            break
    if best_before >= 0 and space.hypothesis[best_before].previous >= 0:
        last, before = space.hypothesis[best], space.hypothesis[best_before]
        if before.cost_m + wild_end_m(traces, last.fix, before.fix) < last.cost_m:
            return best_before
    return best


@inlined
def _is_too_old(space: Workspace, time: Array, hypothesis: int, fix: int, rank: int) -> bool:
    """Whether too many fixes would be wild if the vehicle came straight from a hypothesis."""
    old = space.hypothesis[hypothesis]
    wild = rank - old.rank - 1
    return wild > MOST_WILD or (wild > 1 and time[fix] - time[old.fix] > WILD_SPELL_S)


@lean_kernel
def _read_route(
    roads: RoadMap,
    space: Workspace,
    traces: Traces,
    noise_m: Array,
    habits: Habits,
    last: int,
    found: Matched,
) -> None:
    """Add to `found` the matching that ends with a hypothesis, reading it backwards."""
    tally = space.tally[0]
    part, at = tally.parts, last
    while at >= 0:
        part += space.hypothesis[at].turns
        at = space.hypothesis[at].previous
    if part >= len(found.link):
        tally.is_full = 1
        return
    tally.matchings += 1
    tally.parts = found.first[tally.matchings] = part + 1

    at, later = last, -1
    while at >= 0:
        here = space.hypothesis[at]
        found.link[part], found.turn[part] = roads.graph.state_link[here.state], -1
        found.part[here.fix], found.share[here.fix] = part, here.share
        lon, lat = traces.point[here.fix, 0], traces.point[here.fix, 1]
        found.off_m[here.fix] = flat_m(lon - here.lon, lat - here.lat, narrowing_at(lat))
        if later > here.fix + 1:
            _place_between(roads, traces, noise_m, habits, here.fix, later, found)
        for turn in space.trail[here.first_turn : here.first_turn + here.turns]:
            found.link[part], found.turn[part] = roads.graph.turn[turn].link, turn
            part -= 1
        at, later = here.previous, here.fix


@lean_kernel
def _place_between(
    roads: RoadMap,
    traces: Traces,
    noise_m: Array,
    habits: Habits,
    before: int,
    after: int,
    found: Matched,
) -> None:
    """Put on the route, in order, the fixes near `before` that the model left out."""
    part, share = found.part[before], found.share[before]
    for fix in range(before + 1, after):
        if between_m(traces.point, before, fix) >= habits.spacing * noise_m[fix]:
            continue  # the model saw it, and found it wild
        lon, lat, reach_m = traces.point[fix, 0], traces.point[fix, 1], REACH * noise_m[fix]
        at, ahead_m = (lon, lat, narrowing_at(lat)), 0.0
        best_m, best_part, best_share = math.inf, part, share
        for each in range(part, found.part[after] + 1):
            link = int(found.link[each])
            off_m, there, _, _ = nearest_on_link(roads.first_point, roads.point, link, at, math.inf)
            if off_m < best_m:
                best_m, best_part, best_share = off_m, each, there
            ahead_m += roads.length_m[link] * (1.0 - share if each == part else 1.0)
            if ahead_m > reach_m:
                break
        share = max(best_share, share) if best_part == part else best_share
        part = best_part
        if part == found.part[after]:
            share = min(share, found.share[after])
        found.part[fix], found.share[fix], found.off_m[fix] = part, share, best_m
