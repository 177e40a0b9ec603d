"""Small networks and trip tables for the planning tests, written as the files that users bring."""

import csv
from functools import cache

import numpy as np

from app.planning.records import CongestibleNetwork, Demand, Options
from app.service.planning.runs import Study, assigned

PUBLISHED = {
    "Braess": ("Braess-Example/Braess", {}),
    "Sioux Falls": ("SiouxFalls/SiouxFalls", {}),
    "Anaheim": ("Anaheim/Anaheim", {}),
    "Chicago Sketch": (
        "Chicago-Sketch/ChicagoSketch",
        {"toll_weight": 0.02, "distance_weight": 0.04},
    ),
    "Berlin Center": ("Berlin-Center/berlin-center", {}),
}

# Tail, head, capacity, free time. Zones 1 and 2 are joined by a narrow road (3, 4) and a wide,
# slower one (3, 5, 4); zone 2 has a second way in, by the dead end 6.
TWO_ROADS = [
    (1, 3, 9000, 1),
    (3, 4, 500, 10),
    (3, 5, 2000, 7),
    (5, 4, 2000, 7),
    (4, 2, 9000, 1),
    (4, 6, 1000, 2),
]


def published_file(data, name, kind):
    return data / "tntp" / f"{PUBLISHED[name][0]}_{kind}.tntp"


@cache
def published(data, name, **options):
    """The assignment of a published network, with the weights that are published with it."""
    files = (published_file(data, name, kind) for kind in ("net", "trips"))
    return assigned(Study(*files, Options(**PUBLISHED[name][1], **options)))


def net_text(links, *, zones=2, first_thru=1):
    """A link is its tail, head, capacity and free time, then perhaps b, power, length and toll."""
    rows = []
    for link in links:
        tail, head, capacity, time, b, power, length, toll = (
            *link,
            *(0.15, 4, 1, 0)[len(link) - 4 :],
        )
        cells = (tail, head, capacity, length, time, b, power, 0, toll, 1, ";")
        rows.append("".join(f"\t{cell}" for cell in cells) + "\n")
    return (
        f"<NUMBER OF ZONES> {zones}\n<FIRST THRU NODE> {first_thru}\n"
        f"<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n\n"
        "~ init_node term_node capacity length free_flow_time b power speed toll link_type ;\n"
    ) + "".join(rows)


def trips_text(trips):
    rows = "".join(
        f"Origin {origin}\n {end} : {count};\n" for (origin, end), count in trips.items()
    )
    return f"<TOTAL OD FLOW> {sum(trips.values())}\n<END OF METADATA>\n\n{rows}"


def write_tntp(folder, links, trips, **header):
    """The paths of a net file and a trips file. `trips` is keyed by origin and destination."""
    net, demand = folder / "town_net.tntp", folder / "town_trips.tntp"
    net.write_text(net_text(links, **header))
    demand.write_text(trips_text(trips))
    return net, demand


def write_gmns(folder, node_columns=(), **link_columns):
    """`TWO_ROADS` with 1,000 trips, as a GMNS folder and a demand table. Links are a to f."""
    tail, head, capacity, minutes = zip(*TWO_ROADS, strict=True)
    tables = {
        "config": {"dataset_name": ["town"], "long_length": ["km"], "speed": ["kph"]},
        "node": {
            "node_id": range(1, 7),
            "x_coord": [10, 10.17, 10.015, 10.155, 10.085, 10.155],
            "y_coord": [50, 50, 50, 50, 50.045, 49.98],
            "zone_id": [1, 2, "", "", "", ""],
            "node_type": ["centroid"] * 2 + [""] * 4,
            **dict(node_columns),
        },
        "link": {
            "link_id": "abcdef",
            "from_node_id": tail,
            "to_node_id": head,
            "length": minutes,
            "free_speed": [60] * 6,
            "lanes": [2] * 6,
            "capacity": [both_lanes / 2 for both_lanes in capacity],
            **link_columns,
        },
        "demand": {"o_zone_id": [1], "d_zone_id": [2], "volume": [1000]},
    }
    for name, columns in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return folder, folder / "demand.csv"


def grid_town(folder, side=5, seed=0):
    """A congested grid of two-way streets on which every node is a zone, with a node file."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(1, side * side + 1).reshape(side, side)
    streets = [*zip(nodes[:, :-1].flat, nodes[:, 1:].flat, strict=True)]
    streets += zip(nodes[:-1].flat, nodes[1:].flat, strict=True)
    links = [
        (*ends, rng.integers(200, 600), rng.integers(10, 40) / 10)
        for street in streets
        for ends in (street, street[::-1])
    ]
    trips = {(a, b): rng.integers(1, 20) for a in nodes.flat for b in nodes.flat if a != b}
    places = (
        f"{node} {10.1 + x / 100} {50.1 + y / 100} ;\n" for (y, x), node in np.ndenumerate(nodes)
    )
    (folder / "town_node.tntp").write_text("node x y ;\n" + "".join(places))
    return write_tntp(folder, links, trips, zones=nodes.size)


def random_roads(seed, nodes=8, links=26):
    """Roads with loops, parallel links, zero times, odd powers and closed nodes, and trips."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(nodes, size=(2, links), dtype=np.int32)
    roads = CongestibleNetwork(
        name="random",
        node_id=list(map(str, range(nodes))),
        link_id=list(map(str, range(links))),
        junction=np.arange(nodes, dtype=np.int32),
        through=rng.random(nodes) > 0.15,
        tail=tail,
        head=head,
        capacity=rng.uniform(20, 100, links),
        free_time=rng.uniform(1, 10, links) * (rng.random(links) > 0.1),
        b=rng.choice([0, 0.15, 1], links),
        power=rng.choice([0, 0.5, 1, 2, 2.5, 4, 4, 5], links),
        length=rng.uniform(0, 5, links),
        toll=rng.choice([0.0, 0, 0, 2], links),
        connector=np.zeros(links, bool),
    )
    ends = np.nonzero((rng.random((nodes, nodes)) < 0.4) & ~np.eye(nodes, dtype=bool))
    origin, destination = np.array(ends, np.int32)
    return roads, Demand(origin, destination, rng.uniform(1, 40, len(origin)))
