"""Routes a second in Porto under `wrk`, beside `osrm-routed`, with and without a live feed.

Each server gets two workers and eight connections. The client and the feed share their cores.
The rows take turns, so that a machine whose speed drifts slows all of them alike.
"""

import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import numpy as np
import psutil

from app.service.service import Service
from benchmarks.feeding import feeding, synthetic_readings
from benchmarks.measuring import require
from benchmarks.porto import MORNING
from benchmarks.queries import osrm_path, point_pairs, route_path
from benchmarks.side_by_side import (
    folder_for,
    imported,
    osrm_server,
    our_server,
    parser,
    print_head,
    print_row,
    scratch_copy,
)

WORKERS, CONNECTIONS, PAIRS = 2, 8, 3000
TURN_S, FED_S = 3, 16  # the second holds three updates
SCRIPT = """
local requests, at = {}, 0
init = function(arguments)
  for path in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("GET", path, {Connection = "keep-alive"})
  end
end
request = function()
  at = at % #requests + 1
  return requests[at]
end
"""


def routes_a_second(server, paths, seconds, folder, most_failed=0.0):
    (folder / "paths.txt").write_text("\n".join(paths))
    (folder / "paths.lua").write_text(SCRIPT)
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "-s", folder / "paths.lua"]
    command += [server.url, "--", folder / "paths.txt"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    failed = re.search(r"Non-2xx or 3xx responses: (\d+)", output)
    count = int(re.search(r"(\d+) requests in", output)[1])
    require((int(failed[1]) if failed else 0) <= most_failed * count, output)
    return float(re.search(r"Requests/sec:\s*([\d.]+)", output)[1])


def wait_for_workers(server):
    """Until none of them is busy starting."""
    while True:
        before_s = cpu_s(server)
        time.sleep(0.5)
        if cpu_s(server) - before_s < 0.1:
            return


def processes_of(server):
    parent = psutil.Process(server.pid)
    return [parent, *parent.children()]


def cpu_s(server):
    return sum(sum(process.cpu_times()[:2]) for process in processes_of(server))


def memory_mb(server):
    """What the workers share is counted once."""
    sizes = [process.memory_full_info() for process in processes_of(server)]
    return sum(getattr(size, "pss", size.rss) for size in sizes) / 1e6


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--minutes", type=float, default=2, help="under the feed, in all")
    options = arguments.parse_args()
    require(shutil.which("wrk"), "Install wrk.")
    extract = options.data / "osm/porto.osm.pbf"
    rounds = 1 if options.short else max(round(options.minutes * 60 / FED_S), 1)
    with folder_for(options) as folder, ExitStack() as stack:
        settings = imported(extract, folder / "porto")
        with Service(settings) as service:
            snapshot = service.snapshot
        pairs, morning = point_pairs(snapshot, PAIRS), MORNING.isoformat()
        paths = [route_path(pair, depart_at=morning) for pair in pairs]
        compatible = [f"/osrm{osrm_path(pair, depart_at=morning)}" for pair in pairs]
        osrm = stack.enter_context(osrm_server(options, extract, folder / "osrm", WORKERS))
        ours = stack.enter_context(our_server(settings, WORKERS))
        fed = stack.enter_context(our_server(stack.enter_context(scratch_copy(settings)), WORKERS))
        wait_for_workers(ours)
        wait_for_workers(fed)

        theirs, rates, sizes_mb = [osrm_path(pair) for pair in pairs], [], []
        readings = synthetic_readings(snapshot, snapshot.calendar.instant(MORNING) - 300)
        for _ in range(rounds):
            row = [routes_a_second(osrm, theirs, TURN_S, folder, most_failed=0.05)]
            row += [routes_a_second(ours, each, TURN_S, folder) for each in (compatible, paths)]
            with feeding(fed, readings):
                rates.append([*row, routes_a_second(fed, paths, FED_S, folder)])
                sizes_mb.append(memory_mb(fed))

    print_head("Under wrk", "Routes a second", "× OSRM", "Least × OSRM in a round", "Most")
    names = "OSRM", "`/osrm/route`", "`/v1/route`", "`/v1/route`, with a feed every 5 s"
    for name, measured in zip(names, np.transpose(rates), strict=True):
        ratios = np.percentile(measured / np.transpose(rates)[0], (50, 0, 100))
        print_row(name, f"{np.median(measured):.0f}", *ratios)
    sizes = ", ".join(f"{size:.0f}" for size in sizes_mb)
    print(f"\nMemory after each {FED_S} s with the feed, MB: {sizes}.")


if __name__ == "__main__":
    main()
