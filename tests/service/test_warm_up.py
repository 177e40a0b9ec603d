import subprocess
import sys

from fastapi.testclient import TestClient
from numba.core.dispatcher import Dispatcher

from app import jit
from app.api.server import worker_app
from tests.conftest import ADMIN
from tests.support.feeds import work_zone, wzdx
from tests.support.processes import ROOT, environment

TRIP = "origin=Beacon Hill Hotel&destination=54.79,2.0"
PLACES = ["Town Hall", "Beacon Hill Hotel"] * 9  # enough for trees, on two threads
PATHS = [
    f"/v1/route?{TRIP}&steps=true&alternatives=2&avoid=tolls&via=Town Hall",
    f"/v1/route?{TRIP}&on_time=0.2&distribution=normal&correlation=4&exact=true",
    f"/v1/route?{TRIP}&arrive_by=09:00&distribution=discrete",
    f"/v1/route?{TRIP}&depart_at=08:00&arrive_by=09:00",
    f"/v1/departures?{TRIP}&step_s=3600",
    "/v1/reach?origin=Town Hall&budget_s=300",
    "/v1/places?q=twon hal",
    "/v1/reverse?at=54.79,2.0",
    "/v1/tiles/12/2070/1299.mvt",
    f"/v1/map.png?{TRIP}",
    "/osrm/route/v1/driving/2.0,54.79;2.0,54.81?steps=true",
    "/osrm/table/v1/driving/2.0,54.79;2.0,54.81",
    "/osrm/nearest/v1/driving/2.0,54.79?number=3",
]


def kernels_in_use():
    return {
        (name, attribute, len(value.signatures))
        for name, module in list(sys.modules.items())
        for attribute, value in (vars(module).items() if name.startswith("app.") else ())
        if isinstance(value, Dispatcher) and value.signatures
    }


def check_in_a_new_process():
    jit.checks_every_call = True
    with TestClient(app := worker_app(), headers=ADMIN) as client:
        before, link = kernels_in_use(), app.state.service.snapshot.roads.links.id[0]
        line = app.state.service.snapshot.roads.links.point[:2].tolist()
        fixes = [f"cab,2026-03-02T08:0{at}Z,{lon},{lat}" for at, (lon, lat) in enumerate(line)]
        answers = [
            client.post(
                "/v1/admin/traffic", json={"readings": [{"link_id": link, "speed_kmh": 9}]}
            ),
            client.post("/v1/evaluate", json={"links": [link], "steps": True}),
            client.post("/v1/admin/incidents", json={"links": [link], "closed": True}),
            client.post("/v1/matrix", json={"origins": ["Town Hall"], "destinations": ["54.8,2"]}),
            client.post(
                "/v1/match", json={"points": [{"lat": lat, "lon": lon} for lon, lat in line]}
            ),
            client.post("/v1/matrix", json=dict.fromkeys(("origins", "destinations"), PLACES)),
            client.post(
                "/v1/admin/traffic", content="\n".join(["vehicle_id,time,lon,lat", *fixes])
            ),
            client.get("/osrm/match/v1/car/" + ";".join(f"{lon},{lat}" for lon, lat in line)),
            client.post("/v1/admin/traffic", content=wzdx(work_zone(line))),
            *map(client.get, [*PATHS, f"/v1/links/{link}"]),
        ]
    refused = [(answer.url, answer.text) for answer in answers if not answer.is_success]
    assert not refused, refused
    assert kernels_in_use() == before, kernels_in_use() - before


def test_no_request_needs_a_kernel_that_the_warm_up_left_out(service):
    command = [sys.executable, "-m", "tests.service.test_warm_up"]
    subprocess.run(command, env=environment(service.settings), cwd=ROOT, check=True)


if __name__ == "__main__":
    check_in_a_new_process()
