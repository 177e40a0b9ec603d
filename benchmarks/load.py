"""Two replicas on one PostGIS answer routes in Porto, while a feed changes every five seconds.

The database, the feed and the clients all run on this machine, and share its cores.
"""

import asyncio
import json
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import numpy as np
import orjson
import psutil
import uvloop

from app.network.graph import LEAVES, REACHED
from app.service.importing import import_network
from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import parser_for
from tests.support.postgres import Cluster, find_programs
from tests.support.processes import environment, serving

FEED_INTERVAL_S = 5
CLIENTS_PER_REPLICA = 4
PERIODS = 5


@dataclass
class Tally:
    statuses: Counter = field(default_factory=Counter)
    latencies_s: list = field(default_factory=list)
    first_seen: dict = field(default_factory=dict)  # by replica and traffic version


def route_paths(roads, random):
    links = np.flatnonzero(roads.graph.mainland == LEAVES | REACHED)
    ends = roads.nodes.point[roads.links.tail[random.choice(links, (5000, 2))]]
    return [f"/v1/route?origin={a[1]},{a[0]}&destination={b[1]},{b[0]}" for a, b in ends]


def feed_bodies(links, random):
    """Synthetic readings on a fifth of the links, from a little faster than usual to a jam."""
    chosen = random.choice(len(links.id), len(links.id) // 5, replace=False)
    ids = links.id.take(chosen)
    for _ in range(7):
        seconds = np.maximum(links.free_time_s[chosen], 0.1) * random.lognormal(0.3, 0.3, len(ids))
        rows = (f"{link},{value:.2f}" for link, value in zip(ids, seconds, strict=True))
        yield "\n".join(["link_id,travel_time_s", *rows]).encode()


@contextmanager
def feed_server(bodies, polls):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            polls.append(time.monotonic())
            body = bodies[len(polls) % len(bodies)]
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


async def client(url, paths, until, tally):
    """One kept-alive connection. A general HTTP client would take most of a core to itself."""
    reader, writer = await asyncio.open_connection("127.0.0.1", int(url.rpartition(":")[2]))
    while (start := time.monotonic()) < until:
        writer.write(f"GET {next(paths)} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        size = int(head.partition(b"content-length:")[2].split()[0])
        answer = orjson.loads(await reader.readexactly(size))
        tally.latencies_s.append(time.monotonic() - start)
        tally.statuses[int(head.split()[1])] += 1
        for route in answer.get("routes", ()):
            assert route["budget_s"] >= route["quantiles_s"]["0.5"] >= 0, route
            tally.first_seen.setdefault((url, answer["traffic_version"]), time.monotonic())
    writer.close()


async def load(replicas, paths, seconds):
    tally, until = Tally(), time.monotonic() + seconds
    urls = [replica.url for replica in replicas] * CLIENTS_PER_REPLICA
    await asyncio.gather(*(client(url, paths, until, tally) for url in urls))
    return tally


def longest_lag_s(first_seen):
    """How long one replica's answers showed a traffic version before the other's did."""
    by_version = {}
    for (_, version), moment in first_seen.items():
        by_version.setdefault(version, []).append(moment)
    return max(max(moments) - min(moments) for moments in by_version.values())


def cpu_s(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def report(replicas, paths, minutes, polls, has_feed):
    probes = uvloop.run(load(replicas, cycle(["/healthz"]), 3)).statuses[200] / 3
    processes = [psutil.Process(replica.pid) for replica in replicas]
    print(
        "| Minute | Routes/s | p50, ms | p99, ms | CPU/route, ms | 4xx | 5xx | Lag, s | RSS, MB |"
    )
    print("|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
    seconds, failures, started = minutes * 60 / PERIODS, 0, time.monotonic()
    for period in range(1, PERIODS + 1):
        before_s = cpu_s(processes)
        tally = uvloop.run(load(replicas, paths, seconds))
        cpu_ms = (cpu_s(processes) - before_s) * 1000 / tally.statuses.total()
        p50, p99 = np.percentile(tally.latencies_s, [50, 99]) * 1000
        kinds = Counter(status // 100 for status in tally.statuses.elements())
        sizes = (process.memory_info().rss / 1e6 for process in processes)
        print(
            f"| {period * seconds / 60:.1f} | {kinds[2] / seconds:.0f} | {p50:.1f} | {p99:.1f} "
            f"| {cpu_ms:.1f} | {kinds[4]} | {kinds[5]} | {longest_lag_s(tally.first_seen):.2f} "
            f"| {' + '.join(f'{size:.0f}' for size in sizes)} |",
            flush=True,
        )
        failures += kinds[5]
    versions = len({version for _, version in tally.first_seen})
    print(
        f"\nThe feed was polled {sum(poll > started for poll in polls)} times in "
        f"{minutes * 60:.0f} s, and the last period's answers showed {versions} traffic versions. "
        f"/healthz, which does no work, is answered {probes:,.0f} times a second."
    )
    if failures or (has_feed and versions < 2 and seconds > 2 * FEED_INTERVAL_S):
        sys.exit("Requests failed, or the feed did not reach the answers.")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--minutes", type=float, default=2)
    parser.add_argument("--no-feed", action="store_true", help="leave the traffic unchanged")
    options = parser.parse_args()
    random, polls = np.random.default_rng(1), []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        cluster = stack.enter_context(Cluster(find_programs() or sys.exit("PostGIS is needed.")))
        settings = Settings(database_url=cluster.new_database(), cache_dir=folder)
        with Service(settings) as service:
            import_network(service, options.data / "osm" / "porto.osm.pbf")
            roads = service.snapshot.roads
        url = stack.enter_context(feed_server(list(feed_bodies(roads.links, random)), polls))
        feeds = json.dumps({"url": url, "interval_s": FEED_INTERVAL_S})
        env = environment(settings, RPSS_FEEDS="" if options.no_feed else feeds)
        log = stack.enter_context((folder / "log").open("a"))
        replicas = [stack.enter_context(serving(env, stderr=log)) for _ in range(2)]
        report(
            replicas, cycle(route_paths(roads, random)), options.minutes, polls, not options.no_feed
        )


if __name__ == "__main__":
    main()
