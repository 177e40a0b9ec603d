"""Giving links further states, so that a rule about several links becomes a rule about one turn.

Each function takes the states so far and returns more, with the turns between them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from app.arrays import Array, group_offsets
from app.network.records import BannedPaths, BanTimes, Movements, TimedBan

# A set of links that all reach one another is mainland if it is the largest or has this many.
MAINLAND_LINKS = 1000
NO_BAN = 0


class BanNumbers:
    """Numbers each set of ban times once. A number's ban is in force whenever one of them is."""

    def __init__(self) -> None:
        self.times: list[frozenset[BanTimes]] = [frozenset()]
        self._numbers = {self.times[NO_BAN]: NO_BAN}

    def of(self, times: Iterable[BanTimes], beside: int = NO_BAN) -> int:
        """The number for some times, together with those of the ban `beside`."""
        joined = self.times[beside].union(times)
        if joined not in self._numbers:
            self._numbers[joined] = len(self.times)
            self.times.append(joined)
        return self._numbers[joined]


class Turns(NamedTuple):
    source: Array  # a state
    target: Array  # a state
    delay_s: Array
    ban: Array  # a number from BanNumbers


class States(NamedTuple):
    link: Array
    after_stop: Array  # the state after a stop, which forgets how the car came to local roads
    turns: Turns


def remember_banned_paths(
    link_count: int,
    movements: Movements,
    always: BannedPaths,
    timed: Iterable[TimedBan],
    numbers: BanNumbers,
) -> States:
    """Give each beginning of a banned path a state, whose last turn is missing or has the ban."""
    banned = {
        tuple(path.tolist()) for path in np.split(always.link, always.first[1:-1]) if len(path)
    }
    times_of: dict[tuple[int, ...], list[BanTimes]] = defaultdict(list)
    for ban in timed:
        if len(ban.links) > 1:
            times_of[ban.links].append(ban.times)
    paths = banned | set(times_of)
    beginnings = sorted({path[:size] for path in paths for size in range(2, len(path))})
    state_of = {path: link_count + index for index, path in enumerate(beginnings)}
    starts = sorted({path[0] for path in paths})
    order = np.argsort(movements.from_link, kind="stable")
    first = group_offsets(movements.from_link, link_count)

    added = []
    for driven, state in ({(link,): link for link in starts} | state_of).items():
        for turn in order[first[driven[-1]] : first[driven[-1] + 1]]:
            link = int(movements.to_link[turn])
            endings = [(*driven[skip:], link) for skip in range(len(driven))]
            if banned.isdisjoint(endings):
                target = next((state_of[path] for path in endings if path in state_of), link)
                number = numbers.of(times for path in endings for times in times_of.get(path, ()))
                added.append((state, target, movements.delay_s[turn], number))

    kept = ~np.isin(movements.from_link, starts)
    plain = (*movements, np.full(len(kept), NO_BAN, np.int32))
    columns = np.array(added).reshape(-1, len(plain)).T
    joined = (
        np.append(old[kept], new.astype(old.dtype)) for old, new in zip(plain, columns, strict=True)
    )
    links = np.append(np.arange(link_count), np.array([path[-1] for path in beginnings], int))
    return States(links, np.arange(len(links)), Turns(*joined))


def keep_local_roads_local(
    states: States, link_is_local: Array, timed: Iterable[TimedBan], numbers: BanNumbers
) -> States:
    """Give each local state a copy for traffic that arrives from the through roads.

    No turn leads from the copies back to the through roads. Where roads are local only at times,
    such turns exist, and are banned at those times.
    """
    times_of = defaultdict(list)
    for ban in timed:
        if ban.spares_local_traffic:
            times_of[ban.links[0]].append(ban.times)
    if not (link_is_local.any() or times_of):
        return states
    no_way_in, no_way_out = _enclosed(states.turns, link_is_local[states.link])
    if times_of:
        states = _ban_through_traffic(states, no_way_in | no_way_out, times_of, numbers)
        no_way_in, no_way_out = no_way_in[states.after_stop], no_way_out[states.after_stop]
    # Local roads are no short cut out of a street that has a public way out, nor into one that has
    # a public way in.
    source, target, *_ = states.turns
    local = no_way_in | no_way_out
    enters = ~no_way_out[source] & no_way_out[target]
    goes_on = local[source] & local[target] & (no_way_in[target] | ~no_way_in[source])
    return _with_copies(states, local, enters, goes_on)


def _ban_through_traffic(
    states: States, local: Array, times_of: dict[int, list[BanTimes]], numbers: BanNumbers
) -> States:
    """Roads that are local at times and touch form a zone, whose exits have all their bans."""
    source, target, _, ban = states.turns
    is_timed = np.isin(states.link, list(times_of))
    in_zone = np.logical_or(*_enclosed(states.turns, local | is_timed)) & ~local
    inside = in_zone[source] & in_zone[target]
    _, zone = connected_components(_adjacency(source[inside], target[inside], len(local)))
    zone_times: dict[int, list[BanTimes]] = defaultdict(list)
    for state in np.flatnonzero(is_timed).tolist():
        zone_times[zone[state]] += times_of[states.link[state]]

    is_through = ~in_zone & ~local
    copied = np.flatnonzero(in_zone[source])
    states = _with_copies(states, in_zone, is_through[source], in_zone[source])
    for at in np.flatnonzero(is_through[target[copied]]).tolist():
        times = zone_times[zone[source[copied[at]]]]
        states.turns.ban[len(source) + at] = numbers.of(times, beside=ban[copied[at]])
    return states


def _with_copies(states: States, is_copied: Array, enters: Array, goes_on: Array) -> States:
    """Add copies of some states.

    A turn that `enters` now leads to its target's copy, if there is one. A turn that `goes_on` is
    repeated, after all the others, from its source's copy.
    """
    source, target, delay_s, ban = states.turns
    every = np.arange(len(is_copied))
    copy = np.where(is_copied, len(every) + np.cumsum(is_copied) - 1, every)
    turns = Turns(
        np.append(source, copy[source[goes_on]]),
        np.append(np.where(enters, copy[target], target), copy[target[goes_on]]),
        np.append(delay_s, delay_s[goes_on]),
        np.append(ban, ban[goes_on]),
    )
    original = np.append(every, every[is_copied])
    return States(states.link[original], states.after_stop[original], turns)


def _enclosed(turns: Turns, local: Array) -> tuple[Array, Array]:
    """The states that only local roads lead into from the through roads, and those that only local
    roads lead out of. Both hold the local states themselves."""
    source, target, *_ = turns
    public = ~local[source] & ~local[target]
    whole, _ = components(source, target, len(local))
    _, size = components(source[public], target[public], len(local))
    largest = np.zeros(len(local), int)
    np.maximum.at(largest, whole, size)
    through = ~local & (size >= np.minimum(largest[whole], MAINLAND_LINKS))
    public &= whole[source] == whole[target]
    source, target = source[public], target[public]
    return ~reached(source, target, through), ~reached(target, source, through)


def reached(source: Array, target: Array, is_start: Array) -> Array:
    """Which vertices some edges lead to from any of the starts, themselves included."""
    root, starts = len(is_start), np.flatnonzero(is_start)
    edges = np.append(source, np.full(len(starts), root)), np.append(target, starts)
    found = np.zeros(root + 1, bool)
    found[breadth_first_order(_adjacency(*edges, root + 1), root, return_predecessors=False)] = True
    return found[:root]


def components(source: Array, target: Array, count: int) -> tuple[Array, Array]:
    """Each vertex's strongly connected component, and that component's size."""
    _, component = connected_components(_adjacency(source, target, count), connection="strong")
    return component, np.bincount(component)[component]


def _adjacency(source: Array, target: Array, count: int) -> csr_array:
    return csr_array((np.ones(len(source), bool), (source, target)), shape=(count, count))
