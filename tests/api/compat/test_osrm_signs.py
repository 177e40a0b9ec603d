"""What the signs say, in OSRM's steps."""

from fastapi.testclient import TestClient

from app.api.app import create_app
from app.service.importing import import_network
from app.service.service import Service
from tests.conftest import settings_in
from tests.support.ascii_map import import_map


def test_only_a_signed_step_has_exits_and_destinations(tmp_path):
    drawing = """
        A       B              C

                       D       E
    """
    sign = {"destination": "Airport;Eastfield", "destination:ref": "B 4"}
    ways = {"ABC": {"highway": "motorway"}, "BD": {"highway": "motorway_link", **sign}, "DE": {}}
    town = import_map(tmp_path, drawing, ways, {"B": {"highway": "motorway_junction", "ref": "23"}})
    ends = ";".join("{},{}".format(*town.points[node]) for node in "AE")
    with Service(settings_in(tmp_path)) as service:
        import_network(service, town.path)
        with TestClient(create_app(service)) as client:
            answer = client.get(f"/osrm/route/v1/car/{ends}?steps=true").json()
    steps = answer["routes"][0]["legs"][0]["steps"]
    signed = [step for step in steps if "exits" in step or "destinations" in step]
    assert [(step["exits"], step["destinations"]) for step in signed] == [
        ("23", "B 4: Airport, Eastfield")
    ]
