"""Turn restrictions, in three stages.

1. Tags: does the relation bind cars, and when? Does it ban its path or all the others?
2. Topology: which links are its path?
3. Graph: which turns, and which longer paths, does that ban?

A relation that fails a stage is reported by id and skipped.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.network.records import BannedPaths, BanTimes, Clause, TimedBan
from app.readers.osm.access import VEHICLES
from app.readers.osm.conditional import (
    ALWAYS_BANNED,
    UNREADABLE,
    Timeline,
    are_readable,
    ban_times,
    timeline,
)
from app.readers.osm.elements import Extract, Relation, Tags, values
from app.readers.osm.hours import OLD_TIME_KEYS, old_style_hours, opening_hours
from app.readers.osm.roads import OsmLinks
from app.readers.osm.turns import STRAIGHT_DEGREES, turn_degrees
from app.readers.report import Report

LinkPath = tuple[int, ...]

_KEYS = ("restriction", *(f"restriction:{vehicle}" for vehicle in VEHICLES))
_TYPES = set(_KEYS)
# The angles that each turn may have, positive to the right.
_TURN_DEGREES = {
    "left_turn": (-180, -STRAIGHT_DEGREES),
    "straight_on": (-STRAIGHT_DEGREES, STRAIGHT_DEGREES),
    "right_turn": (STRAIGHT_DEGREES, 180),
}
# Via ways form a chain. A tangle of them would take for ever to search.
_MAX_STEPS = 10_000


class Rule(NamedTuple):
    only: bool  # the path is the only one allowed, not the one banned
    turn: str  # such as "left_turn"


class Unusable(Exception):
    """Says why a relation is skipped, in words that follow "turn restrictions"."""


def apply_restrictions(
    extract: Extract, roads: OsmLinks, from_link: Array, to_link: Array, report: Report
) -> tuple[Array, Array, BannedPaths, list[TimedBan]]:
    """The turns that remain of those given, which are sorted; the longer paths that are always
    banned; and the turns and paths that are banned at times."""
    relations = [
        relation
        for _, relation in sorted(extract.relations.items())
        if relation.tags["type"].startswith("restriction")
    ]
    topology = _Topology(roads, extract, relations)
    banned: dict[BanTimes, set[LinkPath]] = defaultdict(set)
    u_turns: set[LinkPath] = set()
    for relation in relations:
        if not _has_readable_times(relation.tags):
            report.skip(UNREADABLE, relation.label)
        try:
            rules = read_rules(relation.tags)
            paths_of = {rule: topology.paths(relation, rule) for rule in rules}
        except Unusable as reason:
            report.skip(f"turn restrictions {reason}", relation.label)
            continue
        if rules:
            report.take("turn restrictions")
        for rule, times in rules.items():
            paths = paths_of[rule]
            banned[times].update(_departures(paths, from_link, to_link) if rule.only else paths)
            for path in paths if rule.only else ():
                if roads.opposite[path[0]] == path[1]:
                    u_turns.add(path)
                    if times != ALWAYS_BANNED and path[1] not in to_link[from_link == path[0]]:
                        banned[_otherwise(times)].add(path[:2])

    always = banned.pop(ALWAYS_BANNED, set())
    turns = np.union1d(_turn_keys(from_link, to_link), _path_keys(list(u_turns)))
    turns = np.setdiff1d(turns, _path_keys([path for path in always if len(path) == 2]))
    longer = [list(path) for path in sorted(always) if len(path) > 2 and _can_drive(path, turns)]
    timed = [
        TimedBan(path, times)
        for times, paths in banned.items()
        for path in sorted(paths)
        if _can_drive(path, turns)
    ]
    return (turns >> 32).astype(np.int32), turns.astype(np.int32), BannedPaths.of(longer), timed


def read_rules(tags: Tags) -> dict[Rule, BanTimes]:
    """What a restriction's tags ask of cars, and when. Empty if no condition can be read."""
    if not any(name.startswith("restriction") for name in tags):
        raise Unusable("of an unknown kind")
    exempt = not set(VEHICLES).isdisjoint(values(tags.get("except", "")))
    line: Timeline[str] = timeline(tags, _KEYS, str, "none")
    if len(line) == 1 and (hours := _old_style_hours(tags)):
        line = [("none", ()), (line[0][0], (hours,))]
    kinds = [kind for kind in dict(line) if kind != "none"]
    if exempt or tags["type"] not in _TYPES or (not kinds and are_readable(tags, _KEYS)):
        raise Unusable("for other vehicles")
    return {_rule(kind): ban_times(line, kind.__eq__) for kind in kinds}


def _rule(kind: str) -> Rule:
    verb, _, turn = kind.partition("_")
    if turn.endswith("_on_red"):
        raise Unusable("that hold only at a red light")
    if verb not in ("no", "only") or not turn:
        raise Unusable("of an unknown kind")
    return Rule(only=verb == "only", turn=turn)


def _old_style_hours(tags: Tags) -> str | None:
    if "time" in tags:
        return opening_hours(tags["time"])
    return None if OLD_TIME_KEYS.isdisjoint(tags) else old_style_hours(tags)


def _has_readable_times(tags: Tags) -> bool:
    has_old_keys = "time" in tags or not OLD_TIME_KEYS.isdisjoint(tags)
    return are_readable(tags, _KEYS) and not (has_old_keys and _old_style_hours(tags) is None)


def _otherwise(times: BanTimes) -> BanTimes:
    return (Clause(True), *(Clause(not is_banned, hours) for is_banned, hours in times))


class _Topology:
    """Finds the links that a relation's members stand for."""

    def __init__(self, roads: OsmLinks, extract: Extract, relations: list[Relation]) -> None:
        self._roads = roads
        self._links = roads.links
        self._ways_in_file = extract.ways
        members = [way for each in relations for way in each.member_ids("w", "from", "via", "to")]
        self._links_of_way: dict[int, list[int]] = defaultdict(list)
        for link in np.flatnonzero(np.isin(roads.links.osm_way, members)).tolist():
            self._links_of_way[int(roads.links.osm_way[link])].append(link)

    def paths(self, relation: Relation, rule: Rule) -> list[LinkPath]:
        """Every path from a `from` way through the `via` members to a `to` way."""
        sources, via_ways, targets = (relation.member_ids("w", r) for r in ("from", "via", "to"))
        via_nodes = relation.member_ids("n", "via")
        if not (sources and targets and (via_ways or len(via_nodes) == 1)):
            raise Unusable("without a from, a via and a to")
        entries, exits = self._links_of(sources), self._links_of(targets)
        if via_ways:
            paths = self._along_ways(entries, via_ways, exits)
        else:
            paths = self._through_node(entries, via_nodes[0], exits, rule)
        if not paths:
            raise Unusable("whose members do not join up in a direction that cars may take")
        return paths

    def _links_of(self, ways: list[int]) -> list[int]:
        links = [link for way in ways for link in self._links_of_way[way]]
        if links:
            return links
        if all(way in self._ways_in_file for way in ways):
            raise Unusable("on roads that cars cannot use")
        raise Unusable("with members that are not in the file")

    def _through_node(
        self, entries: list[int], via: int, exits: list[int], rule: Rule
    ) -> list[LinkPath]:
        tail, head = self._links.tail, self._links.head
        entries = [link for link in entries if self._roads.osm_node[head[link]] == via]
        turns: list[LinkPath] = [(a, b) for a in entries for b in exits if head[a] == tail[b]]
        # Members should end at the via node. Where one runs on, the turn's name tells which half.
        named = [turn for turn in turns if self._is_turn(rule.turn, *turn)]
        if named or (rule.turn == "u_turn" and set(entries) <= set(exits)):
            return named
        return turns

    def _is_turn(self, turn: str, from_link: int, to_link: int) -> bool:
        if self._roads.opposite[from_link] == to_link:
            return turn == "u_turn"
        if turn not in _TURN_DEGREES:
            return False
        low, high = _TURN_DEGREES[turn]
        return (
            low <= turn_degrees(self._links, np.array([from_link]), np.array([to_link]))[0] <= high
        )

    def _along_ways(self, entries: list[int], ways: list[int], exits: list[int]) -> list[LinkPath]:
        """The paths that use every via way, in whatever order the relation lists them."""
        tail, head, opposite = self._links.tail, self._links.head, self._roads.opposite
        via_links = [link for way in set(ways) for link in self._links_of([way])]
        paths: list[LinkPath] = []
        unfinished: list[LinkPath] = [(link,) for link in entries]
        for _ in range(_MAX_STEPS):
            if not unfinished:
                # A member that touches the via ways twice also offers a part of them as a path.
                longest = max(map(len, paths), default=0)
                return [path for path in paths if len(path) == longest]
            path = unfinished.pop()
            node = head[path[-1]]
            if set(self._links.osm_way[list(path[1:])].tolist()) == set(ways):
                paths += [(*path, link) for link in exits if tail[link] == node]
            unfinished += [
                (*path, link)
                for link in via_links
                if tail[link] == node and link not in path and opposite[link] not in path
            ]
        raise Unusable("whose via ways do not form a chain")


def _departures(required: list[LinkPath], from_link: Array, to_link: Array) -> Iterator[LinkPath]:
    """Every way of starting on a required path and then leaving it."""
    starts = {path[:end] for path in required for end in range(1, len(path))}
    for start in starts:
        first, last = np.searchsorted(from_link, np.array((start[-1], start[-1] + 1), np.int32))
        for link in to_link[first:last].tolist():
            if (*start, link) not in starts and (*start, link) not in required:
                yield (*start, link)


def _turn_keys(from_link: Array, to_link: Array) -> Array:
    return from_link.astype(np.int64) << 32 | to_link


def _path_keys(paths: list[LinkPath]) -> Array:
    turns = [turn for path in paths for turn in pairwise(path)]
    return _turn_keys(*np.array(turns, np.int64).reshape(-1, 2).T)


def _can_drive(path: LinkPath, turns: Array) -> bool:
    keys = _path_keys([path])
    return bool((np.searchsorted(turns, keys, "right") > np.searchsorted(turns, keys)).all())
