"""An ordinary A* for the least mean time, with the straight line at top speed as its bound."""

import heapq
import math

import numba
import numpy as np

from app.geo.distance import METRES_PER_DEGREE
from app.traffic.conditions import moments_at


class PlainAStar:
    """On the same links and turns as the product, with the means at one instant."""

    def __init__(self, snapshot, instant):
        self.roads, links = snapshot.roads, snapshot.roads.links
        clock, every = snapshot.calendar.clock(instant), np.arange(len(links.tail))
        self.mean, _ = moments_at(snapshot.conditions, clock, every, instant)
        point = self.roads.nodes.point
        metres = point * [math.cos(math.radians(point[:, 1].mean())), 1] * METRES_PER_DEGREE
        straight_m = np.hypot(*(metres[links.head] - metres[links.tail]).T)
        self.seconds = metres / max((straight_m / np.maximum(self.mean, 1e-6)).max(), 1e-6)

    def least_mean_s(self, origin, destination):
        graph, starts = self.roads.graph, np.array(self.roads.junctions.leaving(origin))
        return _search(
            *(graph.first_turn, graph.turn, graph.state_link, self.roads.links.head),
            *(self.mean, self.seconds, starts, destination),
        )


@numba.njit(cache=True)
def _search(first_turn, turn, state_link, head, mean, seconds, starts, destination):
    def bound(link):
        x, y = seconds[head[link], 0], seconds[head[link], 1]
        return math.sqrt((x - seconds[destination, 0]) ** 2 + (y - seconds[destination, 1]) ** 2)

    best = np.full(len(state_link), np.inf)
    queue = [(mean[link] + bound(link), mean[link], np.int64(link)) for link in starts]
    heapq.heapify(queue)
    while queue:
        _, time_s, state = heapq.heappop(queue)
        if head[state_link[state]] == destination:
            return time_s
        if time_s > best[state]:
            continue
        for way in turn[first_turn[state] : first_turn[state + 1]]:
            later_s = time_s + way.delay_s + mean[way.link]
            if later_s < best[way.state]:
                best[way.state] = later_s
                heapq.heappush(queue, (later_s + bound(way.link), later_s, np.int64(way.state)))
    return np.inf
