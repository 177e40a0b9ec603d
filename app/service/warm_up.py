"""Compiling the kernels, or loading them from disk, before a user has to wait for one.

`rpss warm-up` does so at installation, and a server does when it starts. Each stage asks one kind
of question of the harbour town, so the real network's size makes no difference. Stages are compiled
side by side, so each should need as little as it can of the others' kernels.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from app.demo import DEMO_ORIGIN, harbour_town
from app.geo.maps.view import to_world
from app.geo.places.index import PlaceIndex
from app.network.records import NetworkInfo
from app.readers.imported import Imported
from app.readers.report import Report
from app.routing.directions import steps
from app.routing.directions.streets import Streets
from app.routing.records import Preferences, Stretches
from app.service.compiling import Compilation, Show, Stage
from app.service.history.batches import posted_batch
from app.service.maps.places import resolve_place
from app.service.maps.tiles import LayerCache, vector_tile
from app.service.state.array_cache import ArrayCache
from app.service.state.snapshot import Roads, Snapshot
from app.service.trips import queries
from app.service.trips.matching import MatchQuery, find_match
from app.service.trips.matrix import find_matrix
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, find_routes
from app.service.trips.snapping import node_stop
from app.service.trips.solving import trip_between
from app.traffic.model import Model, build_model
from app.traffic.records import Incident, Readings
from app.traffic.schedules import profiles_from_rows

_MORNING, _MORNING_S = "2026-03-02T08:30Z", 1_772_440_200.0
_LEAVING = {"depart_at": _MORNING}
_CHOICES: list[dict[str, Any]] = [
    {"depart_at": _MORNING, "alternatives": 1},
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


class _Info(NamedTuple):
    info: NetworkInfo


class _Town:
    """The harbour town, each part of which is built only if a stage needs it."""

    def __init__(self, cache_dir: Path) -> None:
        self._cache = ArrayCache(cache_dir, "warm-up")

    @cached_property
    def imported(self) -> Imported:
        return harbour_town()

    @cached_property
    def info(self) -> NetworkInfo:
        return self._cache.get("info", "", _Info, lambda: _Info(self.imported.network.info)).info

    @cached_property
    def roads(self) -> Roads:
        return self._cache.get("roads", "", Roads, lambda: Roads.of(self.imported.network))

    @cached_property
    def places(self) -> PlaceIndex:
        return self._cache.get(
            "places", "", PlaceIndex, lambda: PlaceIndex.of(self.imported.places)
        )

    @cached_property
    def model(self) -> Model:
        def build() -> Model:
            town, links = self.imported, self.imported.network.links
            profiles = town.profiles and profiles_from_rows(town.profiles, links.length_m)
            return build_model(links, self.roads.graph, profiles, town.correlations, town.tolls)

        return self._cache.get("model", "", Model, build)

    @cached_property
    def bare(self) -> Snapshot:
        """With guessed times and no places, which is the quickest way to a search."""
        guess = partial(build_model, self.roads.links, self.roads.graph, None, None, None)
        return Snapshot.of(self.info, self.roads, self._cache.get("guess", "", Model, guess))

    @cached_property
    def whole(self) -> Snapshot:
        """With its own times and places, a reading and an incident."""
        snapshot = replace(Snapshot.of(self.info, self.roads, self.model), places=self.places)
        reading = Readings(np.zeros(1), np.full(1, _MORNING_S), np.ones(1))
        slow_down = Incident("", (self.roads.links.id[0],), _MORNING_S, None, 0.5)
        return snapshot.with_readings(reading).with_incidents((slow_down,))

    @property
    def ends(self) -> dict[str, str]:
        return {"origin": self.point(0), "destination": self.point(20)}

    def point(self, node: int) -> str:
        lon, lat = self.roads.nodes.point[node]
        return f"{lat},{lon}"


def _search(town: _Town) -> None:
    for choices in _CHOICES:
        find_routes(town.bare, queries.RouteQuery.of(**town.ends, **choices))


def _directions(town: _Town) -> None:
    link, zero, one = np.zeros(1, np.int32), np.zeros(1), np.ones(1)
    roads, path = town.roads, Stretches(link, zero, one, link, one)
    streets = Streets.of(roads.links, roads.junctions, roads.graph, roads.bearings)
    steps(town.info, roads.links, streets, path)


def _drives(town: _Town) -> None:
    """Late in the list, since the search compiles most of what it needs."""
    evaluate(town.bare, queries.EvaluateQuery.of(links=[town.roads.links.id[0]], **_LEAVING))


def _travel_times(town: _Town) -> None:
    x, y = (to_world(town.roads.nodes.point[:1])[0] * 2**16).astype(int).tolist()
    vector_tile(town.whole, LayerCache(), (16, x, y), _MORNING_S)
    with trip_between(town.whole, [node_stop(town.whole, 0)] * 2, Preferences(0.0)) as trip:
        trip.least_time_s(_MORNING_S, 1.0)  # by bounds that follow the reading


def _places(town: _Town) -> None:
    resolve_place(replace(town.bare, places=town.places), DEMO_ORIGIN)


def _matrices(town: _Town) -> None:
    points = [town.point(node) for node in range(11)]  # more cells than are searched one by one
    ends = {"origins": points, "destinations": points}
    find_matrix(town.whole, queries.MatrixQuery.of(**ends, **_LEAVING))
    find_reach(town.whole, queries.ReachQuery.of(origin=town.point(0), budget_s=60, **_LEAVING))


def _matching(town: _Town) -> None:
    points = town.roads.nodes.point[[town.roads.links.tail[0], town.roads.links.head[0]]]
    fixes = [{"lon": lon, "lat": lat} for lon, lat in points.tolist()]
    find_match(town.bare, MatchQuery.model_validate({"points": fixes}))
    rows = (f"{_MORNING_S + 60 * at},{lat},{lon}" for at, (lon, lat) in enumerate(points))
    posted_batch(town.bare, "\n".join(["time,lat,lon", *rows]).encode(), Report())


def _planning(_: _Town) -> None:
    from app.service.planning.public import critical_links

    with TemporaryDirectory() as name:
        network, trips = Path(name, "net.tntp"), Path(name, "trips.csv")
        network.write_text(_TRIANGLE)
        trips.write_text("origin,destination,trips\n1,3,300\n")
        critical_links(network, trips, top=1)


# What the page needs for its first answer. The longest comes first.
FIRST_ANSWER = (
    Stage("the search", _search),
    Stage("directions", _directions),
    Stage("travel times and the map", _travel_times),
    Stage("timing a route", _drives),
    Stage("places", _places),
)
# Together these must reach every kernel that a request can.
SERVING = (*FIRST_ANSWER, Stage("matrices and reach", _matrices), Stage("map matching", _matching))
EVERYTHING = (*SERVING, Stage("planning", _planning))


def compilation(cache_dir: Path, stages: Sequence[Stage[_Town]] = SERVING) -> Compilation[_Town]:
    return Compilation(stages, partial(_Town, cache_dir))


def warm_up(
    cache_dir: Path, stages: Sequence[Stage[_Town]] = SERVING, show: Show = lambda *_: None
) -> None:
    """Have the stages' kernels in this process, compiling on all cores any that are not on disk."""
    with compilation(cache_dir, stages) as compiling:
        compiling.finish(stages, show)


def warm_up_everything(show: Show) -> None:
    """With no cached arrays, so that the kernels which build them are compiled too."""
    with TemporaryDirectory() as folder:
        warm_up(Path(folder), EVERYTHING, show)


if __name__ == "__main__":  # `python -m app.service.warm_up` is `rpss warm-up`
    warm_up_everything(lambda step, *_: print(step, file=sys.stderr))
