"""Cutting ways into links, at junctions, at barriers and where a clipped file lacks nodes."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts, offsets, ranges
from app.geo.distance import distance_m, line_lengths_m
from app.network.records import LOCAL, Links, Nodes
from app.readers.osm.elements import Extract, Way
from app.readers.osm.tags import Access, Direction, Road, is_road, node_access, road_for_cars
from app.readers.report import Report


class OsmLinks(NamedTuple):
    """The links, with what later stages must know of the ways they come from."""

    nodes: Nodes
    links: Links  # the waits at signals are not yet in `free_time_s`
    osm_node: Array  # int64 (nodes), ascending
    blocked: Array  # bool (nodes): a barrier stops cars here
    is_forward: Array  # bool (links): runs in the direction of its way
    opposite: Array  # int32 (links): the same stretch the other way, or -1


class Piece(NamedTuple):
    """An unbroken part of a way that cars may use."""

    way: Way
    road: Road


def drivable_pieces(extract: Extract, report: Report) -> list[Piece]:
    """In order of way id, so that the result does not depend on the order of the file."""
    pieces = []
    for _, way in sorted(extract.ways.items()):
        road = road_for_cars(way.tags)
        if road is None:
            if is_road(way.tags):
                report.skip("roads closed to cars", way.label)
            continue
        parts = way.unbroken_parts()
        pieces += [Piece(part, road) for part in parts]
        if not parts:
            report.skip("roads with fewer than two nodes in the file", way.label)
        elif np.isnan(way.point).any():
            report.skip("parts of roads whose nodes are not in the file", way.label)
    return pieces


def build_roads(pieces: list[Piece], extract: Extract) -> OsmLinks:
    """One link for each open direction of each stretch between two junctions."""
    node = np.concatenate([piece.way.node for piece in pieces])
    point = np.concatenate([piece.way.point for piece in pieces])
    first = offsets([len(piece.way.node) for piece in pieces])
    barriers, gates = _obstacles(extract)
    start, end, piece = _stretches(node, first, barriers + gates)

    # Two candidates for each stretch, forward then backward, of which the open ones are links.
    speed_ms, flags = _directions(pieces)
    stretch, side = np.nonzero(speed_ms[piece] > 0)
    start, end, piece, is_forward = start[stretch], end[stretch], piece[stretch], side == 0
    first_point, at = _point_positions(start, end, is_forward)
    length_m = line_lengths_m(first_point, point[at])
    ends = at[np.stack((first_point[:-1], first_point[1:] - 1))]
    osm_node, seen_at, position = np.unique(node[ends], return_index=True, return_inverse=True)
    tail, head = position.reshape(2, -1).astype(np.int32)
    osm_way = np.array([each.way.id for each in pieces], np.int64)[piece]

    links = Links(
        id=Texts.of(_link_ids(osm_way, osm_node[tail], osm_node[head], is_forward)),
        name=Texts.of(pieces[each].way.tags.get("name", "") for each in piece.tolist()),
        ref=Texts.of(pieces[each].way.tags.get("ref", "") for each in piece.tolist()),
        tail=tail,
        head=head,
        length_m=length_m,
        free_time_s=length_m / speed_ms[piece, side],
        road_class=np.array([each.road.road_class for each in pieces], np.uint8)[piece],
        flags=flags[piece, side],
        osm_way=osm_way,
        first_point=first_point,
        point=point[at],
        point_osm_node=node[at],
    )
    links.flags[_gated(links, np.isin(osm_node, gates))] |= LOCAL
    nodes = _nodes(osm_node, point[ends.ravel()[seen_at]], extract)
    return OsmLinks(
        nodes, links, osm_node, np.isin(osm_node, barriers), is_forward, _opposites(stretch)
    )


def _obstacles(extract: Extract) -> tuple[list[int], list[int]]:
    """The nodes that no car passes, and those that only local traffic does."""
    access = {node.id: node_access(node.tags) for node in extract.nodes.values()}
    return (
        [node for node in access if access[node] is Access.CLOSED],
        [node for node in access if access[node] is Access.LOCAL],
    )


def _stretches(node: Array, first: Array, obstacles: list[int]) -> tuple[Array, Array, Array]:
    """Where in the pieces' joined nodes each stretch starts and ends, and its piece."""
    _, position, uses = np.unique(node, return_inverse=True, return_counts=True)
    is_cut = (uses[position] > 1) | np.isin(node, obstacles)
    is_cut[first[:-1]] = is_cut[first[1:] - 1] = True
    cut = np.flatnonzero(is_cut)
    piece = np.searchsorted(first, cut, side="right") - 1
    within = piece[:-1] == piece[1:]
    return cut[:-1][within], cut[1:][within], piece[:-1][within]


def _directions(pieces: list[Piece]) -> tuple[Array, Array]:
    """The speed (0 if closed) and the flags of each piece, forward and backward."""
    closed = Direction(speed_kmh=0, flags=0)
    table = np.array([(road.forward or closed, road.backward or closed) for _, road in pieces])
    speed_ms = table[..., 0] / 3.6
    for index, (way, road) in enumerate(pieces):
        if road.duration_s and (length_m := distance_m(way.point[:-1], way.point[1:]).sum()):
            speed_ms[index, speed_ms[index] > 0] = length_m / road.duration_s
    return speed_ms, table[..., 1].astype(np.uint8)


def _point_positions(start: Array, end: Array, is_forward: Array) -> tuple[Array, Array]:
    """Offsets by link into a list of positions that runs from each link's tail to its head."""
    counts = end - start + 1
    at = ranges(start, counts)
    mirrored = np.repeat(start + end, counts) - at
    return offsets(counts), np.where(np.repeat(is_forward, counts), at, mirrored)


def _link_ids(way: Array, from_node: Array, to_node: Array, is_forward: Array) -> list[str]:
    """`WAY:FROM:TO`. Where a way joins two nodes twice, all but the first get `:2`, `:3`..."""
    rows = zip(way.tolist(), from_node.tolist(), to_node.tolist(), strict=True)
    ids = [f"{way}:{tail}:{head}" for way, tail, head in rows]
    seen: Counter[str] = Counter()
    for link in np.argsort(~is_forward, kind="stable").tolist():
        seen[ids[link]] += 1
        if seen[ids[link]] > 1:
            ids[link] += f":{seen[ids[link]]}"
    return ids


def _gated(links: Links, is_gate: Array) -> Array:
    """The links beside private gates. A gate drawn on a junction belongs to its least road."""
    least_class = np.zeros(len(is_gate), np.uint8)
    gated = np.zeros(len(links.tail), bool)
    for node in (links.tail, links.head):
        np.maximum.at(least_class, node, links.road_class)
    for node in (links.tail, links.head):
        gated |= is_gate[node] & (links.road_class == least_class[node])
    return gated


def _nodes(osm_node: Array, point: Array, extract: Extract) -> Nodes:
    ids = osm_node.tolist()
    names = (extract.nodes[id].tags.get("name", "") if id in extract.nodes else "" for id in ids)
    return Nodes(Texts.of(map(str, ids)), Texts.of(names), point)


def _opposites(stretch: Array) -> Array:
    forward = np.flatnonzero(stretch[:-1] == stretch[1:])
    opposite = np.full(len(stretch), -1, np.int32)
    opposite[forward], opposite[forward + 1] = forward + 1, forward
    return opposite
