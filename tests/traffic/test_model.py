"""Curves, day types and the guess."""

from datetime import date, datetime

import numpy as np
import pytest

from app.routing.cost.walk import path_moments
from app.traffic.calendar import Calendar
from app.traffic.curves import curve_at, make_fifo, pack_curves
from app.traffic.quantiles import quantile, z_score
from app.traffic.records import DAY_NAMES, DAY_TYPES, FITTED, ProfileRows
from app.traffic.schedules import profiles_from_rows
from tests.support.ascii_map import import_map
from tests.support.conditions import assert_fifo, moments, snapshot_of
from tests.support.small_networks import Link, Town

MIDDLES = (np.arange(288) + 0.5) * 300


@pytest.mark.parametrize("steps", [0, 3, 288])
def test_a_packed_curve_is_the_line_through_its_intervals(steps):
    random = np.random.default_rng(steps)
    mean = 100 + np.cumsum(np.bincount(random.integers(0, 288, steps), minlength=288)) * 1.5
    curves = pack_curves(mean, mean / 8, FITTED)
    for time in random.uniform(0, 86_400, 200):
        expected = np.interp(time, MIDDLES, mean)
        found = curve_at(curves.first, curves.knot, 0, time)
        assert found == pytest.approx((expected, expected / 8))


def test_a_jam_that_ends_too_fast_ends_late_and_nothing_else_changes():
    mean = np.where((MIDDLES > 20_000) & (MIDDLES < 30_000), 2000.0, 100.0)
    curves, _ = make_fifo(pack_curves(mean, 0 * mean, FITTED), np.ones((1, 2)))
    found = np.array([curve_at(curves.first, curves.knot, 0, time)[0] for time in MIDDLES])
    assert np.diff(found).min() == pytest.approx(-240, abs=0.1)
    assert (found >= mean).all() and (found == mean)[(MIDDLES < 30_000) | (MIDDLES > 33_000)].all()


@pytest.mark.parametrize("day", ["2026-03-06", "2026-03-28", "2026-10-24"])
def test_wild_profiles_become_fifo_through_midnight_and_clock_changes(day):
    random = np.random.default_rng(0)
    means = random.choice([60, 300, 1500], 48)
    later = [(1800 * at, mean, mean * random.uniform(0, 0.5)) for at, mean in enumerate(means)]
    snapshot = Town([Link(0, 1, 60, later=later[1:])], timezone="Europe/Oslo").snapshot
    start = snapshot.calendar.instant(datetime.fromisoformat(f"{day}T12:00"))
    assert_fifo(snapshot, 0, start + np.arange(0, 86_400, 20.0))


@pytest.mark.parametrize(("special", "sunday_s"), [("sun", 40), ("holiday", 10)])
def test_the_most_specific_day_wins_and_holidays_follow_sunday(tmp_path, special, sunday_s):
    network = import_map(tmp_path, "A-B", {"AB": {}}).network  # in Germany
    table = {"all": 10.0, "weekday": 20.0, "tue": 30.0, special: 40.0}
    day = np.array([DAY_NAMES.index(name) for name in table], np.uint8)
    zeros = np.zeros(4, np.int32)
    rows = ProfileRows(zeros, day, zeros, np.array([*table.values()]), zeros * 1.0, zeros > 0)
    snapshot = snapshot_of(network, profiles=profiles_from_rows(rows, network.links.length_m))
    expected = {"03-02": 20, "03-03": 30, "03-07": 10, "03-08": sunday_s, "05-01": 40}
    for when, seconds in expected.items():
        noon = snapshot.calendar.instant(datetime.fromisoformat(f"2026-{when}T12:00"))
        assert moments(snapshot, 0, [noon])[0] == [seconds]


def test_holidays_are_the_countrys():
    constitution_day = date(2027, 5, 17)
    assert DAY_TYPES[Calendar("Europe/Oslo", "NO").day_type(constitution_day)] == "holiday"
    assert DAY_TYPES[Calendar("Europe/Oslo").day_type(constitution_day)] == "mon"


def test_cutting_a_road_into_more_links_leaves_its_guessed_deviation(tmp_path):
    nodes, sds = "ABCDEFGHIJKLMNOPQRSTU", []
    for step in (20, 5, 1):
        pieces = [nodes[at] + nodes[at + step] for at in range(0, 20, step)]
        town = import_map(tmp_path, nodes, {piece: {} for piece in pieces}, step_m=150)
        snapshot, links = snapshot_of(town.network), np.array([town.link(p) for p in pieces])
        network = snapshot.conditions, snapshot.roads.graph, snapshot.calendar.clock(1e9)
        mean, variance = path_moments(*network, links, 1e9)
        sds.append(variance**0.5 / mean)
    assert sds == pytest.approx([sds[0]] * 3, rel=0.04)


@pytest.mark.parametrize("lognormal", [True, False])
def test_z_score_undoes_quantile(lognormal):
    for z in (-2.3, 0.0, 3.09):
        assert z_score(100.0, 400.0, quantile(100.0, 400.0, z, lognormal), lognormal) == (
            pytest.approx(z, abs=1e-9)
        )
