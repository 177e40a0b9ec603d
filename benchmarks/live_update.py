"""An update of every link of Porto while routes are asked for, beside OSRM's customize step.

The readings are synthetic. A time runs from the start of the POST to its answer, by when the update
is stored and visible.
"""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from shutil import copy
from statistics import median
from tempfile import TemporaryDirectory
from threading import Event

import httpx
import numpy as np

from app.arrays import owners
from app.network.graph import LEAVES, REACHED
from app.service.importing import import_network
from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import parser_for
from tests.support.postgres import Cluster, find_programs
from tests.support.processes import environment, serving

TOKEN = "token-of-the-benchmark"
ROUNDS = 5
QUERY_PAUSE_S = 0.01
OSRM = "OSRM's node pairs"


def bodies(links, kmh):
    """One update in each format, from a speed for each link."""
    rows = list(zip(links.id, kmh.tolist(), strict=True))
    yield "JSON", json.dumps({"readings": [{"link_id": a, "speed_kmh": b} for a, b in rows]})
    yield "CSV", "link_id,speed_kmh\n" + "".join(f"{a},{b}\n" for a, b in rows)
    link = owners(links.first_point)
    at, node = np.flatnonzero(link[:-1] == link[1:]), links.point_osm_node
    pairs = zip(node[at].tolist(), node[at + 1].tolist(), kmh[link[at]].tolist(), strict=True)
    yield OSRM, "".join(f"{a},{b},{speed}\n" for a, b, speed in pairs)


def ask_until(stop, url, trip):
    """Every answer for one traffic version must be the same, or one saw half an update."""
    budgets, latencies_s = defaultdict(set), []
    with httpx.Client(base_url=url, timeout=60) as client:
        while not stop.wait(QUERY_PAUSE_S):
            answer = client.get("/v1/route", params=trip).raise_for_status()
            latencies_s.append(answer.elapsed.total_seconds())
            budgets[answer.json()["traffic_version"]].add(answer.json()["routes"][0]["budget_s"])
    assert len(budgets) > ROUNDS and all(len(each) == 1 for each in budgets.values()), budgets
    return latencies_s


def timed_update(client, body, link_id, kmh):
    start = time.perf_counter()
    outcome = client.post("/v1/admin/traffic", content=body).raise_for_status().json()
    seconds = time.perf_counter() - start
    link = client.get(f"/v1/links/{link_id}").json()
    assert outcome["ignored"] == 0, outcome
    assert (link["live"]["speed_kmh"], link["traffic_version"]) == (kmh, outcome["traffic_version"])
    return seconds


def measure(settings, roads, updates):
    """The seconds of each format's updates, and of the routes meanwhile."""
    ends = np.flatnonzero(roads.graph.mainland == LEAVES | REACHED)[[0, -1]]
    origin, destination = roads.links.id.take(ends)
    trip = {"origin": f"link:{origin}@0.5", "destination": f"link:{destination}@0.5"}
    trip["depart_at"] = datetime.now(UTC).isoformat()
    seconds, stop, headers = defaultdict(list), Event(), {"Authorization": f"Bearer {TOKEN}"}
    with (
        serving(environment(settings, RPSS_LOG_LEVEL="warning")) as server,
        httpx.Client(base_url=server.url, headers=headers, timeout=600) as client,
        ThreadPoolExecutor() as pool,
    ):
        client.get("/v1/route", params=trip).raise_for_status()
        asking = pool.submit(ask_until, stop, server.url, trip)
        try:
            for kmh, formats in updates:
                for name, body in formats.items():
                    seconds[name].append(timed_update(client, body, origin, kmh[ends[0]]))
                    time.sleep(0.3)
            assert client.get("/v1/status").json()["readings"]["links"] == len(roads.links.id)
        finally:
            stop.set()
        return seconds, asking.result()


def customize_seconds(python, network, speeds, folder):
    """OSRM's servers must then load the result, which is not counted."""
    where = [python, "-c", "import osrm; print(osrm.__path__[0])"]
    package = Path(subprocess.check_output(where, text=True).strip())

    def osrm(step, *arguments):
        start, program = time.perf_counter(), package / "bin" / f"osrm-{step}"
        subprocess.run([program, *arguments], check=True, capture_output=True)
        return time.perf_counter() - start

    profile = package / "share" / "profiles" / "car.lua"
    osrm("extract", "-p", profile, copy(network, folder / "city.osm.pbf"))
    osrm("partition", folder / "city.osrm")
    (folder / "speeds.csv").write_bytes(speeds)
    arguments = ("customize", folder / "city.osrm", "--segment-speed-file", folder / "speeds.csv")
    return [osrm(*arguments) for _ in range(ROUNDS)]


def report(databases, network, folder, peers_python):
    random, updates, rows = np.random.default_rng(1), [], []
    for database, url in databases.items():
        settings = Settings(database_url=url, cache_dir=folder, admin_token=TOKEN)
        with Service(settings) as service:
            import_network(service, network)
            roads = service.snapshot.roads
        while len(updates) < ROUNDS:
            kmh = random.uniform(10, 60, len(roads.links.id)).round(1)
            updates.append((kmh, {name: body.encode() for name, body in bodies(roads.links, kmh)}))
        seconds, latencies_s = measure(settings, roads, updates)
        meanwhile = f"{1000 * median(latencies_s):.0f} / {1000 * max(latencies_s):.0f}"
        rows += [(f"RPSS, {database}", name, each, meanwhile) for name, each in seconds.items()]
    peer_s = None
    if peers_python.exists():
        peer_s = customize_seconds(peers_python.absolute(), network, updates[0][1][OSRM], folder)
        rows.append(("osrm-customize", OSRM, peer_s, ""))

    print(f"{len(roads.links.id):,} links, {os.cpu_count()} cores.\n")
    print("| Engine | Format | Median, s | Slowest, s | × OSRM | Routes: median / slowest, ms |")
    print("|---|---|--:|--:|--:|--:|")
    for engine, name, each, meanwhile in rows:
        ratio = f"{median(each) / median(peer_s):.2f}" if peer_s else ""
        print(
            f"| {engine} | {name} | {median(each):.2f} | {max(each):.2f} | {ratio} | {meanwhile} |"
        )


def main():
    options = parser_for(__doc__, peers=True).parse_args()
    if not options.peers_python.exists():
        print(f"OSRM is left out: there is no {options.peers_python}.", file=sys.stderr)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        databases = {"SQLite": f"sqlite:///{folder}/rpss.db"}
        if programs := find_programs():
            databases["PostGIS"] = stack.enter_context(Cluster(programs)).new_database()
        report(databases, options.data / "osm" / "porto.osm.pbf", folder, options.peers_python)


if __name__ == "__main__":
    main()
