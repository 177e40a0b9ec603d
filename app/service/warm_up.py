"""Compiling the kernels, or loading them from disk, before a user has to wait for one.

`python -m app.service.warm_up` does so at installation, and a server does when it starts. Both ask
every kind of question of the harbour town, so the real network's size makes no difference.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from app.demo import DEMO_DESTINATION, DEMO_ORIGIN, harbour_town
from app.geo.maps.view import to_world
from app.geo.places.index import PlaceIndex
from app.network.records import NetworkInfo
from app.service.maps.tiles import LayerCache, vector_tile
from app.service.state.array_cache import ArrayCache
from app.service.state.snapshot import Roads, Snapshot
from app.service.trips import queries
from app.service.trips.matrix import find_matrix
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, find_routes
from app.traffic.model import Model, build_model
from app.traffic.records import Incident, Readings
from app.traffic.schedules import profiles_from_rows

_MORNING, _MORNING_S = "2026-03-02T08:30Z", 1_772_440_200.0
_CHOICES: list[dict[str, Any]] = [
    {"depart_at": _MORNING, "steps": True, "alternatives": 1},
    {"arrive_by": _MORNING, "value_of_time": 20},
    {"depart_at": _MORNING, "exact": True, "correlation": 2},
    {"depart_at": _MORNING, "distribution": "discrete"},
]
_TRIANGLE = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 3
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>
1 2 100 1 1 0.15 4 0 0 1 ;
2 3 100 1 1 0.15 4 0 0 1 ;
1 3 100 1 1 0.15 4 0 0 1 ;
"""


class _Town(NamedTuple):
    info: NetworkInfo
    roads: Roads
    model: Model
    places: PlaceIndex


def warm_up(cache_dir: Path) -> None:
    """Ready every kernel that a request can reach."""
    town = ArrayCache(cache_dir, "warm-up").get("town", "", _Town, _build_town)
    snapshot = replace(Snapshot.of(town.info, town.roads, town.model), places=town.places)
    snapshot = snapshot.with_readings(Readings(np.zeros(1), np.full(1, _MORNING_S), np.ones(1)))
    slow_down = Incident("", (town.roads.links.id[0],), _MORNING_S, None, 0.5)
    _ask_everything(snapshot.with_incidents((slow_down,)))


def _build_town() -> _Town:
    town = harbour_town()
    roads = Roads.of(town.network)
    profiles = town.profiles and profiles_from_rows(town.profiles, roads.links.length_m)
    model = build_model(roads.links, roads.graph, profiles, town.correlations, town.tolls)
    return _Town(town.network.info, roads, model, PlaceIndex.of(town.places))


def _ask_everything(snapshot: Snapshot) -> None:
    lon, lat = snapshot.roads.nodes.point[0]
    here, leaving = f"{lat},{lon}", {"depart_at": _MORNING}
    for choices in _CHOICES:
        trip = queries.RouteQuery.of(origin=DEMO_ORIGIN, destination=DEMO_DESTINATION, **choices)
        links = find_routes(snapshot, trip)["routes"][0]["links"]
    evaluate(snapshot, queries.EvaluateQuery.of(links=links, **leaving))
    ends = {"origins": [here], "destinations": [DEMO_DESTINATION]}
    find_matrix(snapshot, queries.MatrixQuery.of(**ends, **leaving))
    find_reach(snapshot, queries.ReachQuery.of(origin=here, budget_s=60, **leaving))
    x, y = (to_world(snapshot.roads.nodes.point[:1])[0] * 2**16).astype(int).tolist()
    vector_tile(snapshot, LayerCache(), (16, x, y), _MORNING_S)


def _warm_up_planning(folder: Path) -> None:
    from app.service.planning.public import critical_links

    (folder / "net.tntp").write_text(_TRIANGLE)
    (folder / "trips.csv").write_text("origin,destination,trips\n1,3,300\n")
    critical_links(folder / "net.tntp", folder / "trips.csv", top=1)


def main() -> None:
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1) as other_core:
        planning = other_core.submit(_warm_up_planning, Path(folder))
        warm_up(Path(folder))
        planning.result()


if __name__ == "__main__":
    main()
