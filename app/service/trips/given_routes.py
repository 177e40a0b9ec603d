"""A caller's own route: from its links, and any points on them, to the moves that are driven."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import metres_per_degree, segment_lengths_m
from app.geo.lines import trace
from app.geo.records import Point
from app.routing.cost.walk import moves_along
from app.routing.records import SAME_LINK, SPOT, Stop
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import at_node, point_of
from app.service.trips.queries import EvaluateQuery
from app.service.trips.snapping import AT_NODE_M, Located

NEAR_ROUTE_M = 100.0
_EQUALLY_NEAR_M = 1.0


class _Cut(NamedTuple):
    """A point of the route."""

    at: int  # the position of its link among the route's
    share: float  # of that link


def given_route(snapshot: Snapshot, query: EvaluateQuery) -> tuple[Array, list[Located]]:
    """The moves from the origin through the via points to the destination, and those places.

    An end that is not given is that of the links. Raises InvalidInput if a link is unknown, if one
    cannot follow another, or if a place is not beside the links that are left.
    """
    roads = snapshot.roads
    links = roads.link_ids.find(query.links).astype(np.int32)
    if (links < 0).any():
        raise InvalidInput(f"links: no link has the id {query.links[int(links.argmin())]!r}.")
    first = _Cut(0, 0.0), at_node(snapshot, int(roads.links.tail[links[0]]))
    last = _Cut(len(links) - 1, 1.0), at_node(snapshot, int(roads.links.head[links[-1]]))
    places = [first, last]
    if query.origin or query.via or query.destination:
        line = _Line(snapshot, links)
        places = [line.next_pass(query.origin, "origin", query.heading) if query.origin else first]
        places += [line.next_pass(text, "via") for text in query.via]
        places.append(
            line.next_pass(query.destination, "destination") if query.destination else last
        )
    cuts, locations = zip(*places, strict=True)
    legs = [_leg(snapshot, links, leg, *ends) for leg, ends in enumerate(pairwise(cuts))]
    return np.concatenate(legs, dtype=legs[0].dtype), list(locations)


def _leg(snapshot: Snapshot, links: Array, leg: int, start: _Cut, end: _Cut) -> Array:
    """From a via point, a route goes on along its link, through the junction, or back."""
    is_going_on = end.at > start.at
    is_at_junction = is_going_on and start.share == 1.0
    is_turning_round = (
        leg > 0
        and is_going_on
        and not is_at_junction
        and links[start.at + 1] in snapshot.roads.junctions.opposite(int(links[start.at]))
        and end >= (start.at + 1, 1 - start.share)
    )
    if is_turning_round:
        start = _Cut(start.at + 1, 1 - start.share)
    moves = _whole_moves(snapshot, links[start.at : end.at + 1])
    moves["start"][0], moves["end"][-1], moves["leg"] = start.share, end.share, leg
    if is_at_junction and leg > 0:
        return moves[1:]
    if is_at_junction:
        return _leg(snapshot, links, leg, _Cut(start.at + 1, 0.0), end)
    if leg > 0 and not is_turning_round:
        moves["turn"][0] = SAME_LINK
    return moves


def _whole_moves(snapshot: Snapshot, links: Array) -> Array:
    moves, table = moves_along(snapshot.roads.graph, links), snapshot.roads.links
    if len(moves) < len(links):
        before, after = links[len(moves) - 1 : len(moves) + 1].tolist()
        meet = table.head[before] == table.tail[after]
        cause = "that turn is not allowed" if meet else "they do not meet"
        raise InvalidInput(
            f"links: {table.id[after]!r} cannot follow {table.id[before]!r}, because {cause}."
        )
    return moves


class _Line:
    """The shape of a route's links, on which places are found in the order that they are passed."""

    def __init__(self, snapshot: Snapshot, links: Array) -> None:
        if not snapshot.info.geographic:
            raise InvalidInput("This network has no map. Leave out origin, via and destination.")
        self._snapshot, self._links = snapshot, links
        whole = np.zeros(len(links)), np.ones(len(links))
        self._points, self._first_point = trace(snapshot.roads.links, links, *whole)
        self._along_m = np.concatenate(([0.0], np.cumsum(segment_lengths_m(self._points))))
        self._passed_m = 0.0

    def next_pass(
        self, text: str, field: str, heading: float | None = None
    ) -> tuple[_Cut, Located]:
        """Where the rest of the line comes nearest to a location.

        Of passes that are equally near, a destination takes the last, and any other the first.
        With a `heading`, only the parts that run within 90° of it count.
        """
        asked = point_of(self._snapshot, text, field)
        flat = (self._points - asked) * metres_per_degree(asked.lat)
        start, step, length_m = flat[:-1], np.diff(flat, axis=0), np.diff(self._along_m)
        passed = (self._passed_m - self._along_m[:-1]) / np.maximum(length_m, 1e-9)
        foot = -(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-18)
        part = np.maximum(foot, passed).clip(0, 1)
        off_m = np.hypot(*(start + part[:, None] * step).T)
        off_m[self._along_m[1:] < self._passed_m] = np.inf
        if heading is not None:
            off_m[step @ (np.sin(np.radians(heading)), np.cos(np.radians(heading))) < 0] = np.inf
        if off_m.min() > NEAR_ROUTE_M:
            way = "" if heading is None else " with that heading"
            raise InvalidInput(
                f"{field}: the links do not pass within {NEAR_ROUTE_M:g} m of it{way}. "
                "Give the places in the order that they are driven."
            )
        near = np.flatnonzero(off_m <= off_m.min() + _EQUALLY_NEAR_M)
        passes = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)
        pieces = passes[-1][::-1] if field == "destination" else passes[0]
        piece = int(pieces[off_m[pieces].round(1).argmin()])
        self._passed_m = float(self._along_m[piece] + part[piece] * length_m[piece])
        ends = self._points[piece : piece + 2]
        point = Point(*(ends[0] + part[piece] * (ends[1] - ends[0])).tolist())
        cut = self._cut(piece)
        link = int(self._links[cut.at])
        spot = np.array([(link, cut.share)], SPOT)
        name = self._snapshot.roads.links.name[link]
        return cut, Located(Stop(spot, spot), name, point, float(off_m[piece]))

    def _cut(self, piece: int) -> _Cut:
        at = int(np.searchsorted(self._first_point, piece, "right")) - 1
        start_m, end_m = self._along_m[self._first_point[at : at + 2]].tolist()
        if end_m - self._passed_m <= AT_NODE_M:
            return _Cut(at, 1.0)
        return _Cut(at, (self._passed_m - start_m) / (end_m - start_m))
