"""AequilibraE's bi-conjugate Frank-Wolfe, in the peers' environment: FILE.npz GAP CORES."""

import json
import sys
import time

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

LINK_COLUMNS = ("a_node", "b_node", "capacity", "free_time", "b", "power", "money")


def cars(study):
    zones = np.arange(1, len(study["trips"]) + 1)
    links = pd.DataFrame({name: study[name] for name in LINK_COLUMNS})
    links["free_time"] = np.maximum(links["free_time"], 1e-9)  # it refuses zero
    graph = Graph()
    graph.network = links.assign(link_id=links.index + 1, direction=1)
    graph.prepare_graph(zones)
    graph.set_graph("free_time")
    graph.set_blocked_centroid_flows(bool(study["zones_closed"]))

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones
    matrix.matrices[:, :, 0] = study["trips"]
    matrix.computational_view(["trips"])
    traffic = TrafficClass("cars", graph, matrix)
    traffic.set_fixed_cost("money")
    return traffic


def main(file, gap, cores):
    study = np.load(file)
    assignment = TrafficAssignment()
    assignment.set_classes([cars(study)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("free_time")
    assignment.set_cores(int(cores))
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 100_000, float(gap)

    wall, cpu = time.perf_counter(), time.process_time()
    assignment.execute()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu

    flow = assignment.results()["PCE_tot"].reindex(range(1, len(study["b"]) + 1), fill_value=0)
    solver = assignment.assignment
    answer = {"wall_s": wall, "cpu_s": cpu, "iterations": solver.iter, "gap": solver.rgap}
    print(json.dumps(answer | {"flow": flow.fillna(0).tolist()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
