"""Closures and slow-downs, beside a car that is driven through them in small steps."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from app.traffic.curves import pack_curves
from app.traffic.incidents import reopening
from app.traffic.records import DAY_S, IMPORTED, INTERVALS, Incident, Profiles
from tests.support.conditions import assert_fifo, moments, snapshot_of, with_reading
from tests.support.feeds import NOW

LINK, OTHER = 0, 1
STEP_S = 0.05
UPPER = (0.5, 0.9, 0.99, 0.999)


def periods(factors):
    """Rows of start, duration and speed factor."""
    return st.lists(st.tuples(st.integers(-200, 400), st.integers(1, 300), factors), max_size=4)


@pytest.fixture(scope="module")
def usual(network):
    return snapshot_of(network, length=5)


def disrupted(snapshot, rows):
    links = (snapshot.roads.links.id[LINK], "a link that is gone")
    incidents = (
        Incident(str(at), links, NOW + start, duration and NOW + start + duration, factor)
        for at, (start, duration, factor) in enumerate(rows)
    )
    return snapshot.with_incidents(tuple(incidents))


def driven_s(rows, usual_s):
    clock = np.arange(0, 1000, STEP_S)
    speed = np.ones(len(clock))
    for start, duration, factor in rows:
        speed = np.minimum(
            speed, np.where((clock >= start) & (clock < start + duration), factor, 1)
        )
    return clock[np.searchsorted(np.cumsum(speed) * STEP_S, usual_s)]


@given(periods(st.floats(0.05, 1)))
def test_a_slow_down_holds_only_while_it_lasts(usual, rows):
    (usual_s,), _ = moments(usual, LINK, [NOW])
    slowed = disrupted(usual, rows)
    assert moments(slowed, LINK, [NOW])[0] == approx(driven_s(rows, usual_s), abs=25 * STEP_S)
    assert np.array_equal(moments(slowed, OTHER, [NOW]), moments(usual, OTHER, [NOW]))


def test_a_lasting_slow_down_scales_mean_and_deviation(usual):
    slowed = disrupted(usual, [(-10, None, 0.25)])
    assert np.ravel(moments(slowed, LINK, [NOW])) == approx(
        4 * np.ravel(moments(usual, LINK, [NOW]))
    )


def test_a_reading_that_shows_a_slow_down_is_not_slowed_again(usual):
    live = with_reading(usual, LINK, NOW, 900)
    slowed = disrupted(live, [(-10, None, 0.5)])
    assert np.ravel(moments(slowed, LINK, [NOW])) == approx(np.ravel(moments(live, LINK, [NOW])))


def test_a_slow_down_at_another_time_leaves_a_fast_reading_alone(usual):
    live = with_reading(usual, LINK, NOW, 40)
    slowed = disrupted(live, [(-3000, 600, 0.1), (3000, 600, 0.1)])
    assert np.array_equal(moments(slowed, LINK, [NOW]), moments(live, LINK, [NOW]))


@given(periods(st.floats(0.1, 1)), st.floats(60, 3000))
def test_fifo_holds_through_slow_downs_and_a_reading(usual, rows, reading_s):
    snapshot = disrupted(with_reading(usual, LINK, NOW, reading_s), rows)
    assert_fifo(snapshot, LINK, NOW + np.arange(-2000, 1000, 2), UPPER)


@pytest.mark.parametrize("factor", [0.7, 0.3, 0.1])
@pytest.mark.parametrize("start", [-3600, 170])
def test_fifo_holds_where_a_jam_clears_during_a_slow_down(network, factor, start):
    mean = np.where(np.arange(INTERVALS) < (9 * 60 + 20) // 5, 600.0, 60.0)  # clears at NOW
    curves = pack_curves(mean, 0.1 * mean, IMPORTED)
    one = np.ones(1)
    profiles = Profiles(curves, np.array([LINK]), np.zeros((1, 8), np.int32), one, one, 0 * one)
    slowed = disrupted(snapshot_of(network, profiles=profiles), [(start, 14_400, factor)])
    assert_fifo(slowed, LINK, NOW + np.arange(-5000, 16_000, 10), UPPER)
    assert moments(slowed, LINK, [NOW + 9000])[0] == approx(60 / factor)


@given(periods(st.sampled_from([0.0, 0.0, 0.5])), st.integers(0, 100))
def test_one_waits_until_the_link_stays_open_for_long_enough(usual, rows, drive_s):
    def is_clear(enter):
        closures = ((start, start + duration) for start, duration, factor in rows if factor == 0)
        return all(enter + drive_s < start or enter >= end for start, end in closures)

    wait_s = next(second for second in range(1000) if is_clear(second))
    opens = reopening(disrupted(usual, rows).conditions.incidents, LINK, NOW, NOW + drive_s)
    assert opens == (NOW + wait_s if wait_s else -math.inf)


@pytest.mark.parametrize("duration", [None, 2 * DAY_S])
def test_a_long_closure_is_not_waited_out_but_may_be_beaten(usual, duration):
    incidents = disrupted(usual, [(100, duration, 0.0)]).conditions.incidents
    assert reopening(incidents, LINK, NOW, NOW + 99) == -math.inf
    assert reopening(incidents, LINK, NOW, NOW + 101) == math.inf
    assert reopening(incidents, OTHER, NOW, NOW + 101) == -math.inf
