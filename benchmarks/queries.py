"""Asking routes as a server would, and timing them."""

import time
from urllib.parse import urlencode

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


def route_path(pair, **options):
    """Our request for a route with its steps. It always has its geometry."""
    origin, destination = as_locations(pair)
    query = {"origin": origin, "destination": destination, "steps": "true", **options}
    return f"/v1/route?{urlencode(query, safe=',:')}"


def osrm_path(pair, **options):
    """OSRM's request for the same."""
    query = {"steps": "true", "overview": "full", "geometries": "geojson", **options}
    points = ";".join(f"{lon},{lat}" for lon, lat in pair)
    return f"/route/v1/driving/{points}?{urlencode(query, safe=',:')}"


def timed_route(snapshot, origin, destination, **options):
    """Milliseconds from the raw parameters to the bytes of the answer, and the answer."""
    start = time.perf_counter()
    query = RouteQuery(origin=origin, destination=destination, **options)
    answer = find_routes(snapshot, query, arrays=True)
    orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
    return 1000 * (time.perf_counter() - start), answer
