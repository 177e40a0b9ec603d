"""The short cut must be no different from FastAPI's own way."""

import pytest
from fastapi.testclient import TestClient

from app import work
from app.api import app as application
from app.api.middleware import short_cut

ENDS = "origin=54.814,1.999&destination=54.787,2.0"
OSRM = "/osrm/route/v1/driving/1.999,54.814;2.0,54.787"
WHEN = "depart_at=2026-03-02T08:00"
# Each with whether it is read without fault, and so takes the short cut.
PATHS = {
    f"/v1/route?{ENDS}&{WHEN}": True,
    f"/v1/route?{ENDS}&{WHEN}&via=54.8,2.0&via=54.79,2.0&avoid=tolls,ferries&avoid=motorways": True,
    f"/v1/route?{ENDS}&on_time=0.5&on_time=0.8&steps=1&arrive_by=2026-03-02T09:00+01:00": True,
    f"/v1/route?{ENDS}&{WHEN}&avoid=": True,
    f"/v1/route?origin=Caf%C3%A9+%FF&destination=0,0&{WHEN}": True,
    f"/v1/route?origin=0,0&destination=1,1&{WHEN}": True,
    f"/v1/route?{ENDS}&on_time=2": False,
    f"/v1/route?{ENDS}&unknown=1": False,
    "/v1/route": False,
    f"{OSRM}?{WHEN}&steps=true&hints=;&exclude=": True,
    f"{OSRM.replace(';', '%3B')}.json?{WHEN}": True,
    f"/osrm/route/v1/driving/0,0;1,1?{WHEN}": True,
    "/osrm/nearest/v1/car/1.999,54.814?number=2": True,
    f"{OSRM}?steps=perhaps": False,
    f"{OSRM}/more": False,
}


def outcome(response):
    document = response.json()
    document.pop("search", None)  # it holds a time
    return response.status_code, response.headers["content-type"], document


def test_both_ways_give_the_same_answers(service, monkeypatch):
    taken, answer = [], short_cut._Endpoint.answer
    monkeypatch.setattr(
        short_cut._Endpoint, "answer", lambda *call: taken.append(1) or answer(*call)
    )
    service.refresh()
    short = TestClient(application.create_app(service))
    monkeypatch.setattr(application, "BUSIEST", [])
    usual = TestClient(application.create_app(service))
    for path, is_short in PATHS.items():
        taken.clear()
        assert outcome(short.get(path)) == outcome(usual.get(path)), path
        assert bool(taken) == is_short, path


@pytest.mark.parametrize("limit", [{}, {"MOST_LABELS": 20}, {"MOST_S": 0.0}])
def test_a_route_stays_on_the_event_loop_only_while_it_is_quick(client, monkeypatch, limit):
    monkeypatch.setattr(short_cut, "WARINESS", 0)
    path = f"/v1/route?{ENDS}&{WHEN}&alternatives=1"
    expected = outcome(client.get(path))
    for name, value in ({"MOST_S": 60.0} | limit).items():
        monkeypatch.setattr(work.Hurry, name, value)
    threads, in_thread = [], short_cut.in_thread
    monkeypatch.setattr(short_cut, "in_thread", lambda call: threads.append(1) or in_thread(call))
    assert outcome(client.get(path)) == expected
    assert len(threads) == len(limit)


def test_after_a_try_in_vain_routes_go_straight_to_threads(client, monkeypatch):
    monkeypatch.setattr(short_cut, "WARINESS", 1e9)
    tries, hurry = [], work.Hurry.__init__
    monkeypatch.setattr(work.Hurry, "__init__", lambda self: tries.append(1) or hurry(self))
    monkeypatch.setattr(work.Hurry, "MOST_S", 0.0)
    assert {client.get(f"/v1/route?{ENDS}").status_code for _ in range(3)} == {200}
    assert len(tries) == 1


@pytest.mark.parametrize("method", ["HEAD", "DELETE"])
def test_other_methods_go_the_usual_way(client, method):
    assert client.request(method, f"/v1/route?{ENDS}").status_code == 405
