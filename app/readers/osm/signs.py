"""What the signs say: exit numbers, and the places and roads that a link leads to."""

from collections import defaultdict

import numpy as np

from app.network.records import RAMP, Sign, Signs
from app.readers.osm.access import BACKWARD, FORWARD
from app.readers.osm.elements import Extract, Tags, values
from app.readers.osm.roads import OsmLinks
from app.readers.osm.turns import turn_degrees

# The keys of a way that give each field of a Sign, the better first.
_KEYS = (
    ("junction:ref",),
    ("destination", "destination:street", "destination:to"),
    ("destination:ref", "destination:ref:to"),
)
_SIGN_KEYS = frozenset(
    key + ending for keys in _KEYS for key in keys for ending in ("", ":forward", ":backward")
)


def read_signs(roads: OsmLinks, extract: Extract) -> Signs:
    """A way's own tags come first. A `motorway_junction` node fills in for its exits."""
    signs = _signs_at_junctions(roads, extract)
    signed = [way.id for way in extract.ways.values() if not _SIGN_KEYS.isdisjoint(way.tags)]
    for link in np.flatnonzero(np.isin(roads.links.osm_way, signed)).tolist():
        tags = extract.ways[int(roads.links.osm_way[link])].tags
        own = _sign_of_way(tags, roads.is_forward[link], is_one_way=roads.opposite[link] < 0)
        pairs = zip(own, signs.get(link, Sign()), strict=True)
        signs[link] = Sign(*(of_way or of_node for of_way, of_node in pairs))
    return Signs.of({link: sign for link, sign in signs.items() if any(sign)})


def _sign_of_way(tags: Tags, is_forward: bool, is_one_way: bool) -> Sign:
    """On a two-way road, a key that names no direction speaks of the way's own."""
    endings = [f":{FORWARD if is_forward else BACKWARD}", *[""] * bool(is_forward or is_one_way)]
    return Sign(
        *(
            _first_list(tags, *(key + ending for key in keys for ending in endings))
            for keys in _KEYS
        )
    )


def _signs_at_junctions(roads: OsmLinks, extract: Extract) -> dict[int, Sign]:
    links = roads.links
    junctions = [
        node.id
        for node in extract.nodes.values()
        if node.tags.get("highway") == "motorway_junction"
    ]
    is_junction = np.isin(roads.osm_node, junctions)
    entering = {int(links.head[link]): link for link in np.flatnonzero(is_junction[links.head])}
    leaving = defaultdict(list)
    for link in np.flatnonzero(is_junction[links.tail]).tolist():
        leaving[int(links.tail[link])].append(link)

    signs: dict[int, Sign] = {}
    for node, ways_on in leaving.items():
        tags = extract.nodes[int(roads.osm_node[node])].tags
        if node not in entering:
            continue
        degrees = turn_degrees(links, np.full(len(ways_on), entering[node]), np.array(ways_on))
        exits = [link for link in ways_on if links.flags[link] & RAMP]
        # `exit_to` does not say which of two exits it means.
        towards = _first_list(tags, "exit_to") if len(exits) == 1 else ""
        signs |= dict.fromkeys(exits, Sign(_first_list(tags, "ref"), towards))
        for side, link in ("left", ways_on[degrees.argmin()]), ("right", ways_on[degrees.argmax()]):
            ref, to = _first_list(tags, f"ref:{side}"), _first_list(tags, f"exit_to:{side}")
            sign = signs.get(link, Sign())
            signs[link] = Sign(ref or sign.exit_ref, to or sign.destination)
    return signs


def _first_list(tags: Tags, *keys: str) -> str:
    """The value of the first key that has one, with no spaces around its `;`."""
    lists = ([item for item in values(tags.get(key, "")) if item != "none"] for key in keys)
    return ";".join(next(filter(None, lists), ()))
