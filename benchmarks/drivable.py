"""Whether a driver could follow the routes: random trips in three cities, judged from the map file.

The judge shares no code with the service. It reads the file with osmium, and sees only the answers
that come over HTTP: their words, their line, and the way ids in their link ids.
"""

import math
import random
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import osmium
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from benchmarks.measuring import require
from benchmarks.queries import osrm_path, route_path
from benchmarks.side_by_side import (
    folder_for,
    imported,
    osrm_server,
    our_server,
    parser,
    print_head,
    print_row,
)

CITIES = ("porto", "heidelberg", "helsinki")
TRIPS, SHORT_TRIPS, LISTED = 1000, 100, 20
DEPARTURE = "2027-03-01T14:00"
COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
MOST_DEGREES_OFF, FIRST_M = 67, 10
STREETS = {
    *("motorway", "trunk", "primary", "secondary", "tertiary"),
    *("unclassified", "residential", "living_street"),
}
CAR_PARKS = {"parking_aisle", "driveway", "drive-through"}


class Map(NamedTuple):
    tags: dict  # of each highway, by way id
    road_points: list  # lon, lat: the middle of each piece of a street or a service road
    addresses: list  # lon, lat
    public_steps: list  # from node, to node: what a car may drive outside car parks


def read_map(path):
    found = Map({}, [], [], [])
    wanted = osmium.filter.KeyFilter("highway", "addr:housenumber")
    kinds = osmium.osm.NODE | osmium.osm.WAY
    for element in osmium.FileProcessor(path, kinds).with_locations().with_filter(wanted):
        nodes = element.nodes if element.is_way() else [element]
        line = [(node.lon, node.lat) for node in nodes if node.location.valid()]
        if "addr:housenumber" in element.tags and line:
            found.addresses.append(middle(line))
        if element.is_way() and "highway" in element.tags:
            found.tags[element.id] = dict(element.tags)
            if element.tags["highway"] in (*STREETS, "service"):
                found.road_points.extend(map(middle, pairwise(line)))
            found.public_steps.extend(public_steps(element))
    return found


def public_steps(way):
    tags = way.tags
    if not is_public_road(tags):
        return
    implied = tags["highway"] == "motorway" or tags.get("junction") == "roundabout"
    one_way = tags.get("oneway", "yes" if implied else "no")
    for a, b in pairwise(node.ref for node in way.nodes):
        if one_way != "-1":
            yield a, b
        if one_way != "yes":
            yield b, a


def is_public_road(tags):
    keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    access = next((tags[key] for key in keys if key in tags), "yes")
    is_road = tags["highway"].removesuffix("_link") in (*STREETS, "service")
    return is_road and not is_car_park(tags) and access in ("yes", "permissive", "designated")


def is_car_park(tags):
    return tags.get("highway") == "service" and tags.get("service") in CAR_PARKS


def public_ends(steps):
    """The nodes with a public way to the main network, and those with a public way from it.

    Some streets have neither, and their traffic has no choice but a driveway or a car park.
    """
    ids, ends = np.unique(steps, return_inverse=True)
    graph = csr_array((np.ones(len(steps)), tuple(ends.reshape(-1, 2).T)), shape=(len(ids),) * 2)
    _, component = connected_components(graph, connection="strong")
    centre = np.argmax(component == np.bincount(component).argmax())
    return [set(ids[breadth_first_order(each, centre)[0]].tolist()) for each in (graph.T, graph)]


def middle(points):
    return tuple(round(sum(axis) / len(points), 6) for axis in zip(*points, strict=True))


def ways_of(route):
    return [way for way, _ in groupby(int(link.split(":")[0]) for link in route["links"])]


def degrees_off(route):
    """Between the first word and the way that the line goes in the first metres of its step."""
    step = route["steps"][0]
    first, last = step["geometry_range"]
    east = north = driven_m = 0.0
    for a, b in pairwise(route["geometry"]["coordinates"][first : last + 1]):
        x, y = 111_200 * (b[0] - a[0]) * math.cos(math.radians(a[1])), 111_200 * (b[1] - a[1])
        share = min((FIRST_M - driven_m) / (math.hypot(x, y) or 1), 1)
        east, north = east + share * x, north + share * y
        driven_m += share * math.hypot(x, y)
    if driven_m < 1:
        return 0.0
    said = 45 * COMPASS.index(step["instruction"].split()[1].replace("-", ""))
    return abs((math.degrees(math.atan2(east, north)) - said + 180) % 360 - 180)


def cuts_through_a_car_park(route, tags, leaving, reached):
    """Whether it takes an aisle, a driveway or a drive-through after a public road from which it
    could have stayed on public roads, and before one that public roads lead to."""
    links = [tuple(map(int, link.split(":")[:3])) for link in route["links"]]
    is_public = [way in tags and is_public_road(tags[way]) for way, _, _ in links]
    out = [at for at, link in enumerate(links) if is_public[at] and link[2] in leaving]
    into = [at for at, link in enumerate(links) if is_public[at] and link[1] in reached]
    between = links[out[0] : into[-1]] if out and into else []
    return any(is_car_park(tags.get(way, {})) for way, _, _ in between)


def ends_in_a_tunnel(route, tags):
    """A passage through a building is how one reaches its yard, and is no tunnel."""
    last = tags.get(ways_of(route)[-1], {}) if route["links"] else {}
    return last.get("tunnel", "no") not in ("no", "building_passage")


def answered(server, pairs, path_of):
    """The first route of each pair that has one."""
    answers = {pair: server.get(path_of(pair)) for pair in pairs}
    require(all(each.status < 500 for each in answers.values()), "A server failed.")
    return {pair: each.json()["routes"][0] for pair, each in answers.items() if each.status == 200}


def our_path(pair):
    return route_path(pair, depart_at=DEPARTURE, on_time=0.5)


def judge(city, found, ours, osrm, count):
    """Print a city's row. Returns its faults, and its trips by how far they are from OSRM's."""
    draw = random.Random(1)
    pairs, routes = [], {}
    while len(routes) < count:  # a clipped map has scraps of road that nothing joins
        more = [tuple(draw.sample(found.road_points, 2)) for _ in range(count - len(routes))]
        pairs, routes = pairs + more, routes | answered(ours, more, our_path)
        require(len(pairs) < 2 * count, "Most trips have no route.")
    theirs = answered(osrm, routes, osrm_path)
    houses = draw.sample(found.addresses, min(2 * count, len(found.addresses)))
    origins = [pair[0] for pair in routes]
    to_houses = answered(ours, [(draw.choice(origins), house) for house in houses], our_path)
    every, ends = routes | to_houses, public_ends(found.public_steps)
    faults = {
        "first word": [pair for pair in every if degrees_off(every[pair]) > MOST_DEGREES_OFF],
        "car park": [
            pair for pair in every if cuts_through_a_car_park(every[pair], found.tags, *ends)
        ],
        "tunnel": [pair for pair in to_houses if ends_in_a_tunnel(to_houses[pair], found.tags)],
    }
    lengths = [
        (pair, routes[pair]["distance_m"], theirs[pair]["distance"])
        for pair in routes
        if pair in theirs
    ]
    near = sum(abs(a - b) <= 0.1 * b for _, a, b in lengths) / len(lengths)
    counts = [f"{len(routes)} of {len(pairs)}", len(theirs), f"{len(to_houses)} of {len(houses)}"]
    counts += map(len, faults.values())
    print_row(city.title(), *map(str, counts), f"{near:.0%}")
    return faults, sorted(lengths, key=lambda row: -abs(row[1] - row[2]))


def written(pair):
    return " ".join(f"{lat},{lon}" for lon, lat in pair)


def main():
    made = parser(__doc__)
    made.add_argument("--cities", nargs="+", choices=CITIES, default=CITIES)
    options, results = made.parse_args(), {}
    print_head(
        *("City", "Trips with a route", "OSRM's", "Addresses reached", "First word wrong"),
        *("Through a car park", "Ends in a tunnel", "Within 10% of OSRM's length"),
    )
    with folder_for(options) as folder:
        for city in options.cities:
            extract = options.data / "osm" / f"{city}.osm.pbf"
            settings, count = (
                imported(extract, folder / city),
                SHORT_TRIPS if options.short else TRIPS,
            )
            with (
                osrm_server(options, extract, folder / f"osrm-{city}") as osrm,
                our_server(settings) as ours,
            ):
                results[city] = judge(city, read_map(extract), ours, osrm, count)
    for city, (faults, lengths) in results.items():
        print_head(f"{city.title()}: furthest from OSRM", "Ours, m", "OSRM, m")
        for pair, ours_m, theirs_m in lengths[:LISTED]:
            print_row(written(pair), f"{ours_m:.0f}", f"{theirs_m:.0f}")
        for fault, pairs in faults.items():
            for pair in pairs[:LISTED]:
                print(f"Fault, {fault}: {written(pair)}")
    require(
        not any(any(faults.values()) for faults, _ in results.values()), "Some routes have faults."
    )


if __name__ == "__main__":
    main()
