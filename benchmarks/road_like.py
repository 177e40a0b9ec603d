"""A synthetic region of any size as an OpenStreetMap file.

It is a bent grid of streets with gaps and one-way stretches, under a coarser one of main roads and
motorways. Rivers cut it, and only main roads cross them.
"""

import numpy as np
import osmium
from osmium.osm import mutable

SPACING = 0.0012  # degrees: about 110 m
LINKS_PER_CROSSING = 2.13
# Every so many lines of the grid, the first that fits.
MAIN_ROADS = ((96, "motorway"), (48, "primary"), (24, "secondary"), (8, "tertiary"))
RIVER_EVERY, STREETS_KEPT, ONE_WAY = 110, 0.6, 0.15


def write_region(path, links):
    random, side = np.random.default_rng(0), round((links / LINKS_PER_CROSSING) ** 0.5)
    row, column = np.indices((side, side))
    lon = column + 4 * np.sin(row / 23) + random.uniform(-0.3, 0.3, row.shape)
    lat = row + 4 * np.sin(column / 31) + random.uniform(-0.3, 0.3, row.shape)
    points = np.column_stack([lon.ravel(), lat.ravel()]) * SPACING + (-4.0, 40.0)
    node = np.arange(1, side * side + 1).reshape(side, side)
    with osmium.SimpleWriter(path) as file:
        for id, point in enumerate(points.tolist(), 1):
            file.add_node(mutable.Node(id=id, location=tuple(point)))
        lines = [(at, line) for lines in (node, node.T) for at, line in enumerate(lines)]
        ways = (way for at, line in lines for way in _ways(random, at, line))
        for id, (nodes, tags) in enumerate(ways, 1):
            file.add_way(mutable.Way(id=id, nodes=nodes.tolist(), tags=tags))


def _ways(random, at, line):
    kind = next((kind for every, kind in MAIN_ROADS if (at - 4) % every == 0), None)
    name = f"Road {line[0]}-{line[1]}"
    if kind == "motorway":
        yield line[4::24], {"highway": kind, "oneway": "no", "ref": f"M{at}", "maxspeed": "110"}
    elif kind:
        for first in range(0, len(line) - 1, 16):
            limit = str(random.choice([40, 50, 50, 70]))
            yield line[first : first + 17], {"highway": kind, "name": name, "maxspeed": limit}
    else:
        gaps = random.random(len(line) - 1) > STREETS_KEPT
        gaps[RIVER_EVERY // 2 :: RIVER_EVERY] = True
        for nodes in np.split(line, np.flatnonzero(gaps) + 1):
            if len(nodes) > 1:
                one_way = (
                    {"oneway": str(random.choice([1, -1]))} if random.random() < ONE_WAY else {}
                )
                yield nodes, {"highway": "residential", "name": name, **one_way}
