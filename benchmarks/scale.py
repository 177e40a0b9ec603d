"""Import time, memory and query time on synthetic regions up to ten times Porto.

Routes are asked over HTTP, with steps and geometry, while a feed changes a fifth of the links
every five seconds. None is asked before it is timed.
"""

import time

import numpy as np
import psutil

from app.service.service import Service
from benchmarks.feeding import feeding, synthetic_readings
from benchmarks.measuring import require, timed_command
from benchmarks.porto import MORNING, times_of_the_week
from benchmarks.queries import point_pairs, route_path
from benchmarks.road_like import write_region
from benchmarks.side_by_side import (
    folder_for,
    our_server,
    parser,
    percentiles_ms,
    print_head,
    print_row,
    scratch_copy,
    settings_in,
)
from tests.support.processes import environment

PAIRS, SHORT_PAIRS = 1500, 500


def imported_region(folder, links):
    """Its settings, and the seconds and the megabytes that its import took."""
    settings, record = settings_in(folder), folder / "import.txt"
    if not record.exists():
        write_region(folder / "region.osm.pbf", links)
        run = timed_command(
            "import", "network", folder / "region.osm.pbf", env=environment(settings)
        )
        record.write_text(f"{run.wall_s} {run.peak_mb}")
    return settings, *map(float, record.read_text().split())


def measure(folder, links, count):
    settings, import_s, import_mb = imported_region(folder, links)
    with Service(settings) as service:
        snapshot = service.snapshot
    pairs, taken = point_pairs(snapshot, 2 * count), snapshot.calendar.instant(MORNING) - 300
    times = [each for when in times_of_the_week(count) for each in (when, MORNING.isoformat())]
    answers, server_mb = [], 0.0
    with (
        scratch_copy(settings) as copy,
        our_server(copy) as ours,
        feeding(ours, synthetic_readings(snapshot, taken)) as updates,
    ):
        server, looked_at = psutil.Process(ours.pid), 0.0
        for pair, when in zip(pairs, times, strict=True):
            answers.append(ours.get(route_path(pair, depart_at=when)))
            require(answers[-1].status == 200, answers[-1].body[:200])
            if time.monotonic() > looked_at + 0.02:
                server_mb = max(server_mb, server.memory_info().rss / 1e6)
                looked_at = time.monotonic()
    documents = [answer.json() for answer in answers]
    require(all(each["search"]["gap_s"] is None for each in documents), "A search was cut short.")
    trip_min = np.median([each["routes"][0]["mean_s"] for each in documents]) / 60
    sizes = len(snapshot.roads.links.tail), import_s, import_mb, server_mb, trip_min
    print_row(
        *(f"{size:,.0f}" for size in sizes),
        *(f"{ms:.1f}" for part in (0, 1) for ms in percentiles_ms(answers[part::2], 50, 99)),
        f"{percentiles_ms(updates, 50)[0] / 1000:.1f} ({len(updates)})",
    )


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--links", type=int, nargs="+", default=[150_000, 500_000, 1_500_000])
    options = arguments.parse_args()
    print_head(
        *("Links", "Import, s", "Import, MB", "Server at most, MB", "Median trip, min"),
        *("Any time: median, ms", "p99", "Under readings: median, ms", "p99", "Update, s (count)"),
    )
    with folder_for(options) as folder:
        for links in options.links:
            measure(folder / f"region-{links}", links, SHORT_PAIRS if options.short else PAIRS)


if __name__ == "__main__":
    main()
