"""Turn restrictions, in three stages.

1. Tags: does the relation bind cars, and does it ban its path or all the others?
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
from app.network.records import BannedPaths
from app.readers.osm.elements import Extract, Relation, Tags
from app.readers.osm.roads import OsmLinks
from app.readers.osm.tags import VEHICLES, values
from app.readers.osm.turns import STRAIGHT_DEGREES, turn_degrees
from app.readers.report import Report

LinkPath = tuple[int, ...]

_KEYS = (*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction")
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
) -> tuple[Array, Array, BannedPaths]:
    """The turns that remain of those given, which are sorted, and the longer paths banned."""
    relations = [
        relation
        for _, relation in sorted(extract.relations.items())
        if relation.tags["type"].startswith("restriction")
    ]
    topology = _Topology(roads, extract, relations)
    banned: set[LinkPath] = set()
    required: list[LinkPath] = []
    for relation in relations:
        try:
            rule = read_rule(relation.tags)
            paths = topology.paths(relation, rule)
        except Unusable as reason:
            report.skip(f"turn restrictions {reason}", relation.label)
            continue
        report.take("turn restrictions")
        if rule.only:
            required += paths
            banned.update(_departures(paths, from_link, to_link))
        else:
            banned.update(paths)

    u_turns = [path for path in required if roads.opposite[path[0]] == path[1]]
    turns = np.union1d(_turn_keys(from_link, to_link), _path_keys(u_turns))
    turns = np.setdiff1d(turns, _path_keys([path for path in banned if len(path) == 2]))
    longer = [list(path) for path in sorted(banned) if len(path) > 2 and _can_drive(path, turns)]
    return (turns >> 32).astype(np.int32), turns.astype(np.int32), BannedPaths.of(longer)


def read_rule(tags: Tags) -> Rule:
    """What a restriction's tags ask of cars."""
    key = next((key for key in _KEYS if key in tags), None)
    if key is None and any(f"{key}:conditional" in tags for key in _KEYS):
        raise Unusable("that hold only at times")
    if key is None and not any(name.startswith("restriction:") for name in tags):
        raise Unusable("of an unknown kind")
    exempt = not set(VEHICLES).isdisjoint(values(tags.get("except", "")))
    if key is None or exempt or tags["type"] not in _TYPES or tags[key] == "none":
        raise Unusable("for other vehicles")
    verb, _, turn = tags[key].partition("_")
    if turn.endswith("_on_red"):
        raise Unusable("that hold only at times")
    if verb not in ("no", "only") or not turn:
        raise Unusable("of an unknown kind")
    return Rule(only=verb == "only", turn=turn)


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
