"""The default search beside the exact one, on real roads."""

from datetime import datetime

import pytest

from app.readers.osm import read_osm
from app.readers.tntp import read_tntp
from app.service.state.snapshot import Roads
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from tests.support.conditions import snapshot_of
from tests.support.synthetic import mainland_pairs, thesis_traffic

TIME = "2026-03-10T08:30"


@pytest.fixture(scope="module", params=["porto", "heidelberg", "chicago"])
def city(request, data):
    if request.param != "chicago":
        return snapshot_of(read_osm(data / "osm" / f"{request.param}.osm.pbf").network)
    network = read_tntp(data / "tntp" / "chicago-regional" / "ChicagoRegional_net.tntp").network
    return thesis_traffic(network, Roads.of(network), neighbours=1)


def trips(city, count):
    for pair in mainland_pairs(city, count):
        origin, destination = (f"link:{id}@0.4" for id in city.roads.links.id.take(pair))
        ends = {"origin": origin, "destination": destination}
        yield lambda ends=ends, **more: find_routes(city, RouteQuery(**ends, **more))["routes"][0]


def test_the_default_is_within_a_fifth_of_a_percent_of_exact(city):
    for at, ask in enumerate(trips(city, 16)):
        options = {"depart_at": TIME, "on_time": (0.9, 0.99, 0.9, 0.2)[at % 4]}
        default, exact = (ask(exact=exact, **options)["budget_s"] for exact in (False, True))
        assert exact <= default <= 1.002 * exact


def test_leaving_when_told_arrives_when_asked(city):
    for ask in trips(city, 60):
        back = ask(arrive_by=TIME)
        forward = ask(depart_at=back["depart_at"])
        apart = [datetime.fromisoformat(each["arrive_by"]) for each in (back, forward)]
        assert abs((apart[0] - apart[1]).total_seconds()) <= 1
