import numpy as np
import polyline
import pytest
from pytest import approx

from app.api.schemas.matching import Match, OsrmMatch
from tests.conftest import ADMIN
from tests.support.traces import drive, drivers_routes

EIGHT = 1_772_438_400
AT_SEA = (2.5, 54.8)


@pytest.fixture(scope="module")
def trip(harbour):
    """The ids of a route's links, and the points and times of a drive along it."""
    random, links = np.random.default_rng(2), harbour.roads.links
    [route] = drivers_routes(harbour.roads, 1, random)
    points, times, _ = drive(links, route, 15, 3, random)
    return (
        links.id.take(route),
        points.round(6).tolist(),
        (EIGHT + times).round().astype(int).tolist(),
    )


def post(client, points, times=None):
    rows = zip(points, times or [None] * len(points), strict=True)
    fixes = [{"lon": lon, "lat": lat, "time": time} for (lon, lat), time in rows]
    return client.post("/v1/match", json={"points": fixes})


def osrm(client, points, times=(), **options):
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in points)
    options |= {"timestamps": ";".join(map(str, times))} if times else {}
    return client.get(f"/osrm/match/v1/driving/{coordinates}", params=options)


def with_wild_fix(points):
    return [*points[:3], AT_SEA, *points[4:]]


@pytest.mark.parametrize("timed", [True, False])
def test_a_trace_gets_its_links_and_line(client, trip, timed):
    links, points, times = trip
    answer = Match(**post(client, with_wild_fix(points), times if timed else None).json())
    [matching] = answer.matchings
    assert (
        " ".join(matching.links[1:-1]) in " ".join(links) and len(matching.links) > len(links) / 2
    )
    assert matching.duration_s == (times[-1] - times[0] if timed else None)
    assert [at for at, point in enumerate(answer.points) if point is None] == [3]
    last = answer.points[-1]
    assert (
        matching.geometry["coordinates"][-1] == [last.lon, last.lat] == approx(points[-1], abs=3e-4)
    )
    assert client.post("/v1/evaluate", json={"links": matching.links}).is_success


def test_a_trace_off_the_map_has_no_matchings(client):
    answer = post(client, [AT_SEA] * 2).json()
    assert (answer["matchings"], answer["points"], len(answer["warnings"])) == ([], [None] * 2, 1)


@pytest.mark.parametrize(
    ("count", "times", "message"),
    [
        (1, None, "at least 2"),
        (5001, None, "at most 5000"),
        (2, [EIGHT, None], "1 has no time"),
        (2, ["2026-03-02T09:00", "2026-03-02T08:00"], "order driven"),
        (2, ["0001-01-01T00:00", EIGHT], "give a year"),
    ],
)
def test_a_bad_trace_is_refused_with_its_cause(client, count, times, message):
    answer = post(client, [AT_SEA] * count, times)
    assert answer.status_code == 422 and message in answer.text


def test_osrm_has_a_leg_between_each_two_placed_fixes(client, trip):
    _, points, times = trip
    bare, full = (
        osrm(
            client, with_wild_fix(points), times, overview="full", depart_at="08:00", **more
        ).json()
        for more in ({}, {"steps": "true", "annotations": "true"})
    )
    [matching] = OsrmMatch(**full).matchings
    assert bare["tracepoints"] == full["tracepoints"] and full["tracepoints"][3] is None
    indices = [each["waypoint_index"] for each in full["tracepoints"] if each]
    assert indices == list(range(len(matching.legs) + 1))
    assert matching.confidence == approx(1 - 1 / len(points), abs=0.001)
    assert (
        matching.distance
        == post(client, with_wild_fix(points), times).json()["matchings"][0]["distance_m"]
    )
    assert polyline.decode(matching.geometry, geojson=True)[0] == approx(points[0], abs=3e-4)
    for quick, leg in zip(bare["matchings"][0]["legs"], matching.legs, strict=True):
        figures = [quick[name] for name in ("distance", "duration", "weight")]
        assert figures == approx([leg.distance, leg.duration, leg.weight], abs=0.11)
        assert sum(leg.annotation["distance"]) == approx(leg.distance, abs=1)
        assert leg.steps[-1].maneuver.type == "arrive"


def test_osrm_waypoints_gaps_and_closed_roads(client, trip):
    links, points, times = trip
    client.post("/v1/admin/incidents", json={"links": links, "closed": True}, headers=ADMIN)
    answer = osrm(client, points, times, waypoints=f"0;2;{len(points) - 1}").json()
    assert len(answer["matchings"][0]["legs"]) == 2
    assert [each["waypoint_index"] for each in answer["tracepoints"][:3]] == [0, None, 1]
    late = [time + 600 * (at > 4) for at, time in enumerate(times)]
    counts = [
        len(osrm(client, points, late, gaps=gaps).json()["matchings"])
        for gaps in ("split", "ignore")
    ]
    assert counts == [2, 1]


def test_osrm_matches_a_car_that_stands_still(client, trip):
    answer = osrm(client, trip[1][:1] * 3, steps="true", annotations="true").json()
    assert [leg["distance"] for leg in answer["matchings"][0]["legs"]] == [0, 0]


def test_osrms_error_codes(client, trip):
    _, points, times = trip
    answers = {
        "InvalidOptions": [osrm(client, points[:1]), osrm(client, points, times[1:])],
        "InvalidValue": [osrm(client, points, times[::-1]), osrm(client, points, waypoints="1;2")],
        "NoSegment": [osrm(client, [AT_SEA] * 2)],
        "NoMatch": [
            osrm(client, [points[0], AT_SEA]),
            osrm(client, with_wild_fix(points), waypoints=f"0;3;{len(points) - 1}"),
        ],
        "TooBig": [osrm(client, [(2, 54)] * 5001)],
    }
    for code, refusals in answers.items():
        assert {(each.status_code, each.json()["code"]) for each in refusals} == {(400, code)}
