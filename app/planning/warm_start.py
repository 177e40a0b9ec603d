"""Saving an assignment's paths, to start another from them after roads, trips or classes change."""

import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from app.arrays import Array, Texts
from app.errors import InvalidInput
from app.network.ids import IdIndex, id_keys
from app.planning.problem import Paths, Problem
from app.planning.records import CongestibleNetwork


def save_paths(file: Path, roads: CongestibleNetwork, paths: Paths) -> None:
    keys = id_keys(_link_names(roads))
    np.savez(file, link_key=keys, first_link=paths.first_link, link=paths.link, flow=paths.flow)


def load_paths(file: Path, roads: CongestibleNetwork, problem: Problem) -> Paths:
    """The saved paths that can still be driven, with their flows scaled to the new demand."""
    try:
        with np.load(file) as saved:
            link = IdIndex.of(_link_names(roads)).find_keys(saved["link_key"])[saved["link"]]
            start, size, flow = (
                saved["first_link"][:-1],
                np.diff(saved["first_link"]),
                saved["flow"],
            )
        pair = _pairs_served(problem, link, start, size)
        kept = (pair >= 0) & (flow.sum(axis=1) > 0)
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile):
        raise InvalidInput(
            f"{file} holds no saved paths. To start warm, give an earlier assignment's folder."
        ) from None
    flow = _scaled(flow[kept], pair[kept], problem.trips.demand)
    return Paths.gathered(
        pair[kept], len(problem.trips.origin), link, start[kept], size[kept], flow
    )


def _link_names(roads: CongestibleNetwork) -> Texts:
    """Names by end nodes, which outlast a change to the order of the network's rows."""
    ids = [roads.node_id[junction] for junction in roads.junction]
    seen: Counter[tuple[str, str]] = Counter()
    names = []
    for tail, head in zip(roads.tail.tolist(), roads.head.tolist(), strict=True):
        ends = ids[tail], ids[head]
        seen[ends] += 1
        names.append(f"{ends}{seen[ends]}")
    return Texts.of(names)


def _pairs_served(problem: Problem, link: Array, start: Array, size: Array) -> Array:
    """Each path's pair; -1 if it has no trips now, lost a link or passes where it may not."""
    graph, trips = problem.graph, problem.trips
    tail, head = graph.tail[link].astype(np.int64), graph.head[link]
    goes_on = (tail == np.roll(head, 1)) & graph.through[tail]
    goes_on[start] = True
    whole = np.logical_and.reduceat(goes_on & (link >= 0), start)
    nodes = len(graph.through)
    wanted = trips.origin.astype(np.int64) * nodes + trips.destination
    ends = tail[start] * nodes + head[start + size - 1]
    pair = np.minimum(np.searchsorted(wanted, ends), len(wanted) - 1)
    return np.where(whole & (wanted[pair] == ends), pair, -1)


def _scaled(flow: Array, pair: Array, demand: Array) -> Array:
    if flow.shape[1] != demand.shape[1]:
        flow = np.tile(flow.sum(axis=1, keepdims=True), demand.shape[1])
    total = np.zeros_like(demand)
    np.add.at(total, pair, flow)
    return flow * np.divide(demand, total, out=np.zeros_like(demand), where=total > 0)[pair]
