"""Every kind of answer that gives a time says what it leaves out, and what it rests on."""

import pytest

from app.service.importing import store_network
from app.service.maps.pictures import route_overlay
from app.service.trips.answers import GUESS
from app.service.trips.queries import RouteQuery
from tests.support.ascii_map import import_map

WAYS = {"AB": {}, "BC": {"route": "ferry", "duration": "10"}, "CD": {}}


@pytest.fixture
def sound(service, tmp_path):
    """Two streets with no data, and between them a ferry with no timetable."""
    town = import_map(tmp_path, "A-B-----C-D", WAYS, step_m=100)
    store_network(service, town.imported, replace=True)
    return town


def warnings_of_each(client, town):
    origin, destination = town.location("A"), town.location("D")
    ends = {"origin": origin, "destination": destination}
    points = ";".join("{},{}".format(*town.points[node]) for node in "AD")

    def matrix(size):
        sides = {"origins": [origin] * size, "destinations": [destination] * size}
        return client.post("/v1/matrix", json=sides)

    answers = {
        "departures": client.get("/v1/departures", params=ends),
        "small matrix": matrix(1),
        "large matrix": matrix(11),
        "OSRM's route": client.get(f"/osrm/route/v1/car/{points}"),
        "OSRM's table": client.get(f"/osrm/table/v1/car/{points}"),
    }
    return {name: answer.json()["warnings"] for name, answer in answers.items()}


def test_answers_warn_of_the_guess_and_of_an_unknown_wait_for_a_ferry(sound, client):
    for name, warnings in warnings_of_each(client, sound).items():
        assert GUESS in warnings and "how often the ferry sails" in str(warnings), name


def test_a_matched_trace_warns_of_the_guess(sound, client):
    points = ";".join("{},{}".format(*sound.points[node]) for node in "AB")
    assert client.get(f"/osrm/match/v1/car/{points}").json()["warnings"] == [GUESS]


def test_a_large_matrix_warns_of_the_guess_whichever_routes_it_samples(sound, client):
    here, there = sound.location("A"), sound.location("B")
    sides = {"origins": [here] * 11, "destinations": [there, *[here] * 10]}
    assert client.post("/v1/matrix", json=sides).json()["warnings"] == [GUESS]


def test_a_pictures_caption_says_when_it_is_a_guess(sound, service, harbour):
    guessed = RouteQuery.of(origin=sound.location("A"), destination=sound.location("B"))
    assert route_overlay(service.snapshot, guessed).caption.endswith("90% of the time (a guess)")
    known = RouteQuery.of(origin="Beacon Hill Hotel", destination="Town Hall")
    assert route_overlay(harbour, known).caption.endswith("90% of the time")
