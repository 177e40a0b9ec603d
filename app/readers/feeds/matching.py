"""Finding the links that a line on the map runs along, in its direction."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Array, owners
from app.geo.distance import metres_per_degree
from app.network.junctions import Junctions
from app.network.records import RAMP, Links
from app.readers.tables import keyword

# The share of each link's length that a line covers, in driving order.
Match = dict[int, float]

REACH_M = 25.0  # how far a line may lie from its road
ALIGNED = math.cos(math.radians(50))
STEP_M = 2.5
MOST_STEPS = 20_000
JUMP_M = 300.0  # the cost, as summed distance from the line, of hopping to an unconnected link
OTHER_ROAD_M = 6.0  # added to the distance of a link that has another name than the line
# A link is matched if this much of it is covered, or half of the link, or half of the line.
ENOUGH_M = 30.0
WINDING = 1.5  # how much longer than the straight line the road between two ends may be
OFF_ROAD = 3.0  # a metre from an end to its road counts as this many along the road
_ARRIVED = -1


class _Drive(NamedTuple):
    cost_m: float
    driven_m: float
    link: int
    along_m: float  # where on `link` it stands
    parts: tuple[tuple[int, float], ...]  # the links behind it, with the metres on each


class _Near(NamedTuple):
    link: int
    distance_m: float
    along_m: float


class Matcher:
    """An index of the links, in metres on a plane that touches the Earth amid them."""

    def __init__(self, links: Links, junctions: Junctions) -> None:
        self._links, self._junctions = links, junctions
        self._scale = metres_per_degree(links.point[:, 1].mean())
        owner = owners(links.first_point)
        self._shapes = np.asarray(shapely.linestrings(links.point * self._scale, indices=owner))
        self._length_m = shapely.length(self._shapes)
        self._tree = shapely.STRtree(self._shapes)

    def match(self, line: Array, road_names: Iterable[str] = ()) -> Match:
        """The links under a line of lon, lat. Two points alone are the ends of a stretch."""
        points = line * self._scale
        if (points == points[0]).all():
            return {}
        names = set(map(keyword, road_names)) - {""}
        covered_m = self._between(points[0], points[1], names) if len(points) == 2 else {}
        covered_m = covered_m or self._under(shapely.LineString(points), names)
        enough_m = min(ENOUGH_M, sum(covered_m.values()) / 2)
        return {
            link: min(metres / float(self._length_m[link]), 1.0)
            for link, metres in covered_m.items()
            if metres >= min(enough_m, self._length_m[link] / 2) > 0
        }

    def _under(self, line: shapely.LineString, names: set[str]) -> dict[int, float]:
        """Step along the line, and keep to the connected links that stay nearest to it."""
        if not len(self._tree.query(line, "dwithin", REACH_M)):
            return {}
        count = min(math.ceil(line.length / STEP_M), MOST_STEPS)
        marks = shapely.line_interpolate_point(line, np.linspace(0, line.length, count + 1))
        ends = shapely.get_coordinates(marks)
        middles = np.asarray(shapely.points((ends[:-1] + ends[1:]) / 2))
        step, link = self._tree.query(middles, "dwithin", REACH_M)
        along_m = shapely.line_locate_point(self._shapes[link], middles[step])
        aligned = _cosine(np.diff(ends, axis=0)[step], self._heading(link, along_m)) > ALIGNED
        step, link = step[aligned], link[aligned]
        distance_m = self._distance_m(link, middles[step], names)
        choices: dict[int, dict[int, float]] = {}
        for at, each, metres in sorted(zip(step.tolist(), link.tolist(), distance_m, strict=True)):
            choices.setdefault(at, {})[each] = metres
        chosen = self._likeliest(list(choices.values()))
        # A step past the end of a link is near that link, yet covers none of it.
        beside = (along_m[aligned] > 0) & (along_m[aligned] < self._length_m[link])
        covering = set(zip(step[beside].tolist(), link[beside].tolist(), strict=True))
        steps = Counter(pair[1] for pair in zip(choices, chosen, strict=True) if pair in covering)
        return {each: number * line.length / count for each, number in steps.items()}

    def _distance_m(self, link: Array, point: Array | shapely.Point, names: set[str]) -> Array:
        """Names tell a road from one beside or below it. A ramp goes by the name of either road."""
        others = [
            each
            for each in (np.unique(link).tolist() if names else ())
            if not self._links.flags[each] & RAMP and names.isdisjoint(self._names(each))
        ]
        return shapely.distance(self._shapes[link], point) + OTHER_ROAD_M * np.isin(link, others)

    def _names(self, link: int) -> Iterable[str]:
        return map(keyword, (self._links.name[link], *self._links.ref[link].split(";")))

    def _heading(self, link: Array, along_m: Array) -> Array:
        behind, ahead = (
            shapely.line_interpolate_point(self._shapes[link], np.maximum(along_m + shift, 0))
            for shift in (-STEP_M / 2, STEP_M / 2)
        )
        return shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)

    def _likeliest(self, choices: list[dict[int, float]]) -> list[int]:
        """One link for each step, with the least sum of distances and jumps (Viterbi)."""
        tail, head = self._links.tail, self._links.head
        best: list[dict[int, tuple[float, int]]] = []  # by link: the cost, and the link before
        for distances in choices:
            before = best[-1] if best else {-1: (0.0, -1)}
            best.append({})
            for link, distance_m in distances.items():
                best[-1][link] = min(
                    (
                        cost
                        + distance_m
                        + JUMP_M * (0 <= last != link and head[last] != tail[link]),
                        last,
                    )
                    for last, (cost, _) in before.items()
                )
        chosen = [min(best[-1], key=best[-1].__getitem__)] if best else []
        for step in reversed(best[1:]):
            chosen.append(step[chosen[-1]][1])
        return chosen[::-1]

    def _between(self, start: Array, end: Array, names: set[str]) -> dict[int, float]:
        """The shortest road from one point to another, unless it winds too far (Dijkstra)."""
        goals = {near.link: near for near in self._near(end, names)}
        longest_m = WINDING * math.dist(start, end) + REACH_M
        queue = [
            _Drive(OFF_ROAD * near.distance_m, 0.0, near.link, near.along_m, ())
            for near in (self._near(start, names) if goals else ())
        ]
        heapq.heapify(queue)
        entered: set[int] = set()
        while queue:
            cost_m, driven_m, link, along_m, parts = heapq.heappop(queue)
            if link == _ARRIVED:
                return dict(parts)
            if parts:
                if link in entered:
                    continue
                entered.add(link)
            goal = goals.get(link)
            if goal and 0 <= (last_m := goal.along_m - along_m) <= longest_m - driven_m:
                total_m = cost_m + last_m + OFF_ROAD * goal.distance_m
                heapq.heappush(queue, _Drive(total_m, 0, _ARRIVED, 0, (*parts, (link, last_m))))
            rest_m = float(self._length_m[link]) - along_m
            node = int(self._links.head[link])
            if driven_m + rest_m <= longest_m:
                parts = (*parts, (link, rest_m))
                for onward in self._junctions.leaving(node):
                    heapq.heappush(
                        queue, _Drive(cost_m + rest_m, driven_m + rest_m, onward, 0, parts)
                    )
        return {}

    def _near(self, place: Array, names: set[str]) -> list[_Near]:
        point = shapely.Point(place)
        link = self._tree.query(point, "dwithin", REACH_M)
        distance_m = self._distance_m(link, point, names)
        along_m = shapely.line_locate_point(self._shapes[link], point)
        return list(map(_Near, link.tolist(), distance_m.tolist(), along_m.tolist()))


def _cosine(a: Array, b: Array) -> Array:
    sizes = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    return (a * b).sum(axis=1) / np.maximum(sizes, 1e-12)
