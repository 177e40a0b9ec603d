"""The time and memory of importing a network and of starting a server, on each database."""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import psutil

from app.network.graph import LEAVES, REACHED
from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import parser_for, timed_command
from tests.support.postgres import Cluster, find_programs
from tests.support.processes import environment, serving


def some_trip(settings):
    with Service(settings) as service:
        roads = service.snapshot.roads
    ends = roads.links.id.take(np.flatnonzero(roads.graph.mainland == LEAVES | REACHED)[[0, -1]])
    return {"origin": f"link:{ends[0]}@0.5", "destination": f"link:{ends[1]}@0.5"}


def timed_start(settings, trip, workers=1):
    """Until the first route is answered. Memory that processes share is counted once."""
    start, env = time.perf_counter(), environment(settings, RPSS_LOG_LEVEL="warning")
    with serving(env, "--workers", workers) as server:
        answer = httpx.get(f"{server.url}/v1/route", params=trip, timeout=600)
        seconds = time.perf_counter() - start
        assert answer.json()["routes"][0]["budget_s"] > 0
        time.sleep(3 * (workers - 1))  # for the other workers to start too
        parent = psutil.Process(server.pid)
        sizes = [each.memory_full_info() for each in (parent, *parent.children())]
        return seconds, sum(getattr(size, "pss", size.rss) for size in sizes) / 1e6


def report(name, database_url, cache, network):
    def row(step, seconds, megabytes):
        print(f"| {name} | {step} | {seconds:.1f} | {megabytes:.0f} |", flush=True)

    settings = Settings(database_url=database_url, cache_dir=cache)
    imported = timed_command("import", "network", network, env=environment(settings))
    row("Import", imported.wall_s, imported.peak_mb)
    trip = some_trip(settings)
    row("Warm start", *timed_start(settings, trip))
    row("Warm start, 2 workers", *timed_start(settings, trip, workers=2))
    shutil.rmtree(cache)
    row("Start with an empty cache", *timed_start(settings, trip))


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--network", type=Path, help="default: Porto")
    options = parser.parse_args()
    network = options.network or options.data / "osm" / "porto.osm.pbf"
    subprocess.run([sys.executable, "-m", "app.service.warm_up"], check=True)
    print("| Database | Step | Seconds | Memory, MB |\n|---|---|--:|--:|")
    with TemporaryDirectory() as folder:
        report("SQLite", f"sqlite:///{folder}/rpss.db", Path(folder, "cache"), network)
        if programs := find_programs():
            with Cluster(programs) as cluster:
                report("PostGIS", cluster.new_database(), Path(folder, "cache"), network)


if __name__ == "__main__":
    main()
