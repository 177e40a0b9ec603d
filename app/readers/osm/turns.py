"""The turns that the roads' shape allows, and the time that turns and signals cost."""

import numpy as np

from app.arrays import Array, owners
from app.geo.distance import segment_lengths_m
from app.network.movements import meeting_links
from app.network.records import LOCAL, ROUNDABOUT, Links, TimedBan
from app.readers.osm.access import BACKWARD, FORWARD
from app.readers.osm.elements import Extract
from app.readers.osm.roads import OsmLinks
from app.readers.osm.tags import signal_directions

STRAIGHT_DEGREES = 30
# The delay at these angles, with straight lines between them.
_TURN_DEGREES = (STRAIGHT_DEGREES, 90, 180)
_KERB_SIDE_DELAY_S = (0, 3, 8)
_ACROSS_TRAFFIC_DELAY_S = (0, 6, 12)
U_TURN_DELAY_S = 20

SIGNAL_WAIT_S = 12
# Lights that follow others within this distance are of the same junction, and green with them.
JUNCTION_SIZE_M = 45
_LINKS_IN_A_JUNCTION = 5


def possible_turns(roads: OsmLinks) -> tuple[Array, Array]:
    """The pairs of links that meet, less those through barriers and U-turns away from dead ends.

    A road is a dead end too if it leads on only to private roads, or to what is barred at times.
    """
    from_link, to_link = meeting_links(roads.links.tail, roads.links.head)
    is_u_turn = roads.opposite[from_link] == to_link
    leads_on = ~is_u_turn & ~roads.blocked[roads.links.head[from_link]]
    is_local = roads.links.flags & LOCAL > 0
    is_timed = np.zeros(len(is_local), bool)
    is_timed[[ban.links[0] for ban in roads.timed_bans]] = True
    is_way_out = leads_on & ~np.isin(roads.links.head[from_link], list(roads.blocked_at_times))
    for is_limited in (is_local, is_timed):
        is_way_out &= is_limited[from_link] | ~is_limited[to_link]
    is_dead_end = np.bincount(from_link[is_way_out], minlength=len(is_local)) == 0
    keep = leads_on | (is_u_turn & is_dead_end[from_link])
    return from_link[keep], to_link[keep]


def barrier_bans(roads: OsmLinks, from_link: Array, to_link: Array) -> list[TimedBan]:
    """Ban the turns through each barrier that is shut at times."""
    node = roads.links.head[from_link]
    passes = np.isin(node, list(roads.blocked_at_times)) & (roads.opposite[from_link] != to_link)
    return [
        TimedBan((int(from_link[turn]), int(to_link[turn])), times)
        for turn in np.flatnonzero(passes)
        for times in roads.blocked_at_times[node[turn]]
    ]


def turn_degrees(links: Links, from_link: Array, to_link: Array) -> Array:
    """From -180 to 180, positive to the right; 0 where two nodes in one spot hide the angle."""
    arriving = _headings(links.point, links.first_point[from_link + 1] - 2)
    leaving = _headings(links.point, links.first_point[to_link])
    return np.degrees(np.angle(leaving * arriving.conj() + 0))


def turn_delays_s(roads: OsmLinks, from_link: Array, to_link: Array, drives_on_left: bool) -> Array:
    """The time lost in slowing down and giving way. A mere bend in the road costs nothing."""
    links = roads.links
    degrees = turn_degrees(links, from_link, to_link)
    delay_s = np.where(
        (degrees > 0) == drives_on_left,
        np.interp(np.abs(degrees), _TURN_DEGREES, _ACROSS_TRAFFIC_DELAY_S),
        np.interp(np.abs(degrees), _TURN_DEGREES, _KERB_SIDE_DELAY_S),
    )
    once = roads.is_forward | (roads.opposite < 0)
    arms = np.bincount(np.concatenate((links.tail[once], links.head[once])))
    circles_on = links.flags[from_link] & links.flags[to_link] & ROUNDABOUT > 0
    delay_s[(arms[links.head[from_link]] < 3) | circles_on] = 0
    delay_s[roads.opposite[from_link] == to_link] = U_TURN_DELAY_S
    return delay_s


def signal_waits_s(roads: OsmLinks, extract: Extract, from_link: Array, to_link: Array) -> Array:
    """For each link, the usual wait at the signals along it and at its head."""
    length_m = roads.links.length_m
    link, along_m = _signals(roads, extract)
    onward = roads.opposite[from_link] != to_link
    from_link, to_link = from_link[onward], to_link[onward]

    # How far behind a car the last signal may be, at each link's head and at its tail.
    behind_head_m = np.full(len(length_m), np.inf)
    behind_tail_m = behind_head_m.copy()
    np.minimum.at(behind_head_m, link, length_m[link] - along_m)
    for _ in range(_LINKS_IN_A_JUNCTION):
        np.minimum.at(behind_tail_m, to_link, behind_head_m[from_link])
        behind_head_m = np.minimum(behind_head_m, behind_tail_m + length_m)

    follows_on_link = np.diff(link, prepend=-1) == 0
    gap_m = np.where(follows_on_link, np.diff(along_m, prepend=0), behind_tail_m[link] + along_m)
    return SIGNAL_WAIT_S * np.bincount(link[gap_m > JUNCTION_SIZE_M], minlength=len(length_m))


def _signals(roads: OsmLinks, extract: Extract) -> tuple[Array, Array]:
    """The link of each signal that faces its traffic, and the metres along it, in order."""
    links = roads.links
    facing = {node.id: signal_directions(node.tags) for node in extract.nodes.values()}
    forward, backward = (
        np.isin(links.point_osm_node, [node for node in facing if side in facing[node]])
        for side in (FORWARD, BACKWARD)
    )
    link = owners(links.first_point)
    is_signal = np.where(roads.is_forward[link], forward, backward)
    is_signal[links.first_point[:-1]] = False  # paid on the link before
    along_m = np.append(0, np.cumsum(segment_lengths_m(links.point)))
    link = link[is_signal]
    return link, along_m[is_signal] - along_m[links.first_point[link]]


def _headings(point: Array, at: Array) -> Array:
    """From each point to the next, as north + i * east, so that angles run clockwise."""
    east, north = (point[at + 1] - point[at]).T
    return north + 1j * ((east + 180) % 360 - 180) * np.cos(np.radians(point[at, 1]))
