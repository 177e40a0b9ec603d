"""Routes in Porto over HTTP, with steps and geometry, beside `osrm-routed` (MLD) in the same run.

No route is asked before it is timed, so whatever a first query has to wait for is in the figures.
"""

import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import orjson

from app.service.service import Service
from benchmarks.feeding import feeding, synthetic_readings
from benchmarks.measuring import require, timed_command
from benchmarks.queries import osrm_path, point_pairs, route_path
from benchmarks.side_by_side import (
    Answer,
    folder_for,
    imported,
    osrm_server,
    our_server,
    parser,
    percentiles_ms,
    print_head,
    print_row,
    race,
    scratch_copy,
    settings_in,
)
from tests.support.processes import environment

PAIRS, SHORT_PAIRS, EXACT_PAIRS, WARMING_PAIRS = 1000, 300, 40, 20
MODELS = ("guess", "fitted", "live")
# The Tuesday of last week, so that a feed may give readings of it.
MORNING = datetime.combine(date.today() - timedelta(date.today().weekday() + 6), time(8, 30))  # noqa: DTZ011


def times_of_the_week(count):
    seconds = np.random.default_rng(1).integers(0, 7 * 86_400, count).tolist()
    times = [MORNING + timedelta(seconds=each) for each in seconds]
    return [f"{each.isoformat()}Z" for each in times]  # in UTC, since a clock may change


def fitted(guess, traces, folder):
    """A copy of the database, fitted to the traces."""
    settings = settings_in(folder)
    if not (folder / "done").exists():
        shutil.copyfile(guess.database_url.removeprefix("sqlite:///"), folder / "rpss.db")
        timed_command("fit", traces, env=environment(settings))
        (folder / "done").touch()
    return settings


def requests_for(pairs, more):
    """Each row's requests to us, and the peer's row that it is compared with."""
    morning, week = MORNING.isoformat(), times_of_the_week(len(pairs))

    def ours(**options):
        return [route_path(pair, **options) for pair in pairs]

    rows = {
        "Leave at 08:30": (ours(depart_at=morning), "OSRM"),
        "Each at a random time of the week": (
            [route_path(pair, depart_at=when) for pair, when in zip(pairs, week, strict=True)],
            "OSRM",
        ),
        "Two alternatives": (ours(depart_at=morning, alternatives=2), "OSRM, two alternatives"),
        "`/osrm/route` at 08:30": (
            [f"/osrm{osrm_path(pair, depart_at=morning)}" for pair in pairs],
            "OSRM",
        ),
    }
    if more:
        rows["Arrive by 08:30"] = ours(arrive_by=morning), "OSRM"
        rows["`on_time` 0.1 at 08:30"] = ours(depart_at=morning, on_time=0.1), "OSRM"
    return rows


def report(title, ours, peers, pairs, more=False):
    """Every row gets pairs of its own, since one that was just asked would find the caches warm."""
    rows = requests_for(pairs, more)
    entries = {
        "OSRM": (peers["OSRM"], [osrm_path(pair) for pair in pairs]),
        "OSRM, two alternatives": (peers["OSRM"], [osrm_path(p, alternatives=2) for p in pairs]),
    }
    if more and "Valhalla" in peers:
        asked = [orjson.dumps([*pair, MORNING.isoformat()[:16]]).decode() for pair in pairs]
        entries["Valhalla, in its own process"] = peers["Valhalla"], asked
    entries |= {name: (ours, paths) for name, (paths, _) in rows.items()}
    shifts = {name: at * len(pairs) // len(entries) for at, name in enumerate(entries)}
    answers = race(
        {
            name: (server, paths[shifts[name] :] + paths[: shifts[name]])
            for name, (server, paths) in entries.items()
        }
    )
    answers = {
        name: each[-shifts[name] :] + each[: -shifts[name]] for name, each in answers.items()
    }
    check(answers)

    print_head(title, "Median, ms", "p99, ms", "Median × OSRM", "p99 × OSRM", "Routes in an answer")
    for name, found in answers.items():
        figures = percentiles_ms(found, 50, 99)
        peer = percentiles_ms(answers[rows[name][1]], 50, 99) if name in rows else None
        ratios = ("", "") if peer is None else figures / peer
        routes = np.mean([len(each.json()["routes"]) for each in found if each.status == 200])
        print_row(name, *figures, *ratios, routes)


def check(answers):
    """That the answers are whole, and that ours are for the same trips as OSRM's."""
    for name, found in answers.items():
        answered = np.mean([each.status == 200 for each in found])
        require(
            answered >= (0.95 if "OSRM" in name or "Valhalla" in name else 1), f"{name} failed."
        )
    ratios = []
    for ours, theirs in zip(answers["Leave at 08:30"], answers["OSRM"], strict=True):
        route = ours.json()["routes"][0]
        require(route["steps"] and route["geometry"], "A route lacks its steps or its geometry.")
        if theirs.status == 200:
            ratios.append(route["distance_m"] / max(theirs.json()["routes"][0]["distance"], 1))
    require(0.9 < np.median(ratios) < 1.1, "Our routes are not as long as OSRM's.")


def excess(ours, pairs):
    """The most by which the default's budget is above that of `exact`, at 08:30 and at any time."""
    worst, week = 0.0, times_of_the_week(len(pairs))
    for at, pair in enumerate(pairs):
        when = week[at] if at % 2 else MORNING.isoformat()
        default, exact = (
            ours.get(route_path(pair, depart_at=when, exact=exact)).json()["routes"][0]["budget_s"]
            for exact in ("false", "true")
        )
        worst = max(worst, default / exact - 1)
    require(worst < 0.002, f"The default search is {worst:.2%} above the exact one.")
    return worst


class Valhalla:
    """It has no server here, so it times itself, and is spared the cost of HTTP."""

    def __init__(self, process):
        self._process = process

    def get(self, question):
        print(question, file=self._process.stdin, flush=True)
        ms, seconds = orjson.loads(self._process.stdout.readline())
        return Answer(400 if seconds is None else 200, orjson.dumps({"routes": [seconds]}), ms)


@contextmanager
def valhalla(options, extract, folder):
    folder.mkdir(exist_ok=True)
    command = [options.peers_python, Path(__file__).parent / "peers/valhalla_routes.py"]
    with subprocess.Popen([*command, extract, folder], stdin=-1, stdout=-1, text=True) as process:
        yield Valhalla(process)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=MODELS, nargs="+", default=MODELS)
    options = arguments.parse_args()
    extract, count = options.data / "osm/porto.osm.pbf", SHORT_PAIRS if options.short else PAIRS
    with folder_for(options) as folder, ExitStack() as stack:
        guess = imported(extract, folder / "porto")
        with Service(guess) as service:
            snapshot = service.snapshot
        every_pair = point_pairs(snapshot, count + WARMING_PAIRS)
        pairs, warming = every_pair[:count], every_pair[count:]
        peers = {"OSRM": stack.enter_context(osrm_server(options, extract, folder / "osrm"))}
        if not options.short:
            peers["Valhalla"] = stack.enter_context(valhalla(options, extract, folder / "valhalla"))
        print(f"Porto, {len(snapshot.roads.links.tail):,} links, {count} pairs.")

        for model in options.only:
            settings = guess
            if model == "fitted":
                settings = fitted(
                    guess, options.data / "trips/porto/traces.parquet", folder / model
                )
            with ExitStack() as running:
                if model == "live":
                    settings = running.enter_context(scratch_copy(guess))
                ours = running.enter_context(our_server(settings))
                if model == "live":
                    taken = snapshot.calendar.instant(MORNING) - 300
                    running.enter_context(feeding(ours, synthetic_readings(snapshot, taken)))
                for pair in warming:  # pages of code and of the map, at a time that is not asked
                    ours.get(route_path(pair, depart_at="2026-01-04T04:00"))
                    peers["OSRM"].get(osrm_path(pair))
                more = model == "guess" and not options.short
                report(model.capitalize(), ours, peers, pairs, more)
                if model != "live" and not options.short:
                    worst = excess(ours, pairs[:EXACT_PAIRS])
                    print(f"\nDefault above exact, {EXACT_PAIRS} pairs: at worst {worst:.3%}.")


if __name__ == "__main__":
    main()
