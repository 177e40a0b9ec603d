"""How import time, memory and query time grow, on synthetic regions up to ten times Porto."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import psutil

from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import require, timed_command
from benchmarks.queries import as_locations, point_pairs
from benchmarks.road_like import write_region
from tests.support.processes import environment, serving

PAIRS = 100
TIME = "2026-03-10T08:30"


def measure(folder, links):
    write_region(folder / "region.osm.pbf", links)
    settings = Settings(database_url=f"sqlite:///{folder}/rpss.db", cache_dir=folder / "cache")
    _, import_s, _, import_mb = timed_command(
        "import", "network", folder / "region.osm.pbf", env=environment(settings)
    )
    with Service(settings) as service:
        count, pairs = len(service.snapshot.roads.links.tail), point_pairs(service.snapshot, PAIRS)
    with (
        serving(environment(settings, RPSS_LOG_LEVEL="warning")) as server,
        httpx.Client(base_url=server.url, timeout=120) as client,
    ):
        cold, warm = (np.array([ask(client, pair) for pair in pairs]) for _ in range(2))
        server_mb = psutil.Process(server.pid).memory_info().rss / 1e6
    median, p99 = np.percentile(warm[:, 0], [50, 99])
    trip_min, coldest = np.median(warm[:, 1]) / 60, cold[:, 0].max()
    cells = (count, import_s, import_mb, server_mb, trip_min, median, p99, coldest)
    print("|", " | ".join(f"{cell:,.0f}" for cell in cells), "|", flush=True)


def ask(client, pair):
    origin, destination = as_locations(pair)
    query = {"origin": origin, "destination": destination, "depart_at": TIME, "steps": True}
    start = time.perf_counter()
    answer = client.get("/v1/route", params=query)
    ms = 1000 * (time.perf_counter() - start)
    require(answer.is_success and answer.json()["search"]["gap_s"] is None, answer.text[:200])
    return ms, answer.json()["routes"][0]["mean_s"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, nargs="+", default=[150_000, 500_000, 1_500_000])
    options = parser.parse_args()
    print("| Links | Import, s | Import, MB | Server, MB | Median trip, min ", end="")
    print("| Median, ms | p99, ms | Slowest when cold, ms |\n|--:|--:|--:|--:|--:|--:|--:|--:|")
    for links in options.links:
        with TemporaryDirectory() as folder:
            measure(Path(folder), links)


if __name__ == "__main__":
    main()
