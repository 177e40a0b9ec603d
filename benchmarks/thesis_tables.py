"""The set-ups of tables 3.2, 3.3, 4.2, 5.4 and 5.5 of Chen (2011), with synthetic traffic."""

import time
from datetime import datetime

import numpy as np

from app.readers.tntp import read_tntp
from app.service.state.snapshot import Roads
from benchmarks.measuring import require
from benchmarks.plain_astar import PlainAStar
from benchmarks.queries import timed_route
from tests.support.synthetic import grid, mainland_pairs, thesis_traffic

PAIRS, EXACT_PAIRS = 100, 10
TIME = "2026-03-10T09:00"
INDEPENDENT = {"distribution": "normal", "correlation": "0", "depart_at": TIME}


def report(chicago):
    networks = {
        "Town": grid(37, 37, kept=0.69),  # the size of the thesis's Hong Kong network
        "Grid 40×50": grid(40, 50),
        "Grid 50×100": grid(50, 100),
        "Grid 100×100": grid(100, 100),
        "Chicago Regional": read_tntp(
            chicago / "ChicagoRegional_net.tntp", crs="EPSG:26771"
        ).network,
    }
    roads = {name: Roads.of(network) for name, network in networks.items()}

    _head("Stationary", "Links", "Plain A*", "On time 0.9", "On time 0.1", "Above exact")
    for name, network in networks.items():
        setup = _Setup(thesis_traffic(network, roads[name]))
        times = [setup.median_ms(on_time=on_time, **INDEPENDENT) for on_time in (0.9, 0.1)]
        excess = max(setup.excess(on_time=on_time, **INDEPENDENT) for on_time in (0.9, 0.1))
        _row(name, f"{len(network.links.tail):,}", setup.plain_ms(), *times, f"{excess:.2%}")

    _head("Town, correlated", "On time 0.9", "On time 0.1", "On time 0.5", "Above exact")
    setup = _Setup(thesis_traffic(networks["Town"], roads["Town"], neighbours=4))
    for correlation in ("1", "2", "3", "4", "chain"):
        options = INDEPENDENT | {"correlation": correlation}
        times = [setup.median_ms(on_time=on_time, **options) for on_time in (0.9, 0.1, 0.5)]
        _row(correlation, *times, f"{setup.excess(**options):.2%}")

    _head("Time-dependent", "Plain A*", "Leave at", "Arrive by", "Discrete", "Above exact")
    del networks["Grid 100×100"]  # as in the thesis
    for name, network in networks.items():
        setup = _Setup(thesis_traffic(network, roads[name], changing=True))
        queries = [{"depart_at": TIME}, {"arrive_by": TIME}]
        queries.append({"depart_at": TIME, "distribution": "discrete"})
        times = [setup.median_ms(**query) for query in queries]
        _row(name, setup.plain_ms(), *times, f"{setup.excess(depart_at=TIME):.2%}")


class _Setup:
    def __init__(self, snapshot):
        self.snapshot = snapshot
        pairs, links = mainland_pairs(snapshot, PAIRS), snapshot.roads.links
        self.pairs = np.column_stack([links.tail[pairs[:, 0]], links.head[pairs[:, 1]]]).tolist()
        self.pairs = [pair for pair in self.pairs if pair[0] != pair[1]]

    def ask(self, pair, **options):
        ends = (f"node:{self.snapshot.roads.nodes.id[node]}" for node in pair)
        ms, answer = timed_route(self.snapshot, *ends, **options)
        return ms, answer["routes"][0]

    def median_ms(self, **options):
        """The better of two passes, of which the first also makes the bounds."""
        passes = range(1 if options.get("distribution") == "discrete" else 2)
        return min(np.median([self.ask(pair, **options)[0] for pair in self.pairs]) for _ in passes)

    def excess(self, **options):
        """The most by which the default's budget is above that of `exact`."""
        return max(
            self.ask(pair, **options)[1]["budget_s"]
            / self.ask(pair, exact=True, **options)[1]["budget_s"]
            - 1
            for pair in self.pairs[:EXACT_PAIRS]
        )

    def plain_ms(self):
        plain = PlainAStar(
            self.snapshot, self.snapshot.calendar.instant(datetime.fromisoformat(TIME))
        )
        times = []
        for pair in self.pairs:
            start = time.perf_counter()
            least_s = plain.least_mean_s(*pair)
            times.append(1000 * (time.perf_counter() - start))
            if self.snapshot.router.bounds.is_stationary:
                ours_s = self.ask(pair, on_time=0.5, **INDEPENDENT)[1]["mean_s"]
                require(abs(ours_s - least_s) < 0.01, f"{pair}: {ours_s} s, not {least_s} s")
        return np.median(times)


def _head(*names):
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def _row(*cells):
    texts = (cell if isinstance(cell, str) else f"{cell:.2f}" for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
