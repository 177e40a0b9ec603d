"""Ferries: what their route relations say of their ways, and which ways are one line."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from app.geo.distance import segment_lengths_m
from app.network.records import Links, RoadClass, Sailings
from app.readers.osm.elements import Extract, Relation, Tags, Way
from app.readers.osm.speeds import parse_duration_s, parse_interval_s
from app.readers.osm.tags import FERRY_ROUTES, road_for_cars

CROSSING_ROLES = ("", "forward", "backward", "route", "main")
# A relation's other tags hold for each of its ways.
_NOT_INHERITED = ("type", "duration", "oneway")


class Ferries:
    """The ferry routes of an extract."""

    def __init__(self, extract: Extract) -> None:
        self._ways = extract.ways
        self._routes: dict[int, list[Relation]] = defaultdict(list)
        self._durations_s: dict[int, dict[int, float]] = {}
        for _, relation in sorted(extract.relations.items()):
            if relation.tags["type"] == "route" and relation.tags.get("route") in FERRY_ROUTES:
                self._durations_s[relation.id] = self._shared_duration_s(relation)
                for way in self._crossing(relation):
                    self._routes[way].append(relation)

    def with_route_tags(self, way: Way) -> Way:
        """A way with its ferry route's tags under its own. Of several, the best for a car."""
        if way.id not in self._routes:
            return way

        def rank(tags: Tags) -> tuple[bool, float]:
            return road_for_cars(tags) is None, _interval_s(tags) or np.inf

        options = (self._tags_in(route, way) for route in self._routes[way.id])
        return way._replace(tags=min(options, key=rank))

    def sailings(self, links: Links) -> Sailings:
        """Each ferry link's line and interval. A way with no interval has its line's longest."""
        is_ferry = links.road_class == RoadClass.FERRY
        ferry_links = np.flatnonzero(is_ferry)
        way_of = links.osm_way[ferry_links].tolist()
        tags = {way: self.with_route_tags(self._ways[way]).tags for way in set(way_of)}
        meeting: dict[int, set[int]] = defaultdict(set)
        for end in (links.tail, links.head):
            for node, way in zip(end[ferry_links].tolist(), way_of, strict=True):
                meeting[node].add(way)
        on_roads = np.append(links.tail[~is_ferry], links.head[~is_ferry])
        quays = set(on_roads[np.isin(on_roads, list(meeting))].tolist())

        # Where no road meets them, a car cannot change from one ferry to another.
        line = _groups(
            tags,
            (
                pair
                for node, ways in meeting.items()
                for pair in combinations(ways, 2)
                if node not in quays or self._are_one_line(*pair, tags)
            ),
        )
        longest_s: dict[int, float] = defaultdict(float)
        for way in tags:
            longest_s[line[way]] = max(longest_s[line[way]], _interval_s(tags[way]))
        interval_s = np.array([_interval_s(tags[way]) or longest_s[line[way]] for way in way_of])
        number = np.unique([line[way] for way in way_of], return_inverse=True)[1]
        known = interval_s > 0
        return Sailings(
            ferry_links[known].astype(np.int32), number[known].astype(np.int32), interval_s[known]
        )

    def _are_one_line(self, one: int, other: int, tags: dict[int, Tags]) -> bool:
        """Whether two ways that meet at a quay are sailed by one vessel."""
        routes = [{route.id for route in self._routes.get(way, ())} for way in (one, other)]
        if all(routes):
            return not routes[0].isdisjoint(routes[1])
        a, b = tags[one], tags[other]
        if a.get("name") != b.get("name"):
            return False
        return "name" in a or _interval_s(a) == _interval_s(b)

    def _crossing(self, route: Relation) -> list[int]:
        """A route's ways over the water, each once. It may also list the roads to its quays."""
        return [
            way
            for way in dict.fromkeys(route.member_ids("w", *CROSSING_ROLES))
            if way not in self._ways or _is_on_water(self._ways[way].tags)
        ]

    def _tags_in(self, route: Relation, way: Way) -> Tags:
        tags = {key: text for key, text in route.tags.items() if key not in _NOT_INHERITED}
        tags |= way.tags
        if duration_s := self._durations_s[route.id].get(way.id):
            tags["duration"] = f"{duration_s / 60:.6f}"
        return tags

    def _shared_duration_s(self, route: Relation) -> dict[int, float]:
        """The route's duration, shared by length among the ways that have none of their own."""
        total_s, crossing = parse_duration_s(route.tags.get("duration", "")), self._crossing(route)
        if not total_s or any(way not in self._ways for way in crossing):
            return {}
        left_s, length_m = total_s, {}
        for way in (self._ways[each] for each in crossing):
            own_s = parse_duration_s(way.tags.get("duration", ""))
            if own_s and own_s != total_s:  # mappers often repeat the whole on every part
                left_s -= own_s
            else:
                length_m[way.id] = float(segment_lengths_m(way.known_points()).sum())
        whole_m = sum(length_m.values())
        if left_s <= 0 or whole_m == 0:
            return {}
        return {way: left_s * part_m / whole_m for way, part_m in length_m.items()}


def _is_on_water(tags: Tags) -> bool:
    return "route" in tags or not ("highway" in tags or "man_made" in tags)


def _interval_s(tags: Tags) -> float:
    """Zero if it is not known."""
    return parse_interval_s(tags.get("interval", "")) or 0.0


def _groups(items: Iterable[int], joined: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each item, the least of those that a chain of pairs joins it to."""
    group = {item: {item} for item in items}
    for one, other in joined:
        both = group[one] | group[other]
        group |= dict.fromkeys(both, both)
    return {item: min(members) for item, members in group.items()}
