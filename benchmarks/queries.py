"""Asking routes as a server would, and timing them."""

import time

import orjson

from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from tests.support.synthetic import mainland_pairs


def point_pairs(snapshot, count):
    """Random pairs of points (lon, lat), each a few metres off a road."""
    links = snapshot.roads.links
    first = links.first_point[mainland_pairs(snapshot, count)]
    return ((links.point[first] + links.point[first + 1]) / 2 + 3e-5).round(6).tolist()


def as_locations(pair):
    return [f"{lat},{lon}" for lon, lat in pair]


def timed_route(snapshot, origin, destination, **options):
    """Milliseconds from the raw parameters to the bytes of the answer, and the answer."""
    start = time.perf_counter()
    query = RouteQuery(origin=origin, destination=destination, **options)
    answer = find_routes(snapshot, query, arrays=True)
    orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
    return 1000 * (time.perf_counter() - start), answer
