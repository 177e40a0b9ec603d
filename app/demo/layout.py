"""Drawing the plan: smooth roads, the streets between them, and the land around. In metres."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import Geometry

from app.demo import plan
from app.demo.plan import District, MainRoad, Point

_VERTEX_EVERY_M = 30
_ROUNDABOUT_RADIUS_M = 55
_SHORTEST_STREET_M = 130
_SHORE_M = 65
_SEA_M = 60_000
# A street runs this far past the road where it ends, so that the two are sure to cross.
_OVERSHOOT_M = 0.5


class Street(NamedTuple):
    line: Geometry
    tags: dict[str, str]


def streets() -> list[Street]:
    """Every road on land."""
    main = [_main_road(road) for road in plan.MAIN_ROADS]
    circles = {
        name: shapely.Point(at).buffer(_ROUNDABOUT_RADIUS_M, quad_segs=6)
        for name, at in plan.ROUNDABOUTS.items()
    }
    centres = shapely.union_all(list(circles.values())).buffer(-_OVERSHOOT_M)
    arms = [
        Street(part, road.tags) for road in main for part in shapely.get_parts(road.line - centres)
    ]
    tags = {"highway": "primary", "junction": "roundabout", "maxspeed": "30"}
    rings = [
        Street(shapely.LineString(circle.exterior.coords), {**tags, "name": name})  # clockwise
        for name, circle in circles.items()
    ]
    return arms + rings + list(_side_streets(centres.buffer(45)))


def crossings() -> list[Street]:
    """The roads over and under the sound."""
    roads = [_main_road(road) for road in plan.CROSSINGS]
    for road in roads:
        road.tags["tunnel" if road.tags["name"] == plan.STEADY_CROSSING else "bridge"] = "yes"
        road.tags["toll"] = "yes" if road.tags["name"] in plan.TOLLS else "no"
    return roads


def outline(through: tuple[Point, ...]) -> Geometry:
    return shapely.Polygon(_curve((*through, through[0])).coords)


def sea() -> Geometry:
    return shapely.box(-_SEA_M, -_SEA_M, _SEA_M, _SEA_M) - _land()


def green_spaces() -> dict[str, Geometry]:
    """The parks, and the headlands less their beaches."""
    wild = _land().buffer(-35) - _built_up().buffer(25)
    headlands = {name: outline(at).buffer(_SHORE_M) & wild for name, at in plan.HEADLANDS.items()}
    return headlands | {name: outline(through) for name, through in plan.PARKS.items()}


def _curve(through: tuple[Point, ...]) -> Geometry:
    """A smooth line with a vertex on each of the points."""
    knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(through, axis=0), axis=1)))
    steps = np.append(0, np.cumsum(np.ceil(np.diff(knots) / _VERTEX_EVERY_M)))
    ends = "periodic" if through[0] == through[-1] else "natural"
    points = CubicSpline(knots, through, bc_type=ends)(
        np.interp(range(int(steps[-1]) + 1), steps, knots)
    )
    return shapely.LineString(points.round(3))


def _main_road(road: MainRoad) -> Street:
    tags = {"name": road.name, "highway": road.highway, "maxspeed": str(road.limit_kmh)}
    return Street(_curve(road.through), tags)


def _blocks() -> list[Geometry]:
    """The shapes that the main roads enclose."""
    roads = shapely.union_all([_curve(road.through) for road in plan.MAIN_ROADS])
    return list(shapely.get_parts(shapely.polygonize([roads])))


def _built_up() -> Geometry:
    return shapely.union_all(_blocks())


def _land() -> Geometry:
    land = shapely.union_all([_built_up(), *map(outline, plan.HEADLANDS.values())])
    rounded = land.buffer(_SHORE_M + 50).buffer(-50).segmentize(_VERTEX_EVERY_M)
    return shapely.transform(rounded, lambda xy: xy + 14 * np.sin(xy[:, ::-1] / 70 + xy / 130))


def _side_streets(kept_clear: Geometry) -> Iterator[Street]:
    names, blocks = _street_names(), _blocks()
    parks = shapely.union_all([outline(through).buffer(12) for through in plan.PARKS.values()])
    for name, through in plan.PARKS.items():
        ring = shapely.LineString(
            outline(through).buffer(12 + _OVERSHOOT_M).simplify(1).exterior.coords
        )
        yield Street(ring, {"highway": "residential", "name": f"{name.split()[0]} Crescent"})
    for district in plan.DISTRICTS:
        block = next(block for block in blocks if shapely.contains_xy(block, *district.inside))
        room, core = block.buffer(_OVERSHOOT_M) - parks, block.buffer(-50) - parks.buffer(30)
        grid = list(_grid(district))
        lines, source = shapely.get_parts(shapely.intersection(grid, room), return_index=True)
        for line, runs_along in zip(lines, source >= len(grid) / 2, strict=True):
            one_way = "yes" if district.one_way and runs_along else "no"
            tags = {"highway": "residential", "oneway": one_way}
            # A street that only grazes the block would run alongside a main road.
            grazes = (line & core).length < line.length / 2
            if line.length > _SHORTEST_STREET_M and not (grazes or line.intersects(kept_clear)):
                yield Street(line.simplify(0.5), {**tags, "name": next(names)})


def _grid(district: District) -> Iterator[Geometry]:
    """Gently bent lines across the blocks, then along them. Neighbours run opposite ways."""
    along = np.arange(-1200, 1201, _VERTEX_EVERY_M)
    turn = np.exp(1j * np.radians(district.degrees))
    for axis, spacing_m in zip((1j, 1), district.block_m, strict=True):
        for index in range(-8, 9):
            flat = (along[:: 1 if index % 2 else -1] + 1j * index * spacing_m) * axis
            bend = district.bend_m * (np.sin(flat.imag / 330) + 1j * np.sin(flat.real / 270))
            point = (flat + bend) * turn + complex(*district.inside)
            yield shapely.linestrings(point.real, point.imag)


def _street_names() -> Iterator[str]:
    """Names that never repeat, in no obvious order."""
    stems, kinds = plan.STREET_NAMES.split(), plan.STREET_KINDS
    for number in count():
        lap, index = divmod(number, len(stems))
        yield f"{stems[index * 37 % len(stems)]} {kinds[(index + lap) % len(kinds)]}"
