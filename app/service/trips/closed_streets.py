"""Moving a point off a street that is closed, to the nearest open corner."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from heapq import heappop, heappush

from app.geo.distance import apart_m
from app.geo.records import Point
from app.network.graph import LEAVES
from app.routing.records import Stop
from app.service.state.snapshot import Snapshot
from app.service.trips.closures import Period, banned_links, closed_links
from app.service.trips.snapping import RESNAP_LIMIT_M, Located, links_of, node_stop, ways_of

# A closure encloses the roads behind it if there are fewer than this many links.
ENCLOSED_LINKS = 60
MOST_CORNERS = 200
BEHIND_BAN_M = 500.0


def off_closed_street(
    snapshot: Snapshot,
    found: Located,
    bits: int,
    period: Period,
    avoid: frozenset[str],
    others: Collection[Located] = (),
    *,
    or_behind: bool = False,
) -> Located:
    """A point at the nearest open corner, if its street is closed at some time in a period.

    `bits` of `Graph.mainland` say whether it must be left, reached or both. A corner that the
    closure encloses is passed over, unless one of the trip's `others` lies there too. With
    `or_behind`, a point on one of the few open streets that a timed ban encloses moves as well.
    """
    if found.target is None:
        return found
    banned = frozenset(banned_links(snapshot, period).tolist())
    closed = banned.union(closed_links(snapshot, period).tolist())
    wanted = {link for other in others for link in links_of(other.stop)}
    if closed.isdisjoint(links_of(found.stop)):
        if not (or_behind and banned and _enclosed(snapshot, found.stop, bits, banned, wanted)):
            return found
        corner, is_enclosed = _corner(snapshot, found, bits, closed, set(), avoid)
        return found if is_enclosed or corner.snap_distance_m > BEHIND_BAN_M else corner
    is_shut = any(closed.issuperset(way["link"].tolist()) for _, way in ways_of(found.stop, bits))
    if not (is_shut or _enclosed(snapshot, found.stop, bits, closed, wanted)):
        return found
    corner, is_enclosed = _corner(snapshot, found, bits, closed, wanted, avoid)
    return corner if is_shut or not is_enclosed else found


def _corner(
    snapshot: Snapshot,
    found: Located,
    bits: int,
    closed: frozenset[int],
    wanted: set[int],
    avoid: frozenset[str],
) -> tuple[Located, bool]:
    """The first open junction on a walk from a point, and whether it is enclosed.

    It is an enclosed one only if there is no other, and the point itself if there is none at all.
    """
    assert found.target is not None
    blocked, first = snapshot.router.bounds.blocked(avoid), None
    for node in _walk_from(snapshot, found.stop):
        stop, point = node_stop(snapshot, node), Point(*snapshot.roads.nodes.point[node].tolist())
        ways = (spots["link"][~blocked[spots["link"]]].tolist() for _, spots in ways_of(stop, bits))
        distance_m = apart_m(point, found.target.point)
        if distance_m > found.target.approach.radius_m or any(map(closed.issuperset, ways)):
            continue
        corner = replace(found, stop=stop, point=point, snap_distance_m=distance_m)
        if not _enclosed(snapshot, stop, bits, closed, wanted):
            return corner, False
        first = first or corner
    return first or found, True


def _walk_from(snapshot: Snapshot, stop: Stop) -> Iterator[int]:
    """The junctions around a stop, the nearest first, as one walks along the streets."""
    links, junctions = snapshot.roads.links, snapshot.roads.junctions
    link, share = (stop.leaving if len(stop.leaving) else stop.arriving)[0].item()
    ends = (share, links.tail[link]), (1 - share, links.head[link])
    queue = sorted((part * links.length_m[link], int(node)) for part, node in ends)
    seen: set[int] = set()
    while queue and queue[0][0] <= RESNAP_LIMIT_M and len(seen) < MOST_CORNERS:
        walked_m, node = heappop(queue)
        if node not in seen:
            seen.add(node)
            yield node
            for link in junctions.leaving(node) + junctions.entering(node):
                other = int(links.tail[link]) + int(links.head[link]) - node
                heappush(queue, (walked_m + links.length_m[link], other))


def _enclosed(
    snapshot: Snapshot, stop: Stop, bits: int, closed: frozenset[int], wanted: set[int]
) -> bool:
    """Whether closures leave a stop only a few open links, none of which is `wanted`."""
    links, junctions = snapshot.roads.links, snapshot.roads.junctions
    for bit, spots in ways_of(stop, bits):
        end, onward = (
            (links.head, junctions.leaving) if bit == LEAVES else (links.tail, junctions.entering)
        )
        stack = [link for link in spots["link"].tolist() if link not in closed]
        seen = set(stack)
        while stack and len(seen) < ENCLOSED_LINKS:
            new = [link for link in onward(int(end[stack.pop()])) if link not in seen]
            seen.update(new)
            stack += [link for link in new if link not in closed]
        if not stack and wanted.isdisjoint(seen):
            return True
    return False
