"""Small networks without a map, given as plain lists, and slow twins of the routing on them."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from app.arrays import Texts
from app.network.records import BannedPaths, Links, Movements, Network, NetworkInfo, Nodes
from app.service.state.snapshot import Roads, Snapshot
from app.service.trips.queries import EvaluateQuery, RouteQuery
from app.service.trips.routes import evaluate, find_routes
from app.traffic.model import build_model
from app.traffic.records import ALL_DAYS, Correlations, ProfileRows, TollRows
from app.traffic.schedules import profiles_from_rows

MONDAY = "2026-03-02"


@dataclass
class Link:
    tail: int
    head: int
    mean: float
    sd: float = 0.0
    length_m: float = 1000.0
    toll: float | list = 0.0  # or (start_s, toll) rows
    loading: float = 0.0
    later: list = field(default_factory=list)  # (start_s, mean, sd) rows after the first


@dataclass
class Town:
    """A link's id is its position. Every turn is free unless `turns` lists them, with delays."""

    links: list
    turns: dict | None = None
    rho: dict = field(default_factory=dict)
    timezone: str = "UTC"
    timed_bans: tuple = ()

    def __post_init__(self):
        if self.turns is None:
            self.turns = dict.fromkeys(meetings(self.links), 0.0)
        self.snapshot = _snapshot(self)

    def ask(self, origin, destination, **options):
        """The whole answer. Whole numbers are nodes."""
        ends = [f"node:{end}" if isinstance(end, int) else end for end in (origin, destination)]
        query = RouteQuery.of(origin=ends[0], destination=ends[1], **_timed(options))
        return find_routes(self.snapshot, query)

    def route(self, origin, destination, **options):
        return self.ask(origin, destination, **options)["routes"][0]

    def evaluate(self, links, **options):
        query = EvaluateQuery.of(links=list(links), **_timed(options))
        return evaluate(self.snapshot, query)["routes"][0]

    def paths(self, origin, destination):
        """Every route that uses no link twice, and ends when it first reaches its destination."""
        stack = [[at] for at, link in enumerate(self.links) if link.tail == origin]
        while stack:
            path = stack.pop()
            if self.links[path[-1]].head == destination:
                yield path
            else:
                stack += [[*path, b] for a, b in self.turns if a == path[-1] and b not in path]

    def moments(self, path, correlation="chain"):
        """From the whole covariance matrix of stationary links."""
        links = [self.links[at] for at in path]
        mean = sum(link.mean for link in links) + sum(self.turns[turn] for turn in pairwise(path))
        variance = sum(link.sd**2 for link in links)
        for j in range(len(path)):
            for i in range(j):
                variance += 2 * links[i].sd * links[j].sd * self._rho(path[i : j + 1], correlation)
        return mean, max(variance, 0.0)

    def _rho(self, stretch, correlation):
        def listed(a, b):
            return self.rho.get((a, b), self.rho.get((b, a)))

        def own(at):
            return math.sqrt(1 - self.links[at].loading ** 2)

        first, last = stretch[0], stretch[-1]
        if correlation != "chain":
            return (listed(first, last) or 0.0) if len(stretch) - 1 <= int(correlation) else 0.0
        chained = 1.0
        for a, b in pairwise(stretch):
            shared = self.links[a].loading * self.links[b].loading
            rest = 0 if listed(a, b) is None else (listed(a, b) - shared) / (own(a) * own(b))
            chained *= min(max(rest, -1), 1)
        shared = self.links[first].loading * self.links[last].loading
        return shared + own(first) * own(last) * chained

    def cost(self, path, on_time, distribution, correlation, value_of_time, cost_per_km):
        cost = budget(*self.moments(path, correlation), on_time, distribution)
        money = sum(
            self.links[at].toll + self.links[at].length_m / 1000 * cost_per_km for at in path
        )
        return cost + (3600 * money / value_of_time if value_of_time else 0)


def budget(mean, variance, on_time, distribution="lognormal"):
    z = NormalDist().inv_cdf(on_time)
    if distribution == "normal":
        return max(mean + z * math.sqrt(variance), 0)
    log_var = math.log1p(variance / mean**2)
    return math.exp(math.log(mean) - log_var / 2 + z * math.sqrt(log_var))


def meetings(links):
    return [
        (a, b) for a, one in enumerate(links) for b, two in enumerate(links) if one.head == two.tail
    ]


def random_town(seed, nodes=7, links=17, negative=False):
    """Stationary, with parallel links, banned and slow turns, tolls and correlation."""
    random = np.random.default_rng(seed)
    most_cv, shared = random.choice([0.3, 0.6, 1.0]), random.choice([0.0, 0.6])
    found = []
    for _ in range(links):
        tail, head = random.choice(nodes, 2, replace=False).tolist()
        # The model keeps these three as float32.
        mean = float(random.integers(20, 300))
        sd, loading = round(mean * random.uniform(0, most_cv)), random.integers(9) / 8 * shared
        toll = random.choice([0, 0, 0, 1.5, 4])
        loading = float(np.float32(loading))
        found.append(Link(tail, head, mean, sd, random.uniform(100, 3000), toll, loading))
    turns = {turn: random.choice([0, 0, 12.0]) for turn in meetings(found) if random.random() < 0.8}
    least = -0.7 if negative else 0.4 * (shared > 0)
    pairs = [(a, b) for a in range(links) for b in range(a) if random.random() < 0.7]
    return Town(found, turns, {pair: random.uniform(least, 0.9) for pair in pairs})


def _timed(options):
    return options if "arrive_by" in options else {"depart_at": f"{MONDAY}T08:00"} | options


def _columns(rows, *kinds):
    return [np.array([row[at] for row in rows], kind) for at, kind in enumerate(kinds)]


def _snapshot(town):
    count = len(town.links)
    tail, head, length_m, mean = _columns(
        [(link.tail, link.head, link.length_m, link.mean) for link in town.links],
        *("i4", "i4", "f8", "f8"),
    )
    node_count = max(tail.max(), head.max()) + 1
    blank, zeros = Texts.of([""] * count), np.zeros(count, np.uint8)
    network = Network(
        NetworkInfo("test", "synthetic", town.timezone, geographic=False),
        Nodes(
            Texts.of(map(str, range(node_count))),
            Texts.of([""] * node_count),
            np.zeros((node_count, 2)),
        ),
        Links(
            *(Texts.of(map(str, range(count))), blank, blank, tail, head, length_m, mean),
            *(zeros + 4, zeros, np.zeros(count, np.int64), np.arange(count + 1) * 2),
            *(np.zeros((2 * count, 2)), np.zeros(2 * count, np.int64)),
        ),
        Movements(*_columns([(*turn, s) for turn, s in town.turns.items()], "i4", "i4", "f8")),
        BannedPaths.of([]),
        town.timed_bans,
    )
    rows = [
        (at, ALL_DAYS, *row, False)
        for at, link in enumerate(town.links)
        for row in [(0, link.mean, link.sd), *link.later]
    ]
    table = ProfileRows(*_columns(rows, "i4", "u1", "i4", "f8", "f8", "?"))
    loading = np.array([link.loading for link in town.links], float)
    profiles = profiles_from_rows(table, length_m)._replace(loading=loading)
    tolls = [
        (at, ALL_DAYS, *row)
        for at, link in enumerate(town.links)
        if link.toll
        for row in (link.toll if isinstance(link.toll, list) else [(0, link.toll)])
    ]
    pairs = [(*pair, rho) for pair, rho in town.rho.items()]
    roads = Roads.of(network)
    model = build_model(
        network.links,
        roads.graph,
        profiles,
        Correlations(*_columns(pairs, "i4", "i4", "f8")),
        TollRows(*_columns(tolls, "i4", "u1", "i4", "f8")),
    )
    return Snapshot.of(network.info, roads, model)
