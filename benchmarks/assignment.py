"""Equilibrium assignment: three classes as a whole command, and CV 0 beside AequilibraE."""

import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.planning.equilibrium import solve
from app.planning.link_times import FLOW
from app.planning.problem import Problem
from app.service.planning.runs import assigned
from app.workers import thread_pool
from benchmarks.measuring import parser_for, require, timed
from benchmarks.studies import run_command, study
from tests.support.planning import published_file

PEER = Path(__file__).parent / "peers" / "aequilibrae_bfw.py"
CORES = len(os.sched_getaffinity(0))
GAP = 1e-6
WITH_FLOWS = ("Sioux Falls", "Anaheim", "Chicago Sketch")  # published with their equilibrium


def three_classes(data):
    run_command("assign", data, "Sioux Falls")  # compiles the kernels if they are not on disk
    print("`rpss assign` with CV 0.2 and three classes, to a relative gap of 1e-7.\n")
    print("| Network | Iterations | Gap | Solving, s | Whole command, s | CPU, s | Memory, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in (*WITH_FLOWS, "Berlin Center"):
        summary, wall_s, cpu_s, peak_mb = run_command("assign", data, name, gap=1e-7)
        require(summary["relative_gap"] <= 1e-7, f"{name} did not reach the gap.")
        print(
            f"| {name} | {summary['iterations']} | {summary['relative_gap']:.1e} "
            f"| {summary['seconds']:.1f} | {wall_s:.1f} | {cpu_s:.1f} | {peak_mb:.0f} |"
        )


def beside_the_peer(data, python):
    print(f"\nCV 0 to a relative gap of {GAP:g} on {CORES} cores, with the files already read.\n")
    print("| Network | RPSS, s (CPU) | AequilibraE, s (CPU) | Faster by (CPU) | Objective off by |")
    print("|---|--:|--:|--:|--:|")
    for name in WITH_FLOWS:
        read = assigned(study(data, name, cv=0, gap=0.1))
        flow, wall_s, cpu_s = timed(our_flows, read)
        peer = peer_flows(read, python)
        best = objective(read, np.loadtxt(published_file(data, name, "flow"), skiprows=1)[:, 2])
        ours, theirs = (abs(objective(read, np.array(x)) / best - 1) for x in (flow, peer["flow"]))
        require(ours <= 1e-6, f"{name}: our objective is off by {ours:.1e}.")
        require(theirs <= 1e-5, f"{name}: AequilibraE solved another problem ({theirs:.1e} off).")
        print(
            f"| {name} | {wall_s:.3f} ({cpu_s:.3f}) | {peer['wall_s']:.2f} ({peer['cpu_s']:.2f}) "
            f"| {peer['wall_s'] / wall_s:.0f} ({peer['cpu_s'] / cpu_s:.0f}) "
            f"| {ours:.0e}; AequilibraE {theirs:.0e} |"
        )


def our_flows(read):
    with thread_pool(CORES) as pool:
        problem = Problem.of(read.roads, read.demand, read.options)
        equilibrium = solve(problem, GAP, read.options.max_iterations, mapper=pool.map)
    require(equilibrium.relative_gap <= GAP, "We did not reach the gap.")
    return equilibrium.load[:, FLOW]


def peer_flows(read, python):
    roads, demand = read.roads, read.demand
    zones = max(demand.origin.max(), demand.destination.max()) + 1
    trips = np.zeros((zones, zones))
    trips[demand.origin, demand.destination] = demand.trips
    links = {name: getattr(roads, name) for name in ("capacity", "free_time", "b", "power")}
    links |= {"a_node": roads.tail + 1, "b_node": roads.head + 1, "money": money(read)}
    with TemporaryDirectory() as folder:
        file = Path(folder, "study.npz")
        np.savez(file, trips=trips, zones_closed=not roads.through.all(), **links)
        quiet = os.environ | {"AEQ_SHOW_PROGRESS": "FALSE"}
        words = [python, PEER, file, str(GAP), str(CORES)]
        done = subprocess.run(words, env=quiet, capture_output=True, text=True)
    require(done.returncode == 0, f"AequilibraE failed:\n{done.stderr[-2000:]}")
    answer = json.loads(done.stdout.splitlines()[-1])
    require(answer["gap"] <= GAP, "AequilibraE did not reach the gap.")
    return answer


def money(read):
    options = read.options
    return options.toll_weight * read.roads.toll + options.distance_weight * read.roads.length


def objective(read, flow):
    """Beckmann's: the sum of the integrals of the links' costs."""
    roads = read.roads
    delay = roads.b * (flow / roads.capacity) ** roads.power / (roads.power + 1)
    return flow @ (roads.free_time * (1 + delay) + money(read))


def main():
    options = parser_for(__doc__, peers=True).parse_args()
    require(options.peers_python.exists(), "Give --peers-python, a Python that has aequilibrae.")
    three_classes(options.data)
    beside_the_peer(options.data, options.peers_python)


if __name__ == "__main__":
    main()
