"""Synthetic networks and traffic for tests and benchmarks of the search."""

import numpy as np
from scipy.sparse import csr_array, eye_array, triu

from app.arrays import Texts
from app.geo.distance import METRES_PER_DEGREE, distance_m
from app.network.graph import LEAVES, REACHED
from app.network.movements import free_turns
from app.network.records import BannedPaths, Links, Movements, Network, NetworkInfo, Nodes
from app.service.state.snapshot import Snapshot
from app.traffic.conditions import moments_at
from app.traffic.curves import pack_curves
from app.traffic.model import build_model
from app.traffic.records import (
    DAY_TYPES,
    FITTED,
    IMPORTED,
    INTERVALS,
    Correlations,
    Curves,
    Profiles,
    Readings,
)

HOURS = (np.arange(INTERVALS) + 0.5) / 12
KINDS_OF_DAY = 8192  # different curves, which links of a large network then share


def mainland_pairs(snapshot, count):
    """Random pairs of links that reach each other."""
    links = np.flatnonzero(snapshot.roads.graph.mainland == LEAVES | REACHED)
    return np.random.default_rng(0).choice(links, (count, 2))


def grid(rows, columns, kept=1.0, spacing_m=400):
    """Two-way streets, of which a random share is kept."""
    node = np.arange(rows * columns).reshape(rows, columns)
    one = np.append(node[:, :-1], node[:-1])
    other = np.append(node[:, 1:], node[1:])
    chosen = np.random.default_rng(0).random(len(one)) < kept
    tail, head = np.append(one[chosen], other[chosen]), np.append(other[chosen], one[chosen])
    point = np.column_stack(np.divmod(node.ravel(), columns)) * spacing_m / METRES_PER_DEGREE
    length_m, count = distance_m(point[tail], point[head]), len(tail)
    blank, zeros = Texts.of([""] * count), np.zeros(count, np.uint8)
    links = Links(
        *(Texts.of(map(str, range(count))), blank, blank, tail.astype("i4"), head.astype("i4")),
        *(
            length_m,
            length_m / 14,
            zeros + 4,
            zeros,
            np.zeros(count, int),
            2 * np.arange(count + 1),
        ),
        *(point[np.column_stack([tail, head]).ravel()], np.zeros(2 * count, int)),
    )
    nodes = Nodes(Texts.of(map(str, node.ravel())), Texts.of([""] * node.size), point)
    turns = free_turns(links.tail, links.head)
    movements = Movements(*turns, np.zeros(len(turns[0])))
    return Network(NetworkInfo("grid", "synthetic"), nodes, links, movements, BannedPaths.of([]))


def thesis_traffic(network, roads, *, changing=False, neighbours=0):
    """Speeds from 10 to 100 km/h and CVs from 0.1 to 1, as in section 3.5 of Chen (2011).

    `changing` gives each link a rush hour of its own. `neighbours` correlates links up to that
    many steps apart, more weakly with distance and now and then negatively.
    """
    random, count = np.random.default_rng(1), len(network.links.tail)
    mean = network.links.length_m / (random.uniform(10, 100, count) / 3.6)
    sd = mean * random.uniform(0.1, 1, count)
    if changing:
        shape = _rush_hours(random, count)
        curves = pack_curves(mean[:, None] * shape, sd[:, None] * shape, IMPORTED)
    else:
        knot = np.column_stack([np.zeros(count), mean, sd]).astype(np.float32)
        curves = Curves(np.arange(count + 1), knot, np.full(count, IMPORTED, np.uint8))
    pairs = _correlations(random, network.movements, count, neighbours) if neighbours else None
    return _snapshot(network.info, roads, curves, np.zeros(count), pairs)


def uneven_traffic(snapshot, instant):
    """Every link with a noisy curve of its own, and a fifth of them with a fresh reading."""
    random, links = np.random.default_rng(2), snapshot.roads.links
    count = len(links.tail)
    shape = _rush_hours(random, KINDS_OF_DAY).astype(np.float32)[
        random.integers(0, KINDS_OF_DAY, count)
    ]
    mean = (links.free_time_s * random.lognormal(0, 0.25, count)).astype(np.float32)[
        :, None
    ] * shape
    cv = random.uniform(0.1, 0.6, (count, 1)).astype(np.float32)
    curves = pack_curves(mean, mean * cv, FITTED)
    uneven = _snapshot(snapshot.info, snapshot.roads, curves, np.full(count, 0.3), None)
    live = random.choice(count, count // 5, replace=False)
    usual, _ = moments_at(uneven.conditions, uneven.calendar.clock(instant), live, instant)
    taken = np.full(len(live), instant - 60)
    return uneven.with_readings(Readings(live, taken, usual * random.lognormal(0, 0.4, len(live))))


def _rush_hours(random, count):
    def peak(hour):
        centre, width = random.normal(hour, 0.5, (count, 1)), random.uniform(0.6, 1.4, (count, 1))
        return random.uniform(0, 1, (count, 1)) * np.exp(-0.5 * ((HOURS - centre) / width) ** 2)

    return (1 + peak(8.5) + peak(17.5)) * random.lognormal(0, 0.03, (count, INTERVALS))


def _correlations(random, movements, count, neighbours):
    step = csr_array((np.ones(len(movements.to_link)), movements[:2]), shape=(count, count))
    within, nearness = eye_array(count, format="csr"), 0
    for _ in range(neighbours):
        within = (within + within @ step).sign()
        nearness = nearness + (within + within.T).sign()
    pairs = triu(nearness, 1).tocoo()
    rho = random.uniform(-0.2, 0.7, pairs.nnz) * 0.6 ** (neighbours - pairs.data)
    return Correlations(pairs.row.astype(np.int32), pairs.col.astype(np.int32), rho)


def _snapshot(info, roads, curves, loading, pairs):
    link, ones = np.arange(len(loading), dtype=np.int32), np.ones(len(loading))
    profiles = Profiles(curves, link, np.tile(link[:, None], len(DAY_TYPES)), ones, ones, loading)
    return Snapshot.of(info, roads, build_model(roads.links, roads.graph, profiles, pairs))
