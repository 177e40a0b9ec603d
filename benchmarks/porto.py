"""Porto at 08:30 on a weekday, with geometry and directions."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.readers.osm import read_osm
from app.service.state.snapshot import Roads, Snapshot
from app.traffic.model import build_model
from benchmarks.measuring import require
from benchmarks.queries import as_locations, point_pairs, timed_route
from tests.support.synthetic import uneven_traffic

PAIRS, BLOCK = 300, 50
TIME = "2026-03-10T08:30"


def report(extract, peers_python, keep=None):
    network = read_osm(extract).network
    roads = Roads.of(network)
    usual = Snapshot.of(network.info, roads, build_model(network.links, roads.graph))
    uneven = uneven_traffic(usual, usual.calendar.instant(datetime.fromisoformat(TIME)))
    pairs = point_pairs(usual, PAIRS)
    script = Path(__file__).parent / "peers" / "routers.py"
    with TemporaryDirectory() as folder:
        command = [peers_python, script, extract, keep or folder]
        with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as peers:
            results = _race(
                pairs,
                {
                    "OSRM (MLD)": partial(_ask_peer, peers, "osrm"),
                    "Valhalla, depart at": partial(_ask_peer, peers, "valhalla"),
                    "Leave at": partial(_ask, usual, depart_at=TIME),
                    "Arrive by": partial(_ask, usual, arrive_by=TIME),
                    "Leave at, on time 0.1": partial(_ask, usual, depart_at=TIME, on_time=0.1),
                    "Leave at, uneven and live": partial(_ask, uneven, depart_at=TIME),
                    "Arrive by, uneven and live": partial(_ask, uneven, arrive_by=TIME),
                },
            )
    for peer in ("OSRM (MLD)", "Valhalla, depart at"):
        ratio = np.nanmedian(results["Leave at"][1] / results[peer][1])
        require(0.8 < ratio < 2.5, f"our trips take {ratio:.1f} times as long as those of {peer}")

    print(f"Porto, {len(network.links.tail):,} links, {PAIRS} pairs.\n")
    print("| Query | Median, ms | p99, ms | × OSRM | × Valhalla | Slowest when cold, ms |")
    print("|---|--:|--:|--:|--:|--:|")
    osrm, valhalla = (np.median(row[0]) for row in list(results.values())[:2])
    for name, (ms, _, cold) in results.items():
        median, p99 = np.percentile(ms, [50, 99])
        print(
            f"| {name} | {median:.2f} | {p99:.1f} | {median / osrm:.2f} "
            f"| {median / valhalla:.2f} | {cold:.0f} |",
            flush=True,
        )
    print("\n| Routes a second | One thread | Two threads | Ratio |\n|---|--:|--:|--:|")
    for name, steps in (("Without directions", False), ("With directions", True)):
        rates = [[_rate(usual, pairs, threads, steps) for threads in (1, 2)] for _ in range(5)]
        one, two = np.median(rates, axis=0)
        print(f"| {name} | {one:.0f} | {two:.0f} | {two / one:.2f} |")
    excess = _excess(usual, pairs[:30])
    print(f"\nDefault above exact, 30 pairs: at worst {excess:.3%}.\n")


def _race(pairs, routers):
    """After one cold pass, the routers take turns, so that a busy machine slows them alike."""
    cold = {}
    for name, ask in routers.items():
        ask([pairs[0][0]] * 2)  # loads the code
        cold[name] = max(ask(pair)[0] for pair in pairs)
    rows = {name: [] for name in routers}
    for first in range(0, len(pairs), BLOCK):
        for name, ask in routers.items():
            rows[name] += map(ask, pairs[first : first + BLOCK])
    return {name: (*np.array(found, float).T, cold[name]) for name, found in rows.items()}


def _ask(snapshot, pair, **options):
    ms, answer = timed_route(snapshot, *as_locations(pair), steps=True, **options)
    route = answer["routes"][0]
    require(
        route["steps"] and route["geometry"] and answer["search"]["gap_s"] is None,
        f"No full answer: {pair}",
    )
    return ms, route["mean_s"]


def _ask_peer(peers, name, pair):
    print(json.dumps([name, *pair, TIME]), file=peers.stdin, flush=True)
    return json.loads(peers.stdout.readline())


def _rate(snapshot, pairs, threads, steps):
    def work(_):
        for pair in pairs:
            timed_route(snapshot, *as_locations(pair), depart_at=TIME, steps=steps)

    with ThreadPoolExecutor(threads) as pool:
        start = time.perf_counter()
        list(pool.map(work, range(threads)))
        return threads * len(pairs) / (time.perf_counter() - start)


def _excess(snapshot, pairs):
    def budget_s(pair, exact):
        _, answer = timed_route(snapshot, *as_locations(pair), depart_at=TIME, exact=exact)
        return answer["routes"][0]["budget_s"]

    excess = max(budget_s(pair, False) / budget_s(pair, True) - 1 for pair in pairs)
    require(excess < 0.002, f"the default search is {excess:.2%} above the exact one")
    return excess
