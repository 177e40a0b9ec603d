"""Cutting ways into links, at junctions, at barriers and where a clipped file lacks nodes."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts, offsets, ranges
from app.geo.distance import distance_m, line_lengths_m
from app.network.records import LOCAL, BanTimes, Links, Nodes, TimedBan
from app.readers.osm.access import NODE_KEYS, Access, Passage, has_unreadable_times, node_passage
from app.readers.osm.conditional import UNREADABLE
from app.readers.osm.elements import Extract, Way
from app.readers.osm.ferries import Ferries
from app.readers.osm.tags import Road, is_ferry, is_road, may_take_cars, road_for_cars
from app.readers.report import Report

# Most ways differ in nothing but these, and so need not be read again.
_LABELS = frozenset(("name", "ref", "source"))


class OsmLinks(NamedTuple):
    """The links, with what later stages must know of the ways they come from."""

    nodes: Nodes
    links: Links  # the waits at signals are not yet in `free_time_s`
    osm_node: Array  # int64 (nodes), ascending
    blocked: Array  # bool (nodes): a barrier stops cars here
    is_forward: Array  # bool (links): runs in the direction of its way
    opposite: Array  # int32 (links): the same stretch the other way, or -1
    timed_bans: list[TimedBan]  # of single links
    blocked_at_times: dict[int, tuple[BanTimes, ...]]  # by node


class Piece(NamedTuple):
    """An unbroken part of a way that cars may use."""

    way: Way
    road: Road


def drivable_pieces(extract: Extract, report: Report) -> list[Piece]:
    """In order of way id, so that the result does not depend on the order of the file."""

    @cache
    def read(items: tuple[tuple[str, str], ...]) -> tuple[Road | None, bool]:
        tags = dict(items)
        return road_for_cars(tags), may_take_cars(tags) and has_unreadable_times(tags)

    pieces, ferries = [], Ferries(extract)
    for _, way in sorted(extract.ways.items()):
        way = ferries.with_route_tags(way)
        road, is_unreadable = read(tuple(tag for tag in way.tags.items() if tag[0] not in _LABELS))
        if is_unreadable:
            report.skip(UNREADABLE, way.label)
        if road is None:
            if is_road(way.tags):
                report.skip("roads closed to cars", way.label)
            elif is_ferry(way.tags):
                report.skip("ferries that take no cars", way.label)
            continue
        parts = way.unbroken_parts()
        pieces += [Piece(part, road) for part in parts]
        if not parts:
            report.skip("roads with fewer than two nodes in the file", way.label)
        elif np.isnan(way.point).any():
            report.skip("parts of roads whose nodes are not in the file", way.label)
    return pieces


def build_roads(pieces: list[Piece], extract: Extract, report: Report) -> OsmLinks:
    """One link for each open direction of each stretch between two junctions."""
    node = np.concatenate([piece.way.node for piece in pieces])
    point = np.concatenate([piece.way.point for piece in pieces])
    first = offsets([len(piece.way.node) for piece in pieces])
    obstacles = _obstacles(extract, node, report)
    start, end, piece = _stretches(node, first, list(obstacles))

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
    # Every obstacle is at the end of a link, and so is a node.
    at_node = dict(
        zip(np.searchsorted(osm_node, list(obstacles)).tolist(), obstacles.values(), strict=True)
    )
    blocked = np.zeros(len(osm_node), bool)
    blocked[[at for at, each in at_node.items() if each.access is Access.CLOSED]] = True
    timed_bans = _timed_bans(pieces, piece, side)
    for link, gate in _gated(links, [at for at, each in at_node.items() if _is_gate(each)]):
        if at_node[gate].local:
            timed_bans.append(TimedBan((link,), at_node[gate].local, spares_local_traffic=True))
        else:
            links.flags[link] |= LOCAL
    return OsmLinks(
        _nodes(osm_node, point[ends.ravel()[seen_at]], extract),
        links._replace(sailings=Ferries(extract).sailings(links)),
        osm_node,
        blocked,
        is_forward,
        _opposites(stretch),
        timed_bans,
        {at: each.closed for at, each in at_node.items() if each.closed},
    )


def _obstacles(extract: Extract, on_roads: Array, report: Report) -> dict[int, Passage]:
    """The nodes of the roads that not every car may pass at every time, by id."""
    tagged = [node.id for node in extract.nodes.values() if not NODE_KEYS.isdisjoint(node.tags)]
    obstacles = {}
    for id in np.unique(on_roads[np.isin(on_roads, tagged)]).tolist():
        node = extract.nodes[id]
        if has_unreadable_times(node.tags):
            report.skip(UNREADABLE, node.label)
        if (passage := node_passage(node.tags)) != Passage(Access.OPEN):
            obstacles[id] = passage
    return obstacles


def _is_gate(passage: Passage) -> bool:
    """Whether it lets only local traffic through, always or at times."""
    return passage.access is Access.LOCAL or bool(passage.local)


def _timed_bans(pieces: list[Piece], piece: Array, side: Array) -> list[TimedBan]:
    """The bans that the links, given by piece and side, have from the tags of their ways."""
    timed = {
        (at, of_side): direction.passage
        for at, (_, road) in enumerate(pieces)
        for of_side, direction in enumerate((road.forward, road.backward))
        if direction and (direction.passage.closed or direction.passage.local)
    }
    bans = []
    for link in np.flatnonzero(np.isin(piece, [at for at, _ in timed])).tolist():
        if passage := timed.get((piece[link], side[link])):
            bans += [TimedBan((link,), times) for times in passage.closed]
            if passage.local:
                bans.append(TimedBan((link,), passage.local, spares_local_traffic=True))
    return bans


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
    table = np.array(
        [
            [side[:2] if side else (0, 0) for side in (road.forward, road.backward)]
            for _, road in pieces
        ]
    )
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


def _gated(links: Links, gates: list[int]) -> list[tuple[int, int]]:
    """Each link beside a gate, with the gate. One drawn on a junction belongs to its least road."""
    least_class = np.zeros(max(links.tail.max(), links.head.max()) + 1, np.uint8)
    for node in (links.tail, links.head):
        np.maximum.at(least_class, node, links.road_class)
    return [
        (link, int(node[link]))
        for node in (links.tail, links.head)
        for link in np.flatnonzero(
            np.isin(node, gates) & (links.road_class == least_class[node])
        ).tolist()
    ]


def _nodes(osm_node: Array, point: Array, extract: Extract) -> Nodes:
    ids = osm_node.tolist()
    names = (extract.nodes[id].tags.get("name", "") if id in extract.nodes else "" for id in ids)
    return Nodes(Texts.of(map(str, ids)), Texts.of(names), point)


def _opposites(stretch: Array) -> Array:
    forward = np.flatnonzero(stretch[:-1] == stretch[1:])
    opposite = np.full(len(stretch), -1, np.int32)
    opposite[forward], opposite[forward + 1] = forward + 1, forward
    return opposite
