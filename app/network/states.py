"""Giving links further states, so that a rule about several links becomes a rule about one turn.

Each function takes the states so far and returns more, with the turns between them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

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
    local = link_is_local[states.link]
    if local.any():
        local = _with_enclosed_roads(states.turns, local)
    if times_of:
        states = _ban_through_traffic(states, local, times_of, numbers)
        local = local[states.after_stop]
    if not local.any():
        return states
    source, target, *_ = states.turns
    return _with_copies(states, local, ~local[source], local[source] & local[target])


def _ban_through_traffic(
    states: States, local: Array, times_of: dict[int, list[BanTimes]], numbers: BanNumbers
) -> States:
    """Roads that are local at times and touch form a zone, whose exits have all their bans."""
    source, target, _, ban = states.turns
    is_timed = np.isin(states.link, list(times_of))
    in_zone = _with_enclosed_roads(states.turns, local | is_timed) & ~local
    inside = in_zone[source] & in_zone[target]
    _, zone = connected_components(adjacency(source[inside], target[inside], len(local)))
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


def _with_enclosed_roads(turns: Turns, local: Array) -> Array:
    """Count as local those few public roads that only local roads join to the rest."""
    source, target, *_ = turns
    public = ~local[source] & ~local[target]
    whole, _ = components(source, target, len(local))
    _, size = components(source[public], target[public], len(local))
    largest = np.zeros(len(local), int)
    np.maximum.at(largest, whole, size)
    return local | (size < np.minimum(largest[whole], MAINLAND_LINKS))


def components(source: Array, target: Array, count: int) -> tuple[Array, Array]:
    """Each vertex's strongly connected component, and that component's size."""
    _, component = connected_components(adjacency(source, target, count), connection="strong")
    return component, np.bincount(component)[component]


def adjacency(source: Array, target: Array, count: int) -> csr_array:
    return csr_array((np.ones(len(source), bool), (source, target)), shape=(count, count))
