"""The promise on real taxi trips: with no fit, after `rpss fit`, and beside LightGBM.

Each city is fitted to its traces before a date, and asked for the trips from that date on.
"""

import subprocess
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import numpy as np

from app.fitting.days import local_times
from app.readers.tables import DEFAULT_OPTIONS
from app.service.history.backtest.real_trips import answers, informed
from app.service.history.fit import ON_TIMES, read_past
from app.service.service import Service
from app.traffic.records import INTERVALS
from benchmarks.measuring import require, timed_command
from benchmarks.side_by_side import (
    folder_for,
    imported,
    osrm_server,
    parser,
    print_head,
    print_row,
    scratch_copy,
)
from tests.support.processes import environment

CITIES = {
    "porto": ("osm/porto.osm.pbf", date(2013, 11, 1)),
    "san_francisco": ("trips/san_francisco/roads.osm.pbf", date(2008, 5, 29)),
}
PEER = Path(__file__).parent / "peers" / "lightgbm_quantile.py"
MOST_ASKED, FEW_RECORDS, NINETY = 20_000, 300, ON_TIMES.index(0.9)


def pinball_s(budget_s, took_s):
    late_s = took_s - budget_s
    return np.mean(late_s * (0.9 - (late_s < 0)))


def fitted_answers(settings, asked, *arguments, driving=None):
    """Run `rpss fit` on a copy of the database. Also the budgets with live fixes, if given."""
    with scratch_copy(settings) as copy:
        run = timed_command("fit", *arguments, "--json", env=environment(copy))
        with Service(copy) as service:
            snapshot = service.snapshot
    live_s = driving and np.vstack(
        [answers(*each)[0] for each in informed(snapshot, asked, driving)]
    )
    return run, *answers(snapshot, asked), live_s


def write_records(path, trips):
    rows = ["start_time,duration_s,origin_lon,origin_lat,destination_lon,destination_lat"]
    for departure, took_s, origin, destination, _ in zip(*trips, strict=True):
        cells = datetime.fromtimestamp(departure, UTC).isoformat(), took_s, *origin, *destination
        rows.append(",".join(map(str, cells)))
    path.write_text("\n".join(rows))
    return path


def osrm_routes(osrm, trips):
    """OSRM's time and distance for each trip, NaN where it has no route."""
    found = np.full((len(trips.departure), 2), np.nan)
    for row, origin, destination in zip(found, trips.origin, trips.destination, strict=True):
        ends = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in (origin, destination))
        for route in osrm.get(f"/route/v1/driving/{ends}?overview=false").json().get("routes", ()):
            row[:] = route["duration"], route["distance"]
    return found


def lightgbm_budgets(options, folder, calendar, osrm, past, asked):
    def features(trips):
        weekday, interval = np.divmod(local_times(calendar, trips.departure)[1], INTERVALS)
        ends = trips.origin, trips.destination
        return np.column_stack([*ends, weekday, interval, osrm_routes(osrm, trips)])

    wanted = features(asked)
    np.savez(folder / "trips.npz", features=features(past), took_s=past.duration_s, asked=wanted)
    subprocess.run([options.peers_python, PEER, folder], check=True)
    return np.load(folder / "budgets.npy"), wanted[:, -2]


def report(options, folder, city):
    extract, first_day = options.data / CITIES[city][0], CITIES[city][1]
    traces, settings = options.data / "trips" / city / "traces.parquet", imported(extract, folder)
    with Service(settings) as service:
        network = service.snapshot
        sample = read_past(service, [traces], DEFAULT_OPTIONS, None, None, stored=False).sample
    trips, random = sample.trips, np.random.default_rng(0)
    is_past = trips.departure < network.calendar.midnight(first_day)
    later = random.permutation(np.flatnonzero(~is_past))[:MOST_ASKED]
    past, asked = trips.take(is_past), trips.take(np.sort(later))

    _, fitted_s, mean_s, live_s = fitted_answers(
        settings, asked, traces, "--until", first_day, driving=sample.driving
    )
    few = past.take(random.permutation(len(past.departure))[:FEW_RECORDS])
    budgets_s = {
        "No fit": answers(network, asked)[0],
        f"{FEW_RECORDS} trip records": fitted_answers(
            settings, asked, write_records(folder / "few.csv", few)
        )[1],
        "Traces": fitted_s,
        "Traces, with live fixes": live_s,
    }
    with osrm_server(options, extract, folder / "osrm") as osrm:
        peer_s, eta_s = lightgbm_budgets(options, folder, network.calendar, osrm, past, asked)
    kept = np.isfinite(np.column_stack([*budgets_s.values(), eta_s])).all(axis=1)
    require(kept.mean() > 0.98, f"{(~kept).sum()} trips have no route.")
    took_s = asked.duration_s[kept]

    print(f"\n{city}: {len(past.departure):,} trips before {first_day}, {kept.sum():,} asked after")
    print_head("On time when promised", *(f"{p:.0%}" for p in ON_TIMES), "Pinball loss at 90%, s")
    for name, budget_s in budgets_s.items():
        shares = (took_s[:, None] <= budget_s[kept]).mean(axis=0)
        loss_s = pinball_s(budget_s[kept, NINETY], took_s)
        print_row(name, *(f"{each:.1%}" for each in shares), f"{loss_s:.2f}")
    share, loss_s = np.mean(took_s <= peer_s[kept]), pinball_s(peer_s[kept], took_s)
    print_row("LightGBM", "", "", f"{share:.1%}", "", "", f"{loss_s:.2f}")
    print(f"\nWithin OSRM's ETA: {np.mean(took_s <= eta_s[kept]):.1%}.")
    hour = local_times(network.calendar, asked.departure[kept])[1] % INTERVALS * 24 // INTERVALS
    third = np.searchsorted(np.quantile(mean_s[kept], [1 / 3, 2 / 3]), mean_s[kept])
    for name in ("No fit", "Traces"):
        on_time = took_s <= budgets_s[name][kept, NINETY]
        for groups, group in (("three hours", hour // 3), ("third of the lengths", third)):
            shares = np.bincount(group, on_time) / np.maximum(np.bincount(group), 1)
            print(f"{name}, at 90% in each {groups}:", *(f"{each:.1%}" for each in shares))


def report_growth(options, folder, copies):
    """San Francisco's traces, and as many weeks later again and again."""
    settings = imported(options.data / CITIES["san_francisco"][0], folder)
    traces = options.data / "trips/san_francisco/traces.parquet"
    print_head("Fixes", "Fit, s", "CPU, s", "MB")
    for count in copies:
        repeated = duckdb.read_parquet(str(traces)).cross(duckdb.sql(f"from range({count})"))
        columns = f"trip_id * {count} + range AS trip_id, time + to_days(21 * range::int) AS time"
        repeated.select(f"{columns}, lat, lon").write_parquet(str(folder / "repeated.parquet"))
        with scratch_copy(settings) as copy:
            run = timed_command("fit", folder / "repeated.parquet", "--json", env=environment(copy))
        fixes = repeated.count("*").fetchall()[0][0]
        print_row(f"{fixes:,}", *(f"{each:,.0f}" for each in run[1:]))


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=[*CITIES, "growth"])
    options = arguments.parse_args()
    with folder_for(options) as folder:
        if options.only in (None, "growth"):
            report_growth(options, folder / "san_francisco", (1,) if options.short else (1, 10))
        for city in (city for city in CITIES if options.only in (None, city)):
            report(options, folder / city, city)


if __name__ == "__main__":
    main()
