"""The search graph against rules applied directly to sequences of links."""

import itertools
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from app.network.graph import LEAVES, REACHED, build_graph
from app.network.movements import meeting_links
from app.network.records import BannedPaths, Movements, Network, Sailings
from tests.support.ascii_map import import_map


def allows(graph, links):
    state = links[0]
    for link in links[1:]:
        turns = graph.turn[graph.first_turn[state] : graph.first_turn[state + 1]]
        if link not in turns["link"]:
            return False
        (state,) = turns["state"][turns["link"] == link]
    return True


def walks(turns, link_count, longest):
    found = level = [(link,) for link in range(link_count)]
    for _ in range(longest - 1):
        level = [(*walk, b) for walk in level for a, b in turns if a == walk[-1]]
        found = found + level
    return found


def random_network(seed):
    """Loops, parallel links, banned turns and overlapping banned paths on four nodes."""
    random = np.random.default_rng(seed)
    from_link, to_link = meeting_links(*random.integers(4, size=(2, 9)))
    every = walks(list(zip(from_link.tolist(), to_link.tolist(), strict=True)), 9, 6)
    kept = random.random(len(from_link)) < 0.8
    movements = Movements(from_link[kept], to_link[kept], random.random(kept.sum()))
    candidates = [walk for size in (3, 4, 5) for walk in [w for w in every if len(w) == size][:40]]
    banned = [walk for walk in candidates if random.random() < 0.1]
    links = SimpleNamespace(tail=np.zeros(9), flags=np.zeros(9, np.uint8), sailings=Sailings.none())
    network = Network(None, None, links, movements, BannedPaths.of(banned))
    return network, banned, every


@pytest.mark.parametrize("seed", range(25))
def test_a_walk_is_allowed_unless_it_holds_a_banned_turn_or_path(seed):
    network, banned, every = random_network(seed)
    graph = build_graph(network)
    delays = {(a, b): delay_s for a, b, delay_s in zip(*network.movements, strict=True)}
    for walk in every[:: 1 + len(every) // 1500]:
        parts = {walk[a:b] for a, b in itertools.combinations(range(len(walk) + 1), 2)}
        expected = all(turn in delays for turn in pairwise(walk)) and parts.isdisjoint(banned)
        assert allows(graph, walk) == expected, walk
    turns = zip(graph.turn_origins(), graph.turn["link"], graph.turn["delay_s"], strict=True)
    assert all(delays[a, b] == delay_s for a, b, delay_s in turns)


TOWN = """
    A     B     C     I  J

          p  q

    D     E     F  G  H
"""
RING = {"ABC": {}, "CF": {}, "DEF": {}, "AD": {}, "Aw": {}, "Dx": {}}
PRIVATE = {"access": "private"}


def graph_of(tmp_path, ways):
    town = import_map(tmp_path, TOWN.replace("    A ", "w   A ").replace("    D ", "x   D "), ways)
    return town, build_graph(town.network)


@pytest.mark.parametrize(
    ("links", "allowed"),
    [
        ("AB Bp", True),
        ("Bp pE ED", True),
        ("qp pB BA AD DE Ep pq", True),
        ("AB Bp pE", True),
        ("AB Bp pE ED", False),
        ("qp pB BA AD DE Ep pB BA", False),
    ],
)
@pytest.mark.parametrize("inner_road", [PRIVATE, {}], ids=["private", "public but enclosed"])
def test_local_roads_serve_trip_ends_only(tmp_path, links, allowed, inner_road):
    town, graph = graph_of(tmp_path, RING | {"BpE": PRIVATE, "pq": inner_road})
    assert allows(graph, [town.link(name) for name in links.split()]) == allowed


@pytest.mark.parametrize(
    ("street", "links", "allowed"),
    [
        ("pq qC", "pq qF FED", False),
        ("pq qC", "AB Bp pq qC CB", False),
        ("pq qC", "AB Bp pq qC", True),
        ("pq qC", "pq qC CB", True),
        ("Cq qp", "DEF Fq qp", False),
        ("Cq qp", "BC Cq qp pB BA", False),
        ("Cq qp", "BC Cq qp pB", True),
        ("Cq qp", "qp pB BA", True),
    ],
)
def test_a_street_enclosed_at_one_end_takes_no_short_cut_at_the_other(
    tmp_path, street, links, allowed
):
    one_way = {way: {"oneway": "yes"} for way in street.split()}
    town, graph = graph_of(tmp_path, RING | one_way | {"Bp": PRIVATE, "qF": PRIVATE})
    assert allows(graph, [town.link(name) for name in links.split()]) == allowed


def test_islands_traps_and_sources_are_marked(tmp_path):
    one_way = {"oneway": "yes"}
    town, graph = graph_of(tmp_path, RING | {"IJ": {}, "FG": one_way, "GH": {}, "pB": one_way})
    bits = dict(zip(town.link_names, graph.mainland, strict=True))
    assert [bits[name] for name in ("AB", "IJ", "FG", "HG", "pB")] == [
        LEAVES | REACHED,
        0,
        REACHED,
        REACHED,
        LEAVES,
    ]
