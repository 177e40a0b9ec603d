import heapq
import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from pytest import approx

from app.geo.distance import metres_per_degree
from app.matching import candidates
from app.matching.matcher import match
from app.matching.records import NOISE_M, Habits, Traces
from app.routing.cost.walk import moves_along
from app.service.state.snapshot import Roads
from tests.support.ascii_map import import_map, restriction
from tests.support.traces import as_traces, drive, drivers_routes, metres_on_links, road_map

ONE_WAY = {"oneway": "yes"}


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    """In steps of 25 m. The left turn from B to F is banned, and so is B-C-G-H."""
    drawing = """
                    w

                E-------F-------G---h---H
                |       |       |
                |       |       |
                |       |       |
                |       f       |
                |       |       |
                |       |       |
                |       |       |
        A---a---I---b---B---c---C---d---D---e---J---j---K         y      z
    """
    ways = "AaI IbB BcC CdD DeJjK IE EF FG GhH BfF CG"
    bans = [
        restriction("no_left_turn", "IbB", "B", "BfF"),
        restriction("no_right_turn", "BcC", "CG", "GhH"),
    ]
    return import_map(tmp_path_factory.mktemp("town"), drawing, ways, relations=bans)


def matchings(blocks, nodes, period_s=10.0, time=None):
    """Each matching as the nodes along it, and the nodes whose fixes were not placed."""
    time = np.arange(len(nodes)) * period_s if time is None else np.array(time, float)
    traces = Traces(np.array([0, len(nodes)]), np.array([blocks.points[n] for n in nodes]), time)
    found = match(road_map(Roads.of(blocks.network)), traces)
    routes = np.split(found.link, found.first[1:-1]) if len(found.link) else []
    lost = "".join(node for node, part in zip(nodes, found.part, strict=True) if part < 0)
    return [blocks.nodes_along(blocks.network.links.id.take(route)) for route in routes], lost


@pytest.mark.parametrize("period_s", [10, 120, math.nan])
def test_a_trace_follows_its_road_in_its_direction(blocks, period_s):
    assert matchings(blocks, "abcd", period_s) == (["AaIbBcCdD"], "")
    assert matchings(blocks, "dcba", period_s) == (["DdCcBbIaA"], "")


def test_banned_turns_are_not_taken(blocks):
    assert matchings(blocks, "cf", 60)[0] == ["CcBfF"]
    assert matchings(blocks, "bf", 60)[0] == ["BbIEFfB"]
    assert matchings(blocks, "dh", 60)[0] == ["DdCGhH"]
    assert "BcCGhH" not in matchings(blocks, "bch", 60)[0][0]


@pytest.mark.parametrize(
    ("nodes", "wild"), [("abwcd", "w"), ("abhcd", "h"), ("wabcd", "w"), ("abcdw", "w")]
)
def test_a_wild_fix_is_dropped_even_on_another_road(blocks, nodes, wild):
    assert matchings(blocks, nodes, 8) == (["AaIbBcCdD"], wild)


def test_a_trace_breaks_at_a_gap_and_where_it_leaves_the_map(blocks):
    assert matchings(blocks, "abcd", time=[0, 10, 200, 210])[0] == ["AaIbB", "BcCdD"]
    assert matchings(blocks, "ejyzyje", 60) == (["DeJjK", "KjJeD"], "yzy")


def test_nothing_is_made_of_one_fix_or_of_none_on_the_map(blocks):
    assert matchings(blocks, "a") == ([], "a")
    assert matchings(blocks, "yz") == ([], "yz")


def test_standing_in_noise_is_no_driving(blocks):
    random, scale = np.random.default_rng(0), metres_per_degree(52.5)
    point = np.array([blocks.points[node] for node in "a" + "b" * 150 + "c"])
    point[1:-1] += random.normal(0, 10, (150, 2)) / scale
    time = np.concatenate(([0], 10 + np.arange(150), [170]))
    found = match(road_map(Roads.of(blocks.network)), Traces(np.array([0, 152]), point, time))
    along_m = found.along_m(blocks.network.links.length_m, np.flatnonzero(found.part >= 0))
    assert len(found.first) == 2 and np.diff(along_m).min() >= 0
    assert along_m[-1] - along_m[0] == approx(400, abs=20)


@pytest.mark.parametrize(("period_s", "noise_m"), [(1, 10), (15, 15), (60, 15), (120, 10)])
def test_synthetic_drives_are_recovered_as_allowed_routes(harbour, period_s, noise_m):
    roads, random = harbour.roads, np.random.default_rng(period_s)
    routes = drivers_routes(roads, 30, random)
    drives = [drive(roads.links, route, period_s, noise_m, random) for route in routes]
    wrong_m = true_m = 0
    for route, fixes in zip(routes, drives, strict=True):
        found = match(road_map(roads), as_traces([fixes]))
        pieces = found.between(*found.end_fixes())
        length_m = roads.links.length_m
        on_links_m = np.bincount(found.link, pieces.share * length_m[found.link], len(length_m))
        truth_m = metres_on_links(roads.links, route, fixes[2][0], fixes[2][-1])
        wrong_m, true_m = wrong_m + np.abs(on_links_m - truth_m).sum(), true_m + truth_m.sum()
        for links in np.split(found.link, found.first[1:-1]):
            assert len(moves_along(roads.graph, links)) == len(links)
    assert wrong_m < (0.04 if period_s < 60 else 0.2) * true_m


def test_traces_are_matched_alike_together_and_apart(harbour):
    roads, random = harbour.roads, np.random.default_rng(0)
    drives = [
        drive(roads.links, each, 30, 15, random) for each in drivers_routes(roads, 20, random)
    ]
    together = match(road_map(roads), as_traces(drives))
    apart = [match(road_map(roads), as_traces([each])) for each in drives]
    assert together.link.tolist() == [link for each in apart for link in each.link]
    assert together.share.tolist() == [share for each in apart for share in each.share]


def test_a_route_longer_than_the_room_made_for_it_is_whole(tmp_path):
    nodes = [chr(0x4E00 + at) for at in range(1300)]
    ways = {a + b: ONE_WAY for a, b in pairwise(nodes)}
    road = import_map(tmp_path, "".join(nodes), ways, step_m=5)
    point = np.array([road.points[nodes[0]], road.points[nodes[-1]]])
    found = match(road_map(Roads.of(road.network)), Traces(np.array([0, 2]), point, [math.nan] * 2))
    assert len(found.link) > 1290


def plain_viterbi_cost(roads, points, habits):
    """The least cost of explaining every fix, with a Dijkstra search from each hypothesis."""
    links, graph, scale = roads.links, roads.graph, metres_per_degree(points[0, 1])
    shapes = [shapely.LineString(p * scale) for p in np.split(links.point, links.first_point[1:-1])]
    link_m = link_costs(links, habits)

    def near(point):
        fix = shapely.Point(point * scale)
        off_m = shapely.distance(shapes, fix)
        return {
            link: (shapes[link].project(fix, normalized=True), emission(off_m[link]))
            for link in np.flatnonzero(off_m <= candidates.REACH * NOISE_M)
        }

    best = {link: (cost, share) for link, (share, cost) in near(points[0]).items()}
    for point in points[1:]:
        goals, offers = near(point), []
        for source, (cost, share) in best.items():
            state = graph.state_after_stop[source]
            link = graph.state_link[state]
            if link in goals and goals[link][0] >= share:
                there, emitted = goals[link]
                offers.append((cost + (there - share) * link_m[link] + emitted, there, state))
            queue, seen = [(cost + (1 - share) * link_m[link], state)], set()
            while queue and queue[0][0] < cost + 2500:
                so_far, state = heapq.heappop(queue)
                turns = graph.turn[graph.first_turn[state] : graph.first_turn[state + 1]]
                for turn in turns if state not in seen else ():
                    entry, link = so_far + habits.per_turn_second * turn["delay_s"], turn["link"]
                    heapq.heappush(queue, (entry + link_m[link], turn["state"]))
                    if link in goals:
                        there, emitted = goals[link]
                        offers.append(
                            (entry + there * link_m[link] + emitted, there, turn["state"])
                        )
                seen.add(state)
        best = {state: (cost, share) for cost, share, state in sorted(offers, reverse=True)}
    return min(best.values())[0]


def link_costs(links, habits):
    weighed = habits.per_metre * links.length_m + habits.per_second * links.free_time_s
    return np.maximum(links.length_m, weighed)


def emission(off_m):
    return candidates.DETOUR_SCALE_M * off_m**2 / (2 * NOISE_M**2)


def test_the_one_search_finds_what_a_search_from_each_hypothesis_does(harbour):
    roads, random, habits = harbour.roads, np.random.default_rng(3), Habits(spacing=0.0)
    compared = 0
    for route in drivers_routes(roads, 12, random):
        points, _, true_m = drive(roads.links, route, 30, 12, random)
        points = points[np.diff(true_m, prepend=-1000) > 150][:5]
        found = match(
            road_map(roads), as_traces([(points, [math.nan] * len(points))]), habits=habits
        )
        if (found.part < 0).any():
            continue  # the plain one cannot call a fix wild
        pieces = found.between(*found.end_fixes())
        cost = link_costs(roads.links, habits)[found.link] @ pieces.share
        cost += habits.per_turn_second * found.turn_delays_s(roads.graph, pieces).sum()
        cost += emission(found.off_m).sum()
        assert cost == approx(plain_viterbi_cost(roads, points, habits), rel=0.002)
        compared += len(points)
    assert compared > 40
