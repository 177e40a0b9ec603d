"""Synthetic traces and segments along known routes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from app.arrays import offsets
from app.geo.distance import metres_per_degree, segment_lengths_m
from app.geo.lines import trace
from app.matching.records import RoadMap, Traces
from app.network.graph import LEAVES, REACHED
from app.network.records import LOCAL, RoadClass


def road_map(roads):
    return RoadMap.of(roads.links, roads.graph, roads.grid)


def public_links(roads):
    links = roads.links
    is_street = (links.road_class <= RoadClass.RESIDENTIAL) & (links.flags & LOCAL == 0)
    return is_street & (roads.graph.mainland == LEAVES | REACHED)


def drivers_routes(roads, count, random, longest_s=600):
    """Routes on public streets by drivers who each misjudge every street's time by about 40%."""
    graph, links, public = roads.graph, roads.links, public_links(roads)
    _, way = np.unique(links.osm_way, return_inverse=True)
    onto, routes = graph.turn["link"], []
    while len(routes) < count:
        felt_s = links.free_time_s * random.lognormal(0, 0.4, way.max() + 1)[way]
        cost = np.where(public[onto], felt_s[onto] + graph.turn["delay_s"] + 1e-6, 1e9)
        shape = (len(graph.state_link),) * 2
        matrix = csr_array((cost, graph.turn["state"].copy(), graph.first_turn), shape)
        start = random.choice(np.flatnonzero(public))
        time_s, before = dijkstra(matrix, indices=start, limit=longest_s, return_predecessors=True)
        if len(far := np.flatnonzero(np.isfinite(time_s) & (time_s > longest_s / 3))):
            states = [random.choice(far)]
            while states[-1] != start:
                states.append(before[states[-1]])
            routes.append(graph.state_link[states[::-1]])
    return routes


def line_of(links, route):
    """A route's points, the metres to each, and the metres to each link's start and the end."""
    line, begins = trace(links, route, np.zeros(len(route)), np.ones(len(route)))
    along_m = np.append(0, np.cumsum(segment_lengths_m(line)))
    return line, along_m, along_m[begins]


def points_at(line, along_m, wanted_m):
    return np.column_stack([np.interp(wanted_m, along_m, axis) for axis in line.T])


def drive(links, route, period_s, noise_m, random):
    """Fixes of a drive at uneven speeds, with waits at junctions: points, times and true metres."""
    line, along_m, link_m = line_of(links, route)
    moving_s = links.free_time_s[route] * random.lognormal(0.2, 0.25, len(route))
    wait_s = random.uniform(5, 45, len(route)) * (random.random(len(route)) < 0.06)
    clock_s = np.append(0, np.cumsum(np.column_stack((moving_s, wait_s))))
    time = np.arange(random.uniform(0, min(period_s, 5)), clock_s[-1], period_s)
    true_m = np.interp(time, clock_s, np.repeat(link_m, 2)[1:])
    error = random.normal(0, noise_m, (len(time), 2)) / metres_per_degree(line[0, 1])
    return points_at(line, along_m, true_m) + error, time - time[0], true_m


def as_traces(drives):
    points, times, *_ = zip(*drives, strict=True)
    return Traces(offsets(list(map(len, times))), np.concatenate(points), np.concatenate(times))


def metres_on_links(links, route, start_m, end_m):
    """How much of each link of a route lies between two distances along it."""
    metres = np.diff(np.clip(line_of(links, route)[2], start_m, end_m))
    return np.bincount(route, metres, len(links.tail))


def road_stretches(roads, count, random, shortest_m=200, longest_m=5000):
    """Routes that follow one road: by its name or number where it has one, else straight on.

    Each comes with the metres along it at which a segment starts and ends, both in mid-link.
    """
    graph, links, public = roads.graph, roads.links, public_links(roads)
    weight = public * links.length_m * np.where(links.road_class <= RoadClass.SECONDARY, 5, 1)
    starts, stretches = iter(random.choice(len(weight), 200 * count, p=weight / weight.sum())), []
    while len(stretches) < count:
        wanted_m = random.uniform(shortest_m, longest_m)
        route = [state := next(starts)]
        start_m = random.uniform(0.1, 0.9) * links.length_m[state]
        total_m, seen = links.length_m[state], {links.tail[state], links.head[state]}
        while total_m < start_m + wanted_m:
            turns = graph.turn[graph.first_turn[state] : graph.first_turn[state + 1]]
            choices = [
                (_unlikeness(links, route[-1], link), onto, link)
                for onto, link in turns[["state", "link"]].tolist()
                if public[link] and links.head[link] not in seen
            ]
            if not choices or min(choices)[0] > 1.5:
                break
            _, state, link = min(choices)
            route.append(link)
            seen.add(links.head[link])
            total_m += links.length_m[link]
        end_m = total_m - random.uniform(0.1, 0.9) * links.length_m[route[-1]]
        if shortest_m <= end_m - start_m <= longest_m:
            stretches.append((np.array(route, np.int32), start_m, end_m))
    return stretches


def _unlikeness(links, link, onto):
    """The turn in radians, and one more for a change of road."""
    before, after = links.first_point[link + 1] - 2, links.first_point[onto]
    scale = metres_per_degree(links.point[after, 1])
    one, other = (
        complex(*(links.point[at + 1] - links.point[at]) * scale) for at in (before, after)
    )
    is_same = any(names[link] and names[link] == names[onto] for names in (links.name, links.ref))
    return abs(np.angle(other * one.conjugate())) + (not is_same)


def drawn_line(links, stretch, random):
    """A stretch as another map has it: shifted by 5 to 15 m, and each point a little astray."""
    route, start_m, end_m = stretch
    line, along_m, _ = line_of(links, route)
    inner_m = along_m[(along_m > start_m) & (along_m < end_m)]
    marks_m = [start_m, *(inner_m if len(inner_m) else [(start_m + end_m) / 2]), end_m]
    shift = random.uniform(5, 15) * np.exp(2j * np.pi * random.random())
    error_m = random.normal((shift.real, shift.imag), 2, (len(marks_m), 2))
    return points_at(line, along_m, marks_m) + error_m / metres_per_degree(line[0, 1])
