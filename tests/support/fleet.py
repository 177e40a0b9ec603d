"""A synthetic grid town with known travel times, and the records and traces of a fleet in it."""

import string
from datetime import UTC, datetime

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.support.ascii_map import import_map
from tests.support.traces import line_of, points_at

MONDAY = datetime(2026, 3, 1, 23, tzinfo=UTC).timestamp()  # its midnight in Berlin
SIZE = 7
RECORD_HEADER = "start_time,duration_s,origin_lon,origin_lat,destination_lon,destination_lat"


def grid_town(folder):
    """Blocks of 300 m."""
    rows = [string.ascii_letters[SIZE * row : SIZE * (row + 1)] for row in range(SIZE)]
    streets = [*rows, *map("".join, zip(*rows, strict=True))]
    return import_map(folder, "\n".join(rows), " ".join(streets), step_m=300)


def iso(instant):
    return datetime.fromtimestamp(round(instant), UTC).isoformat()


class Fleet:
    """The west of the town is twice as slow as its free time, and all is half as slow again from
    07:00 to 10:00. Each trip has a luck of its own, and so has each link that it drives.
    """

    def __init__(self, snapshot, seed=0):
        self.links, graph = snapshot.roads.links, snapshot.roads.graph
        lon = snapshot.roads.nodes.point[:, 0]
        self.is_west = np.maximum(lon[self.links.tail], lon[self.links.head]) <= np.median(lon)
        self.true_s = self.links.free_time_s * np.where(self.is_west, 2.0, 1.0)
        costs = self.true_s[graph.turn["link"]] + graph.turn["delay_s"]
        turns = csr_array((costs, graph.turn["state"].copy(), graph.first_turn))
        self._before = dijkstra(turns, return_predecessors=True)[1]
        self._random = np.random.default_rng(seed)

    def trips(self, count, first_day=0, days=14):
        """Each trip's departure, its links, and the time on each."""
        random = self._random
        for _ in range(count):
            route = []
            while len(route) < 4 or self._is_roundabout(route):
                start, end = random.choice(len(self.true_s), 2, replace=False)
                route = [end]
                while route[0] != start:
                    route.insert(0, self._before[start, route[0]])
            hour = random.uniform(5, 22)
            luck = random.lognormal(0, 0.12) * random.lognormal(0, 0.3, len(route))
            departure = MONDAY + 86_400 * (first_day + random.integers(days)) + 3600 * hour
            yield (
                departure,
                np.array(route),
                self.true_s[route] * luck * (1.5 if 7 <= hour < 10 else 1),
            )

    def records(self, trips):
        rows = [RECORD_HEADER]
        for departure, route, times_s in trips:
            line = line_of(self.links, route)[0]
            rows.append(",".join(map(str, (iso(departure), times_s.sum(), *line[0], *line[-1]))))
        return "\n".join(rows)

    def traces(self, trips, id_column="trip_id"):
        """A fix every 15 s, and one at the end."""
        rows = [f"{id_column},time,lon,lat"]
        for number, (departure, route, times_s) in enumerate(trips):
            line, along_m, link_m = line_of(self.links, route)
            clock_s = np.append(0, np.cumsum(times_s))
            fix_s = np.append(np.arange(0, clock_s[-1] - 2, 15), clock_s[-1])
            points = points_at(line, along_m, np.interp(fix_s, clock_s, link_m))
            for at_s, (lon, lat) in zip(fix_s, points, strict=True):
                rows.append(f"cab-{number},{iso(departure + at_s)},{lon:.6f},{lat:.6f}")
        return "\n".join(rows)

    def _is_roundabout(self, route):
        """Whether its first or last link leads away, so that a quicker way joins its ends."""
        line = line_of(self.links, np.array(route))[0]
        blocks = np.abs(line[-1] - line[0]) / np.ptp(self.links.point, axis=0) * (SIZE - 1)
        return round(blocks.sum()) < len(route)
