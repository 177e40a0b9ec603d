"""Matrices from trees, against single searches and against enumeration."""

from datetime import datetime

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.routing.matrix.corridors import Corridors, Spots
from app.routing.matrix.layout import layout_of
from app.routing.records import SPOT, Stop
from app.service.importing import store_network
from app.service.trips import matrix
from app.service.trips.queries import MatrixQuery, RouteQuery
from app.service.trips.routes import find_routes
from app.traffic.records import Incident, Readings
from tests.support.ascii_map import import_map, restriction
from tests.support.small_networks import Link, Town, random_town

EIGHT = "2026-03-02T08:00"


@pytest.fixture
def both(monkeypatch):
    """The budgets from trees, and those from a search for each cell."""

    def ask(snapshot, origins, destinations=None, **options):
        ends = {"origins": origins, "destinations": destinations or origins}
        query = MatrixQuery.of(**ends, **{"depart_at": EIGHT} | options)
        answers = []
        for most in (0, 10**6):
            monkeypatch.setattr(matrix, "EXACT_CELLS", most)
            answers.append(matrix.find_matrix(snapshot, query, arrays=True)["budgets_s"])
        assert (np.isnan(answers[0]) == np.isnan(answers[1])).all()
        # A tree may find a route that the default search misses. Then a wider search must too.
        for row, column in np.argwhere(answers[0] < 0.999 * answers[1]):
            trip = {"origin": origins[row], "destination": query.destinations[column]}
            trip |= query.model_dump(exclude=set(ends), exclude_none=True)
            found = find_routes(snapshot, RouteQuery.of(**trip, exact=True))
            answers[1][row, column] = found["routes"][0]["budget_s"]
        return answers

    return ask


def eight_in(snapshot):
    return snapshot.calendar.instant(datetime.fromisoformat(EIGHT))


def scattered(snapshot, count):
    """Junctions, and points a little off the roads."""
    random, roads = np.random.default_rng(0), snapshot.roads
    nodes = random.choice(len(roads.nodes.point), count, replace=False)
    near = roads.nodes.point[nodes[3:]] + random.normal(0, 3e-4, (count - 3, 2))
    return [f"node:{roads.nodes.id[at]}" for at in nodes[:3]] + [f"{y},{x}" for x, y in near]


def assert_close(trees, searches):
    excess = (trees / np.maximum(searches, 1e-9) - 1)[searches > 0]
    assert (trees[searches == 0] == 0).all()
    assert excess.min() > -0.003 and excess.mean() < 0.005 and np.percentile(excess, 99) < 0.03


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"on_time": 0.2},
        {"on_time": 0.99, "distribution": "normal", "correlation": 1},
        {"avoid": "tolls,ferries"},
    ],
    ids=str,
)
def test_trees_come_close_to_searches(harbour, both, options):
    points = scattered(harbour, 40)  # more than one batch
    assert_close(*both(harbour, points, points[:8], **options))


def test_trees_follow_readings_and_closures(harbour, both):
    random, links, now = np.random.default_rng(1), harbour.roads.links, eight_in(harbour)
    read = random.choice(len(links.tail), len(links.tail) // 5, replace=False)
    slow_s = links.free_time_s[read] * random.uniform(1, 4, len(read))
    live = harbour.with_readings(Readings(read, np.full(len(read), now), slow_s))
    ids = tuple(links.id.take(random.choice(len(links.tail), 60, replace=False)))
    closures = (
        Incident("long", ids[:30], now - 60, None, 0.0),
        Incident("brief", ids[30:], now - 60, now + 300, 0.0),
    )
    assert_close(*both(live.with_incidents(closures), scattered(harbour, 20)))


@pytest.mark.parametrize("seed", range(8))
def test_each_cell_is_the_budget_of_a_legal_route(seed, both):
    town = random_town(seed)
    nodes = sorted({end for link in town.links for end in (link.tail, link.head)})
    trees, _ = both(town.snapshot, [f"node:{node}" for node in nodes], value_of_time=30)
    for (row, column), budget_s in np.ndenumerate(trees):
        paths = town.paths(nodes[row], nodes[column])
        legal = (town.cost(path, 0.9, "lognormal", "chain", None, 0) for path in paths)
        if row != column and not np.isnan(budget_s):
            assert any(abs(each - budget_s) < 0.01 for each in legal)


@pytest.mark.parametrize(
    ("tags", "at_eight", "at_noon"),
    [
        ({"restriction": "no_right_turn"}, True, True),
        ({"restriction:conditional": "no_right_turn @ (Mo-Fr 07:00-09:00)"}, True, False),
    ],
)
def test_a_ban_sends_routes_far_outside_the_corridor(
    service, tmp_path, both, tags, at_eight, at_noon
):
    drawing = """
        A-B---------------C
          |               |
          D---------------E
    """
    ways = {way: {"oneway": "yes"} for way in ("AB", "BC", "CE", "ED", "BD")}
    town = import_map(
        tmp_path, drawing, ways, None, [restriction(None, "AB", "B", "BD", tags)], step_m=100
    )
    store_network(service, town.imported, replace=True)
    points = [town.location(node) for node in "ADB"]
    for time, is_banned in ((EIGHT, at_eight), ("2026-03-02T12:00", at_noon)):
        trees, searches = both(service.snapshot, points, depart_at=time)
        np.testing.assert_allclose(trees, searches, atol=0.002)
        assert (trees[0, 1] > 3 * trees[0, 2]) == is_banned


def test_a_jam_that_starts_on_the_way_is_driven_round(both):
    jam = [(8 * 3600 + 300, 2000.0, 0.0)]
    town = Town([Link(0, 1, 900), Link(1, 2, 100, later=jam), Link(1, 3, 300), Link(3, 2, 300)])
    trees, searches = both(town.snapshot, ["node:0"], ["node:2"])
    assert trees == searches == 1500


def test_a_destination_behind_the_origin_on_its_link_takes_a_loop(both):
    town = Town([Link(0, 1, 100), Link(1, 2, 200), Link(2, 0, 300)])
    trees, _ = both(town.snapshot, ["link:0@0.5"], ["link:0@0.25", "link:0@0.75", "link:0@0.5"])
    assert trees.tolist() == [[575, 25, 0]]


def test_a_corridor_holds_the_links_that_plain_dijkstra_puts_in_it(harbour):
    router, random = harbour.router, np.random.default_rng(2)
    tail, head, layout = router.hierarchy.tail, router.hierarchy.head, layout_of(router)
    length = random.integers(1, 60, len(tail)).astype(np.float32)
    starts, goals = random.choice(len(tail), (2, 5), replace=False)
    _, least = np.unique(
        np.c_[tail, head][(order := np.argsort(length))], axis=0, return_index=True
    )
    kept, size = order[least], len(router.hierarchy.parent)
    apart = dijkstra(csr_array((length[kept], (tail[kept], head[kept])), (size, size)))

    spots = Spots.of([np.array([(link, 0.0)], SPOT) for link in goals])
    corridors = Corridors(router.hierarchy, layout, length, spots)
    stops = [Stop(*[np.array([(link, 1.0)], SPOT)] * 2) for link in starts]
    shortest = corridors.start_from(stops, len(goals))
    assert (shortest == apart[head[starts]][:, tail[goals]]).all()
    masks = corridors.masks(np.where(np.isfinite(shortest), shortest + 40, -np.inf))
    for at, start in enumerate(starts):
        reached = np.isfinite(shortest[at])
        through = (apart[head[start], tail] + length)[:, None] + apart[head][:, tail[goals]]
        inside = (through <= shortest[at] + 40)[:, reached].any(axis=1)
        assert ((masks >> at & 1) == inside[layout.link]).all() and not inside.all()
