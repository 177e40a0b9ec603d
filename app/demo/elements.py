"""The drawn town as OpenStreetMap elements, so that the ordinary importer can read it."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import shapely
from scipy.cluster.hierarchy import fclusterdata
from shapely import Geometry

from app.arrays import Array
from app.demo import layout, plan
from app.demo.layout import Street
from app.demo.plan import Point
from app.geo.distance import metres_per_degree
from app.readers.osm.elements import Extract, Member, Node, Relation, Tags, Way

_SAME_JUNCTION_M = 22
_HOUSE_EVERY_M = 70
_FRONT_GARDEN_M = 14


def town_extract() -> Extract:
    """All of the town's roads, restrictions, places and areas."""
    town = _Builder()
    streets = layout.streets()
    for street, points in zip(streets, _joined(streets), strict=True):
        town.add_way(points, street.tags)
    for line, tags in layout.crossings():
        points = shapely.get_coordinates(line)
        points[[0, -1]] = town.nearest_node(points[0]), town.nearest_node(points[-1])
        town.add_way(points, tags)
    for at in plan.SIGNALS:
        town.add_node(town.nearest_node(at), {"highway": "traffic_signals"})
    for kind, source, target in plan.BANNED_TURNS:
        town.ban_turn(kind, source, target)
    for point, place in (*_landmarks(), *_houses(streets)):
        town.add_node(point, {**place, "addr:city": plan.TOWN})
    town.add_area(layout.sea(), {"natural": "water"})
    for name, shape in layout.green_spaces().items():
        town.add_area(shape, {"leisure": "park", "name": name})
    for through in plan.PONDS:
        town.add_area(layout.outline(through), {"natural": "water"})
    return town.extract


class _Builder:
    """Takes points in metres. Equal points are one node."""

    def __init__(self) -> None:
        self.extract = Extract()
        self._node_ids: dict[Point, int] = {}
        self._ids = count(1)

    def nearest_node(self, at: Point | Array) -> Array:
        points = np.array(list(self._node_ids))
        return points[np.linalg.norm(points - at, axis=1).argmin()]

    def add_node(self, at: Point | Array, tags: Tags) -> None:
        id = self._node_id(*at)
        self.extract.nodes[id] = Node(id, tags, *_degrees(np.array(at)).tolist())

    def add_way(self, points: Array, tags: Tags) -> int:
        id = next(self._ids)
        nodes = np.array([self._node_id(x, y) for x, y in points.tolist()])
        self.extract.ways[id] = Way(id, tags, nodes, _degrees(points))
        return id

    def add_area(self, shape: Geometry, tags: Tags) -> None:
        members = [
            Member("w", self.add_way(shapely.get_coordinates(ring), {}), "inner" if at else "outer")
            for polygon in shapely.get_parts(shape)
            for at, ring in enumerate(shapely.get_rings(polygon))
        ]
        self._add_relation(members, {"type": "multipolygon", **tags})

    def ban_turn(self, kind: str, source: str, target: str) -> None:
        """Ban a turn where the streets of these names meet."""
        sources, targets = (
            {node: way.id for way in self._ways_named(name) for node in way.node.tolist()}
            for name in (source, target)
        )
        via = min(sources.keys() & targets.keys())
        members = [("w", sources[via], "from"), ("n", via, "via"), ("w", targets[via], "to")]
        self._add_relation(
            [Member(*m) for m in members], {"type": "restriction", "restriction": kind}
        )

    def _ways_named(self, name: str) -> list[Way]:
        return [way for way in self.extract.ways.values() if way.tags.get("name") == name]

    def _add_relation(self, members: list[Member], tags: Tags) -> None:
        id = next(self._ids)
        self.extract.relations[id] = Relation(id, tags, tuple(members))

    def _node_id(self, x: float, y: float) -> int:
        return self._node_ids.setdefault((x, y), len(self._node_ids) + 1)


def _degrees(metres: Array) -> Array:
    return (plan.CENTRE + metres / metres_per_degree(plan.CENTRE[1])).round(7)


def _joined(streets: list[Street]) -> Iterator[Array]:
    """Each street's points, with a shared one wherever streets cross or nearly meet."""
    lines = np.array([street.line for street in streets])
    owner, other = shapely.STRtree(lines).query(lines, "intersects")
    owner, other = owner[owner < other], other[owner < other]
    met, pair = shapely.get_coordinates(
        shapely.intersection(lines[owner], lines[other]), return_index=True
    )
    cluster = fclusterdata(met, _SAME_JUNCTION_M, "distance") - 1
    # Main roads come first, so a junction that takes its first point never bends one.
    junction = met[np.unique(cluster, return_index=True)[1]]
    for index, line in enumerate(lines):
        own = junction[np.unique(cluster[(owner[pair] == index) | (other[pair] == index)])]
        vertices = shapely.get_coordinates(line)[: -1 if line.is_closed else None]
        room_m = _SAME_JUNCTION_M / 4 if line.is_closed else _SAME_JUNCTION_M  # rings stay round
        clear = np.linalg.norm(vertices[:, None] - own, axis=2).min(axis=1) > room_m
        points = np.concatenate((own, vertices[clear]))
        points = points[np.argsort(shapely.line_locate_point(line, shapely.points(points)))]
        yield np.concatenate((points, points[:1])) if line.is_closed else points


def _landmarks() -> Iterator[tuple[Point, Tags]]:
    for name, tag, at in plan.LANDMARKS:
        key, value = tag.split("=")
        yield at, {"name": name, key: value}


def _houses(streets: list[Street]) -> Iterator[tuple[Point, Tags]]:
    """Odd numbers on one side and even on the other, counting on where a street is in parts."""
    numbers = {street.tags["name"]: count(1) for street in streets}
    for line, tags in streets:
        along_m = np.arange(_HOUSE_EVERY_M / 2, line.length - 1, _HOUSE_EVERY_M)
        here, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(line, along_m + step_m))
            for step_m in (0, 1)
        )
        beside = (ahead - here)[:, ::-1] * (1, -1) * _FRONT_GARDEN_M
        for point, offset, number in zip(here, beside, numbers[tags["name"]], strict=False):
            x, y = (point + offset * (-1) ** number).tolist()
            yield (x, y), {"addr:street": tags["name"], "addr:housenumber": str(number)}
