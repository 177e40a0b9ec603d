"""A synthetic fleet's trips through the town's invented traffic, as GPS traces."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.arrays import Array
from app.demo import traffic
from app.geo.distance import metres_per_degree
from app.geo.lines import points_on
from app.network.graph import Graph, build_graph
from app.network.records import Network
from app.traffic.records import SATURDAY, WEEKDAY, WEEKEND

FIRST_DAY = datetime(2026, 2, 9, tzinfo=UTC)  # a Monday. In winter the town's clocks show UTC.
DAYS = 21
DRIVERS, TRIPS_EACH = 200, 5
FIX_EVERY_S = 15

_HOURS = (6, 21)  # in which trips leave
_SHORTEST_S = 180
_MISJUDGEMENT = 0.3  # the deviation of the logarithm of what a driver thinks that a street takes
_LUCK = 0.1  # the same for a factor that all of a trip's links share
_GPS_ERROR_M = 5


class Trace(NamedTuple):
    times: list[datetime]
    point: Array  # float64 (fixes, 2): lon, lat


def traces(network: Network) -> Iterator[Trace]:
    """One for each trip, the same every time."""
    random, links, graph = np.random.default_rng(0), network.links, build_graph(network)
    quiet, worst = traffic.quiet_and_worst_s(network)
    for link, delay_s in _routes(network, graph, quiet[:, 0], random):
        day, hour = int(random.integers(DAYS)), random.uniform(*_HOURS)
        rush = traffic.rush_at(WEEKDAY if day % 7 < SATURDAY else WEEKEND, np.array([hour]))
        mean_s, sd_s = (quiet[link] + rush * (worst[link] - quiet[link])).T
        log_variance = np.log1p((sd_s / mean_s) ** 2)
        took_s = mean_s * random.lognormal(-log_variance / 2, np.sqrt(log_variance))
        took_s = np.maximum(took_s, 0.8 * links.free_time_s[link])
        clock_s = np.append(0, np.cumsum((took_s + delay_s) * random.lognormal(0, _LUCK)))

        fix_s = np.append(np.arange(0, clock_s[-1] - 1, FIX_EVERY_S), clock_s[-1])
        links_behind = np.interp(fix_s, clock_s, np.arange(len(clock_s)))
        on = np.minimum(links_behind.astype(int), len(link) - 1)
        point = points_on(links.first_point, links.point, link[on], links_behind - on)
        point += random.normal(0, _GPS_ERROR_M, point.shape) / metres_per_degree(point[0, 1])
        departure = FIRST_DAY + timedelta(days=day, seconds=round(3600 * hour))
        yield Trace([departure + timedelta(seconds=round(each)) for each in fix_s], point)


def _routes(
    network: Network, graph: Graph, usual_s: Array, random: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Each trip's links, and the delay of the turn off each.

    A driver sets out from one link, and takes the way that seems quickest. Drivers misjudge the
    streets, each in their own way, so that all three crossings are used.
    """
    turn, way = graph.turn, np.unique(network.links.osm_way, return_inverse=True)[1]

    def by_turn(values: Array) -> csr_array:
        shape = (len(graph.state_link),) * 2
        return csr_array((values, turn["state"].copy(), graph.first_turn.copy()), shape)

    delays_s = by_turn(turn["delay_s"].copy())
    for start in random.choice(len(usual_s), DRIVERS, replace=False):
        felt_s = usual_s * random.lognormal(0, _MISJUDGEMENT, way.max() + 1)[way]
        costs = by_turn(felt_s[turn["link"]] + turn["delay_s"])
        time_s, before = dijkstra(costs, indices=start, return_predecessors=True)
        far = np.flatnonzero(np.isfinite(time_s) & (time_s > _SHORTEST_S))
        for end in random.permutation(far)[:TRIPS_EACH]:
            states = [end]
            while states[0] != start:
                states.insert(0, before[states[0]])
            yield graph.state_link[states], np.append(delays_s[states[:-1], states[1:]], 0)
