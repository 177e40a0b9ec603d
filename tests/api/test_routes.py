"""The routing routes over HTTP, in the harbour town."""

from datetime import UTC, datetime, timedelta
from itertools import combinations

import pytest
import shapely
from shapely.geometry import shape

from app.api.schemas.routes import Departures, Matrix, Reach, Routes
from app.demo import DEMO_DESTINATION, DEMO_ORIGIN

TRIP = {"origin": DEMO_ORIGIN, "destination": DEMO_DESTINATION}
EIGHT, NINE = "2026-03-02T08:00", "2026-03-02T09:00"


def routes(client, **options):
    answer = client.get("/v1/route", params=TRIP | options)
    assert answer.status_code == 200, answer.text
    assert Routes.model_validate_json(answer.text).model_dump(mode="json") == answer.json()
    return answer.json()["routes"]


def test_get_and_post_agree(client):
    options = {"arrive_by": NINE, "avoid": ["tolls", "ferries"], "steps": True, "correlation": 1}
    (route,) = routes(client, **options)
    assert client.post("/v1/route", json=TRIP | options).json()["routes"] == [route]
    assert routes(client, **options | {"avoid": "tolls,ferries"}) == [route]
    assert (route["arrive_by"], route["toll"]) == (f"{NINE}:00+00:00", 0)
    assert route["quantiles_s"]["0.9"] == route["budget_s"]
    assert sum(step["mean_s"] for step in route["steps"]) == pytest.approx(route["mean_s"], abs=1)


def test_an_offset_whose_plus_was_not_escaped(client):
    query = "origin=Town Hall&destination=Town Hall&depart_at=2026-03-02T09:00:00+01:00"
    assert client.get(f"/v1/route?{query}").json()["routes"][0]["depart_at"].startswith(EIGHT)


def test_both_times_ask_for_the_chance(client):
    (sure,) = routes(client, arrive_by=NINE, on_time=0.8)
    (route,) = routes(client, depart_at=sure["depart_at"], arrive_by=NINE)
    assert route["on_time"] == pytest.approx(0.8, abs=0.003)


def test_money_is_added_at_the_value_of_time(client):
    (route,) = routes(client, depart_at=EIGHT, value_of_time=5000, cost_per_km=1.5)
    assert route["toll"] > 0
    assert route["money_cost"] == pytest.approx(
        route["toll"] + 1.5e-3 * route["distance_m"], abs=1e-4
    )
    assert route["generalised_cost_s"] == pytest.approx(
        route["budget_s"] + route["money_cost"] * 3600 / 5000, abs=0.01
    )


@pytest.mark.parametrize("time", ["depart_at", "arrive_by"])
def test_alternatives_differ_and_give_their_chance_of_the_same_deadline(client, harbour, time):
    first, *others = found = routes(client, alternatives=3, **{time: NINE})
    assert others and [first] == routes(client, **{time: NINE})
    length_m = dict(zip(harbour.roads.links.id, harbour.roads.links.length_m, strict=True))
    for earlier, later in combinations(found, 2):
        # The first and last links are driven only in part, so the rest is what is measured.
        own = set(later["links"][1:-1]) - set(earlier["links"])
        assert sum(length_m[link] for link in own) >= 0.3 * later["distance_m"]
    for route in others:
        assert route[time] == first[time] and route["budget_s"] > first["budget_s"]
        assert route["budget_s"] <= 1.4 * first["budget_s"]
        assert 0 <= route["deadline_chance"] < first["deadline_chance"] == 0.9


def test_evaluate_agrees_with_the_search(client, harbour):
    ends = [f"node:{harbour.roads.nodes.id[node]}" for node in (3, 150)]
    for times in ({"depart_at": EIGHT}, {"arrive_by": NINE}):
        (route,) = routes(client, origin=ends[0], destination=ends[1], **times)
        own = client.post("/v1/evaluate", json={"links": route["links"], **times}).json()
        assert own["routes"][0]["budget_s"] == pytest.approx(route["budget_s"], abs=0.5)
        assert own["routes"][0]["geometry"] == route["geometry"]
    for links, words in ((route["links"][::5], "do not meet"), (["x"], "no link has the id 'x'")):
        refusal = client.post("/v1/evaluate", json={"links": links})
        assert refusal.status_code == 422 and words in refusal.json()["detail"]


def test_departures_are_the_routes_of_each_departure(client):
    window = {"start": "2026-03-02T06:00", "end": "10:00", "step_s": 1800}
    answer = Departures(**client.get("/v1/departures", params=TRIP | window).json())
    assert len(answer.departures) == 9
    for row in answer.departures:
        (route,) = routes(client, depart_at=row.depart_at)
        assert row.budget_s == pytest.approx(route["budget_s"], rel=0.002)
    arrivals = [datetime.fromisoformat(row.arrive_by) for row in answer.departures]
    assert arrivals == sorted(arrivals)


def test_a_matrix_holds_the_routes_of_each_pair(client):
    places = list(TRIP.values())
    asked = {"origins": places, "destinations": places[:1], "arrive_by": NINE}
    answer = Matrix(**client.post("/v1/matrix", json=asked).json())
    (back,) = routes(client, origin=places[1], destination=places[0], arrive_by=NINE)
    assert answer.budgets_s == [[0], [back["budget_s"]]]


def test_a_reach_holds_the_nodes_that_routes_reach_in_time(client, harbour):
    def reach(on_time):
        asked = {"origin": DEMO_ORIGIN, "budget_s": 420, "depart_at": EIGHT, "on_time": on_time}
        return Reach(**client.get("/v1/reach", params=asked).json()).features

    (area, roads), (_, fewer) = reach(0.5), reach(0.99)
    assert set(fewer.properties.links) < set(roads.properties.links)
    outline = shape(area.geometry)
    assert outline.is_valid and outline.exterior.is_ccw
    assert shapely.covers(outline, shapely.get_parts(shape(roads.geometry))).mean() > 0.95
    reached = set(harbour.roads.links.head[harbour.roads.link_ids.find(roads.properties.links)])
    nodes = harbour.roads.nodes.id
    ends = [f"node:{id}" for id in nodes]
    asked = {"origins": [DEMO_ORIGIN], "destinations": ends, "depart_at": EIGHT, "on_time": 0.5}
    budgets_s = client.post("/v1/matrix", json=asked).json()["budgets_s"][0]
    in_time = {node for node, s in enumerate(budgets_s) if s is not None and s <= 420}
    assert reached == in_time and 10 < len(in_time) < len(nodes)


@pytest.mark.parametrize(
    ("path", "options", "status", "code", "words"),
    [
        ("route", {"on_time": 90}, 422, "invalid_request", "on_time"),
        ("route", {"on_time": "nan"}, 422, "invalid_request", "on_time"),
        ("route", {"depart_at": "soon"}, 422, "invalid_request", "depart_at: Give a time"),
        ("route", {"depart_at": "0001-01-01T00:00"}, 422, "invalid_request", "give a year"),
        ("route", {"depart_at": NINE, "arrive_by": EIGHT}, 422, "invalid_request", "after"),
        ("route", {"arrive_at": NINE}, 422, "invalid_request", "Not a known parameter"),
        ("route", {"avoid": "hills"}, 422, "invalid_request", "avoid"),
        ("route", {"via": ["Town Hall"] * 499}, 422, "invalid_request", "at most 498"),
        ("route", {"distribution": "discrete", "correlation": 2}, 422, "invalid_request", "indep"),
        ("route", {"distribution": "discrete", "exact": True}, 422, "invalid_request", "exact"),
        ("route", {"origin": "0,0"}, 422, "off_network", "origin"),
        ("route", {"destination": "qqqzzz"}, 404, "not_found", "destination"),
        ("departures", {"step_s": 1}, 422, "invalid_request", "raise step_s"),
        ("departures", {"start": NINE, "end": EIGHT}, 422, "invalid_request", "end"),
    ],
)
def test_refusals(client, path, options, status, code, words):
    answer = client.get(f"/v1/{path}", params=TRIP | options)
    assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert words in answer.json()["detail"]


def test_a_body_sent_as_a_form_is_told_which_header_it_needs(client):
    answer = client.post("/v1/route", data=TRIP)
    assert answer.status_code == 422
    assert "Content-Type: application/json" in answer.json()["detail"]


def test_many_searches_stop_at_their_joint_work_limit(client, service):
    service.snapshot.router.most_labels = 100
    matrix = {"origins": [DEMO_ORIGIN] * 10, "destinations": [DEMO_DESTINATION] * 10}
    for answer in (
        client.post("/v1/matrix", json=matrix),
        client.get("/v1/departures", params=TRIP | {"step_s": 60}),
    ):
        assert answer.status_code == 422 and "work limit" in answer.json()["detail"]


def test_a_deadline_that_is_too_near_gets_a_warning(client):
    for minutes, warnings in ((2, ["The time to leave has already passed."]), (90, []), (-90, [])):
        deadline = (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat()
        answer = client.get("/v1/route", params=TRIP | {"arrive_by": deadline})
        assert answer.json()["warnings"] == warnings
