"""Fitting and backtesting on traces and trip records, and posted fixes, from end to end."""

import logging
import sqlite3
from contextlib import closing
from datetime import date

import duckdb
import numpy as np
import pytest
from fastapi.testclient import TestClient
from pytest import approx

from app.api.app import create_app
from app.errors import InvalidInput
from app.service.history.backtest import Protocol, backtest, report_html
from app.service.history.fit import fit
from app.service.importing import import_network
from app.service.live.updates import take_feed
from app.service.live.vehicles import stored_traversals
from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from app.traffic.records import Readings
from tests.conftest import ADMIN, settings_in
from tests.support.conditions import assert_fifo, moments
from tests.support.fleet import MONDAY, RECORD_HEADER, Fleet, grid_town, iso
from tests.support.traces import line_of

NOON, RUSH = MONDAY + 14 * 86_400 + 13 * 3600, MONDAY + 14 * 86_400 + 8.5 * 3600


@pytest.fixture
def grid(tmp_path):
    with Service(settings_in(tmp_path)) as service:
        import_network(service, grid_town(tmp_path).path)
        yield service


@pytest.fixture
def fleet(grid):
    return Fleet(grid.snapshot)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def route_of(snapshot, departure, links, **options):
    line = line_of(snapshot.roads.links, links)[0]
    origin, destination = (f"{lat},{lon}" for lon, lat in line[[0, -1]])
    query = RouteQuery.of(
        origin=origin, destination=destination, depart_at=iso(departure), **options
    )
    return find_routes(snapshot, query)["routes"][0]


def coverage(snapshot, fleet):
    """At 0.5 and 0.9, of later trips that are long enough to count."""
    trips = [trip for trip in fleet.trips(1200, first_day=14) if trip[2].sum() >= 120]
    quantiles = [route_of(snapshot, *trip[:2])["quantiles_s"] for trip in trips]
    took_s = np.array([trip[2].sum() for trip in trips])
    return [np.mean(took_s <= [each[p] for each in quantiles]) for p in ("0.5", "0.9")]


def means_s(snapshot, links, instant):
    return np.array([moments(snapshot, link, [instant])[0][0] for link in np.flatnonzero(links)])


def test_three_hundred_records_make_the_odds_true(grid, fleet, write):
    trip = next(fleet.trips(1))
    assert coverage(grid.snapshot, fleet)[1] < 0.8
    evidence = route_of(grid.snapshot, *trip[:2])["evidence"]
    assert (evidence["basis"], evidence["calibrated"]) == ("guess", False)

    report, summary = fit(grid, [write("trips.csv", fleet.records(fleet.trips(300)))])
    assert summary["basis"] == "trips" and "say little" in report.warnings[0]
    with Service(grid.settings) as reopened:
        snapshot = reopened.snapshot
    assert coverage(snapshot, fleet) == [approx(0.5, abs=0.08), approx(0.9, abs=0.05)]
    evidence = route_of(snapshot, *trip[:2])["evidence"]
    assert (evidence["basis"], evidence["calibrated"]) == ("trips", True)
    assert route_of(snapshot, *trip[:2], distribution="normal")["evidence"]["basis"] != "trips"


def test_traces_teach_each_links_time_and_the_rush_hour(grid, fleet, write):
    fit(grid, [write("traces.csv", fleet.traces(fleet.trips(1500)))])
    snapshot, west = grid.snapshot, fleet.is_west
    slow, quick = (
        np.median(means_s(snapshot, side, NOON) / fleet.links.free_time_s[side])
        for side in (west, ~west)
    )
    assert slow / quick == approx(2, rel=0.15)
    assert np.median(means_s(snapshot, west, RUSH) / means_s(snapshot, west, NOON)) == approx(
        1.5, rel=0.12
    )
    assert coverage(snapshot, fleet) == [approx(0.5, abs=0.05), approx(0.9, abs=0.03)]
    assert_fifo(snapshot, int(np.flatnonzero(west)[0]), RUSH + np.arange(0, 86_400, 60.0))


def test_a_mix_keeps_a_sensors_own_jam_and_is_calibrated_on_the_trips(
    grid, fleet, write, quick_fit
):
    link, instants = 0, MONDAY + np.arange(0, 14 * 86_400, 300)
    is_jam = (instants - MONDAY) % 86_400 // 3600 == 2
    rows = (
        f"{fleet.links.id[link]},{iso(at)},{fleet.true_s[link] * (1 + 2 * jam)}"
        for at, jam in zip(instants, is_jam, strict=True)
    )
    files = [
        write("sensor.csv", "\n".join(["link_id,time,travel_time_s", *rows])),
        write("trips.csv", fleet.records(fleet.trips(400))),
        write("traces.csv", fleet.traces(fleet.trips(200))),
    ]
    _, summary = fit(grid, files)
    assert summary["basis"] == "trips" and summary["readings"] == len(instants)
    (jam_s, noon_s), (_, sd_s) = moments(grid.snapshot, link, [NOON - 10.5 * 3600, NOON])
    assert jam_s / noon_s == approx(3, rel=0.1) and sd_s > 0.1 * noon_s, "one car varies"
    assert coverage(grid.snapshot, fleet)[1] == approx(0.9, abs=0.05)


def test_too_few_trips_stay_a_guess_and_none_leave_the_fit_alone(grid, fleet, write):
    report, summary = fit(grid, [write("trips.csv", fleet.records(fleet.trips(20)))])
    assert summary["basis"] == "guess" and "still a guess" in report.warnings[0]
    assert route_of(grid.snapshot, *next(fleet.trips(1))[:2])["evidence"]["basis"] == "guess"
    before = grid.loaded.versions.model
    with pytest.raises(InvalidInput, match=r"No trip or driving in far\.csv.*another city"):
        fit(grid, [write("far.csv", f"{RECORD_HEADER}\n{iso(NOON)},600,2.3,48.8,2.4,48.9")])
    assert grid.loaded.versions.model == before


def test_a_backtest_scores_real_trips_and_says_what_it_left_out(grid, fleet, write):
    traces = write("traces.csv", fleet.traces(fleet.trips(900)))
    _, results = backtest(grid, [traces], Protocol(date(2026, 3, 9)))
    at_90 = {row["method"]: row for row in results["results"] if row["on_time"] == 0.9}
    assert at_90["rpss"]["coverage"] == approx(0.9, abs=0.05)
    assert at_90["rpss"]["pinball_s"] < 0.7 * at_90["free_flow"]["pinball_s"]
    assert at_90["rpss_live"]["coverage"] == approx(at_90["rpss"]["coverage"], abs=0.02)
    assert results["left_out"]["trips of under 2 minutes"] > 0
    assert {row["hour"] for row in results["by_hour"]} == set(range(5, 22))
    assert len({row["from_min"] for row in results["by_length"]}) == 3
    assert "multiple of the free-flow time" in report_html(results)
    assert grid.snapshot.calibration is None, "nothing is stored"
    with pytest.raises(InvalidInput, match="run from 2026-03-02 to 2026-03-15"):
        backtest(grid, [traces], Protocol(date(2026, 4, 1)))


def test_real_taxis_are_on_time_with_no_fit_and_with_one(data, tmp_path):
    folder, traces = data / "trips" / "san_francisco", tmp_path / "traces.parquet"
    duckdb.read_parquet(str(folder / "traces.parquet")).filter("trip_id % 50 = 0").to_parquet(
        str(traces)
    )
    with Service(settings_in(tmp_path)) as service:
        import_network(service, folder / "roads.osm.pbf")
        _, results = backtest(service, [traces], Protocol(date(2008, 5, 26)))
    at_90 = {row["method"]: row for row in results["results"] if row["on_time"] == 0.9}
    assert 0.8 < at_90["guess"]["coverage"] < 0.97
    assert at_90["rpss"]["coverage"] == approx(0.9, abs=0.03)
    assert at_90["rpss"]["pinball_s"] < min(
        at_90[each]["pinball_s"] for each in ("guess", "free_flow")
    )


class TestPostedFixes:
    """Cars that take three times the usual time along four blocks, and leave a second apart."""

    @pytest.fixture
    def route(self, fleet):
        return next(fleet.trips(1))[1][:4]

    @pytest.fixture
    def post(self, grid, fleet, route):
        usual_s = np.array([moments(grid.snapshot, link, [NOON])[0][0] for link in route])

        def post(cars, at=NOON - 900):
            trips = [(at + car, route, 3 * usual_s) for car in range(cars)]
            return take_feed(grid, fleet.traces(trips, "vehicle_id").encode())

        return post

    @staticmethod
    def multiple(snapshot, link):
        reading = snapshot.conditions.live.reading[link]
        return reading["travel_time_s"] / moments(snapshot.usual, link, [reading["time"]])[0][0]

    def test_one_car_moves_a_link_a_little_and_many_move_it_far(self, grid, route, post):
        assert post(1)["accepted"] > 20
        assert self.multiple(grid.snapshot, route[1]) == approx(1 + 2 / 11, abs=0.04)
        assert grid.snapshot.conditions.live.reading[route[1]]["sd_effect"] == 0
        post(60)
        assert self.multiple(grid.snapshot, route[1]) == approx(1 + 2 * 60 / 70, abs=0.15)
        with Service(grid.settings) as replica:
            again = self.multiple(replica.snapshot, route[1])
        assert again == approx(self.multiple(grid.snapshot, route[1]), rel=1e-4)

    def test_a_sensors_fresh_reading_comes_first(self, grid, route, post):
        post(30)
        taken = grid.snapshot.conditions.live.reading[route[1]]["time"] - 120
        measured = grid.snapshot.with_readings(
            Readings(route[1:2], np.array([taken]), np.array([77.0]))
        )
        assert measured.conditions.live.reading[route[1]]["travel_time_s"] == 77
        take_feed(
            grid,
            f"link_id,time,travel_time_s\n{grid.snapshot.roads.links.id[route[1]]},{iso(taken)},77".encode(),
        )
        post(31)
        assert grid.snapshot.conditions.live.reading[route[1]]["travel_time_s"] == 77

    def test_they_are_kept_for_the_next_fit_without_ids(self, grid, route, post, tmp_path):
        before_s = moments(grid.snapshot, route[1], [NOON + 7 * 86_400])[0][0]
        post(60)
        with closing(sqlite3.connect(tmp_path / "rpss.db")) as db:
            assert "cab-" not in "".join(db.iterdump())
            assert db.execute("SELECT kind FROM reading_batches").fetchall() == [("vehicles",)]
        fit(grid)
        assert moments(grid.snapshot, route[1], [NOON + 7 * 86_400])[0][0] > 2 * before_s

    def test_the_log_has_no_vehicle_and_no_position(self, grid, fleet, route, caplog):
        body = fleet.traces([(NOON - 900, route, np.full(4, 60.0))], "vehicle_id")
        lat = body.rpartition(",")[2]
        caplog.set_level(logging.DEBUG, "app")
        with TestClient(create_app(grid), headers=ADMIN) as client:
            bodies = body, f"{body}\ncab-9,soon,x,{lat}", f"vehicle_id,time,lon,lat\ncab-9,,,{lat}"
            answers = [client.post("/v1/admin/traffic", content=each) for each in bodies]
        assert answers[0].json()["accepted"] > 0 and answers[1].json()["ignored"] > 0
        assert caplog.text.count("POST /v1/admin/traffic") == 3
        assert "cab-" not in caplog.text and lat[:6] not in caplog.text

    def test_a_post_that_is_sent_again_counts_once_and_hides_its_positions(self, grid, post):
        first, again = post(1), post(1)
        assert first["traffic_version"] == again["traffic_version"]
        assert "hours old" in first["warnings"][0]
        (kept,) = stored_traversals(grid)
        assert not (kept.vehicles % 0.25).any() and not (kept.time % 60).any()

    def test_they_never_cost_a_calibration(self, grid, fleet, post, write, quick_fit):
        fit(grid, [write("trips.csv", fleet.records(fleet.trips(100)))])
        post(1)
        with pytest.raises(InvalidInput, match="the stored fit stays"):
            fit(grid)
        assert grid.snapshot.calibration.basis == "trips"

        random, ids = np.random.default_rng(0), list(fleet.links.id)[:30]
        instants = map(iso, MONDAY + np.arange(0, 3 * 86_400, 300))
        rows = (f"{link},{at},{random.uniform(40, 60):.0f}" for at in instants for link in ids)
        report, _ = fit(
            grid, [write("sensors.csv", "\n".join(["link_id,time,travel_time_s", *rows]))]
        )
        assert grid.snapshot.calibration.basis == "averages"
        assert any("posted fixes are not used" in each for each in report.warnings)

    def test_the_future_and_lone_fixes_are_reported(self, grid, post):
        assert "in the future" in post(1, at=4e9)["problems"][0]["reason"]
        lone = take_feed(grid, f"vehicle_id,time,lat,lon\n7,{iso(NOON)},52.5,13.4".encode())
        assert "two or more" in lone["warnings"][0]
        assert not grid.snapshot.conditions.live.reading["lasts_s"].any()
