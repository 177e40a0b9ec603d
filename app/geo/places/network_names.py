"""Places for a network that came without any: the names of its links and nodes."""

from collections import defaultdict

import numpy as np

from app.geo.places.categories import STREET
from app.geo.records import Place
from app.network.records import Links, Nodes


def named_in_network(nodes: Nodes, links: Links) -> list[Place]:
    """A street for each name of a link, on its most central link, and each named node."""
    first, last = links.first_point[:-1], links.first_point[1:] - 1
    middle = (links.point[(first + last) // 2] + links.point[(first + last + 1) // 2]) / 2
    namesakes = defaultdict(list)
    for link, name in enumerate(links.name):
        namesakes[name].append(link)
    namesakes.pop("", None)
    places = []
    for name, members in namesakes.items():
        link = members[np.abs(middle[members] - middle[members].mean(axis=0)).sum(axis=1).argmin()]
        lon, lat = middle[link].tolist()
        places.append(Place(f"link-{links.id[link]}", name, STREET, lon, lat, street=name))
    for id, name, (lon, lat) in zip(nodes.id, nodes.name, nodes.point.tolist(), strict=True):
        if name:
            places.append(Place(f"node-{id}", name, "junction", lon, lat))
    return places
