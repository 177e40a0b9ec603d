"""The graph that searches walk: its vertices are links, and its edges are the allowed turns.

State `i` is link `i`. A few links have further states after those, which remember how they were
entered: part-way along a banned path, or on local roads after the through roads were left.
"""

import json
from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets
from app.network.records import LOCAL, BanTimes, Links, Network, ban_times_of
from app.network.states import (
    MAINLAND_LINKS,
    BanNumbers,
    States,
    components,
    keep_local_roads_local,
    reached,
    remember_banned_paths,
)

# Bits of `Graph.mainland`.
LEAVES = 1  # the mainland can be reached from this link
REACHED = 2  # this link can be reached from the mainland

TURN = np.dtype([("state", "i4"), ("link", "i4"), ("delay_s", "f8")], align=True)
# What can hold a car up at a turn or on a link: a timed ban, by its position in `Graph.bans()`, and
# a ferry that it boards there, by the time between sailings. Zero means that there is none.
HOLD_UP = np.dtype([("ban", "i4"), ("interval_s", "f4")])


class Graph(NamedTuple):
    state_link: Array  # int32
    state_after_stop: Array  # int32: a stop on local roads lets the trip rejoin the through roads
    first_turn: Array  # int64 (states + 1)
    turn: Array  # TURN: where each leads. Boarding a ferry has the mean wait in its delay.
    mainland: Array  # uint8 (links)
    # HOLD_UP, for every turn and every link. Both are empty if the network has no hold-up at all.
    turn_hold_up: Array
    link_hold_up: Array  # its `interval_s` is for a leg that starts on the link
    bans_json: Array  # uint8: kernels and cache files take only arrays

    def turn_origins(self) -> Array:
        """The link that each turn leaves."""
        return np.repeat(self.state_link, np.diff(self.first_turn))

    def local_links(self) -> Array:
        """Whether each link is one that serves a trip's ends and stops, but not through traffic."""
        is_local = np.zeros(len(self.mainland), bool)
        is_local[self.state_link[self.state_after_stop != np.arange(len(self.state_link))]] = True
        return is_local

    def held_up_links(self) -> Array:
        """Whether each link has a HOLD_UP, of its own or at a turn onto it."""
        if not len(self.link_hold_up):
            return np.zeros(len(self.mainland), bool)
        is_held_up: Array = self.link_hold_up != np.zeros((), HOLD_UP)
        is_held_up[self.turn["link"][self.turn_hold_up != np.zeros((), HOLD_UP)]] = True
        return is_held_up

    def bans(self) -> list[list[BanTimes]]:
        """The timed bans. Each is in force whenever one of its times is, and the first has none."""
        return [list(map(ban_times_of, ban)) for ban in json.loads(self.bans_json.tobytes())]


def build_graph(network: Network) -> Graph:
    links, timed, numbers = network.links, network.timed_bans, BanNumbers()
    link_count = len(links.tail)
    states = remember_banned_paths(
        link_count, network.movements, network.banned_paths, timed, numbers
    )
    states = keep_local_roads_local(states, (links.flags & LOCAL) != 0, timed, numbers)
    source, target, delay_s, ban = states.turns
    order = np.argsort(source, kind="stable")
    turn = np.zeros(len(order), TURN)
    turn["state"], turn["delay_s"] = target[order], delay_s[order]
    turn["link"] = states.link[turn["state"]]

    at_turn, on_link = np.zeros(0, HOLD_UP), np.zeros(0, HOLD_UP)
    if timed or len(links.sailings.link):
        at_turn, on_link = np.zeros(len(turn), HOLD_UP), _link_hold_ups(network, numbers)
        boards = _boards(links, states.link[source[order]], turn["link"])
        at_turn["ban"] = ban[order]
        at_turn["interval_s"] = boards * on_link["interval_s"][turn["link"]]
        turn["delay_s"] += at_turn["interval_s"] / 2
    bans_json = json.dumps([sorted(times) for times in numbers.times]).encode()
    return Graph(
        states.link.astype(np.int32),
        states.after_stop.astype(np.int32),
        group_offsets(source, len(states.link)),
        turn,
        _mainland(states, link_count),
        at_turn,
        on_link,
        np.frombuffer(bytearray(bans_json), np.uint8),
    )


def _link_hold_ups(network: Network, numbers: BanNumbers) -> Array:
    sailings = network.links.sailings
    hold_up = np.zeros(len(network.links.tail), HOLD_UP)
    hold_up["interval_s"][sailings.link] = sailings.interval_s
    for links, times, spares_local_traffic in network.timed_bans:
        if len(links) == 1 and not spares_local_traffic:
            hold_up["ban"][links] = numbers.of([times], beside=hold_up["ban"][links])
    return hold_up


def _boards(links: Links, from_link: Array, to_link: Array) -> Array:
    """Whether a car at each turn is not yet aboard: it comes from elsewhere, or turns back."""
    line = np.full(len(links.tail), -1)
    line[links.sailings.link] = links.sailings.line
    return (line[from_link] != line[to_link]) | (links.head[to_link] == links.tail[from_link])


def _mainland(states: States, link_count: int) -> Array:
    source, target, *_ = states.turns
    _, size = components(source, target, len(states.link))
    is_mainland = size >= min(size.max(), MAINLAND_LINKS)
    bits = np.zeros(link_count, np.uint8)
    bits[states.link[reached(source, target, is_mainland)]] |= REACHED
    bits[reached(target, source, is_mainland)[:link_count]] |= LEAVES
    return bits
