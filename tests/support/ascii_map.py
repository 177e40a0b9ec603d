'''Draw a small map in text, and get a real OpenStreetMap file and what the importer makes of it.

    town = import_map(
        tmp_path,
        """
        A---B---C
            |   h
            D
        """,
        ways={"AB": {"name": "High Street"}, "BC": {"oneway": "yes"}, "BD": {}},
        nodes={"h": {"tourism": "hotel", "name": "The Grand"}},
        relations=[restriction("no_right_turn", "AB", "B", "BD")],
    )
    town.can_drive("ABD")    # False
    town.link("AB")          # a position in town.network.links
    town.link_id("AB")       # "1:65:66"
    town.location("h")       # "lat,lon"
    town.path                # the .osm file

Letters and digits are nodes, and everything else is decoration. North is up, and a character is
`step_m` wide and high. A way is named by its nodes in order, and is a residential street unless it
has a `highway` or `route` tag of its own or a tag such as `building` or `natural`. A node that a
way names but the drawing lacks is missing from the file, as in a clipped extract.
'''

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import cos, radians
from pathlib import Path
from textwrap import dedent

import osmium
from osmium.osm import mutable

from app.geo.distance import METRES_PER_DEGREE
from app.readers.osm import read_osm

BERLIN, LONDON, HONG_KONG = (13.4, 52.5), (-0.12, 51.5), (114.17, 22.32)
_KINDS = {
    "addr:interpolation",
    "highway",
    "route",
    "building",
    "natural",
    "waterway",
    "leisure",
    "landuse",
    "amenity",
}


def restriction(kind, source, via, target, tags=None):
    """A turn restriction. `via` is a node, or ways with spaces between them."""
    members = [(source, "from"), *((each, "via") for each in via.split()), (target, "to")]
    return members, {
        "type": "restriction",
        **({"restriction": kind} if kind else {}),
        **(tags or {}),
    }


def multipolygon(outer, inner="", **tags):
    """An area. `outer` and `inner` are ways with spaces between them; give those the tags None."""
    members = [(way, "outer") for way in outer.split()] + [(way, "inner") for way in inner.split()]
    return members, {"type": "multipolygon", **tags}


def import_map(
    folder, drawing, ways, nodes=None, relations=(), *, step_m=25, at=BERLIN, name="map.osm"
):
    """Write the map into `folder`, in the format that `name` implies. It is read on first use.

    `ways` gives each way's tags, or is only their names with spaces between them.
    """
    ways = {way: {} for way in ways.split()} if isinstance(ways, str) else ways
    way_ids = {way: number for number, way in enumerate(ways, 1)}
    drawn = DrawnMap(Path(folder) / name, _points(drawing, step_m, at), way_ids)
    with osmium.SimpleWriter(drawn.path, overwrite=True) as writer:
        for node, point in sorted(drawn.points.items()):
            tags = (nodes or {}).get(node, {})
            writer.add_node(mutable.Node(id=ord(node), location=point, tags=tags))
        for way, tags in ways.items():
            refs = [ord(node) for node in way]
            writer.add_way(mutable.Way(id=way_ids[way], nodes=refs, tags=_way_tags(tags)))
        for number, (members, tags) in enumerate(relations, 1):
            refs = [
                ("n", ord(each), role) if len(each) == 1 else ("w", way_ids.get(each, 999), role)
                for each, role in members
            ]
            writer.add_relation(mutable.Relation(id=number, members=refs, tags=tags))
    return drawn


@dataclass
class DrawnMap:
    path: Path
    points: dict  # lon, lat by node
    way_ids: dict

    @cached_property
    def imported(self):
        return read_osm(self.path)

    @property
    def network(self):
        return self.imported.network

    @cached_property
    def link_names(self):
        """Each link as all the nodes along it, such as "ABC"."""
        links = self.network.links
        nodes = "".join(map(chr, links.point_osm_node))
        return [nodes[start:end] for start, end in pairwise(links.first_point)]

    @cached_property
    def turns(self):
        """The delay of each allowed turn, by the names of its two links."""
        rows = zip(*self.network.movements, strict=True)
        return {(self.link_names[a], self.link_names[b]): delay_s for a, b, delay_s in rows}

    def link(self, name):
        return self.link_names.index(name)

    def link_id(self, name):
        return self.network.links.id[self.link(name)]

    def location(self, node):
        lon, lat = self.points[node]
        return f"{lat:.7f},{lon:.7f}"

    def nodes_along(self, link_ids):
        """A route's links as the nodes that it passes, such as "ABD"."""
        names = dict(zip(self.network.links.id, self.link_names, strict=True))
        return names[link_ids[0]][0] + "".join(names[link][1:] for link in link_ids)

    def can_drive(self, nodes):
        """Whether a car may pass exactly these nodes in order, from one junction to another."""
        route, rest = [], nodes
        while len(rest) > 1:
            name = next((name for name in self.link_names if rest.startswith(name)), None)
            if name is None:
                return False
            route.append(name)
            rest = rest[len(name) - 1 :]
        first, link = self.network.banned_paths
        banned = ([self.link_names[each] for each in link[a:b]] for a, b in pairwise(first))
        return all(turn in self.turns for turn in pairwise(route)) and not any(
            route[at : at + len(path)] == path for path in banned for at in range(len(route))
        )


def _points(drawing, step_m, at):
    north = step_m / METRES_PER_DEGREE
    east = north / cos(radians(at[1]))
    return {
        node: (at[0] + column * east, at[1] - row * north)
        for row, line in enumerate(dedent(drawing).strip("\n").splitlines())
        for column, node in enumerate(line)
        if node.isalnum()
    }


def _way_tags(tags):
    if tags is None:
        return {}
    return tags if _KINDS & set(tags) else {"highway": "residential", **tags}
