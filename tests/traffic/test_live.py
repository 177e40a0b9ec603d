"""How readings move a link's mean and deviation, beside a slow and obvious account of it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from app.traffic.live import LONGEST_S, Persistence
from app.traffic.records import DAY_S
from tests.support.conditions import assert_fifo, moments, snapshot_of, with_reading
from tests.support.feeds import NOW

LINK, OTHER = 0, 1
LAGS_S = np.array([0, 40, 300, 450, 900, 3600, 7000, 4 * 3600])
PERSISTENCES = [Persistence.assumed(), Persistence.fixed_weight(0.6)]


@pytest.fixture(scope="module")
def usual(network):
    return snapshot_of(network)


def test_a_readings_excess_fades_by_the_listed_weights(usual):
    kept = Persistence.assumed()
    lags_s = 300 * np.arange(len(kept.weight) + 1)
    (mean_then,), _ = moments(usual, LINK, [NOW])
    mean, sd = moments(usual, LINK, NOW + LAGS_S)
    excess = 30 * np.interp(LAGS_S, lags_s, [*kept.weight, 0])
    unexplained = sd * np.interp(LAGS_S, lags_s, [*kept.sd_kept, 1])

    live_mean, live_sd = moments(with_reading(usual, LINK, NOW, mean_then + 30), LINK, NOW + LAGS_S)
    assert live_mean == approx(mean + excess, rel=1e-5)
    assert live_sd == approx(unexplained + kept.sd_per_excess[0] * excess, rel=1e-5)


def test_a_reading_as_usual_leaves_the_mean_and_narrows_the_spread(usual):
    (mean,), (sd,) = moments(usual, LINK, [NOW])
    (live_mean,), (live_sd,) = moments(with_reading(usual, LINK, NOW, mean), LINK, [NOW])
    assert live_mean == approx(mean)
    assert live_sd < 0.9 * sd


@pytest.mark.parametrize("reading_s", [8, 45])
def test_the_fixed_weight_rule(network, reading_s):
    usual = snapshot_of(network, Persistence.fixed_weight(0.6))
    times = NOW + np.array([0, 290, 900])
    mean, sd = moments(usual, LINK, times)
    live_mean, live_sd = moments(with_reading(usual, LINK, NOW, reading_s), LINK, times)
    assert live_mean[0] == approx(0.4 * mean[0] + 0.6 * reading_s)  # Chen (2011), eq. 6.17
    assert live_mean[1] == approx(0.4 * mean[1] + 0.6 * reading_s, rel=0.02)
    assert live_mean[2] == mean[2]
    assert live_sd / live_mean == approx(sd / mean)  # eq. 6.18


@pytest.mark.parametrize("reading_s", [600, DAY_S])
def test_todays_jam_slows_neither_tomorrow_nor_another_link(usual, reading_s):
    jammed = with_reading(usual, LINK, NOW, reading_s)
    assert moments(jammed, LINK, [NOW])[0] > 400
    times = NOW + np.array([-DAY_S, LONGEST_S + 300, DAY_S])
    assert np.array_equal(moments(jammed, LINK, times), moments(usual, LINK, times))
    assert np.array_equal(moments(jammed, OTHER, [NOW]), moments(usual, OTHER, [NOW]))


def test_the_newest_reading_holds_in_whatever_order_they_come(usual):
    newest = with_reading(usual, LINK, NOW, 50)
    late = with_reading(newest, LINK, NOW - 60, 500)
    together = with_reading(usual, LINK, [NOW - DAY_S, NOW, NOW - 60], [9, 50, 500])
    for snapshot in (late, together, with_reading(newest, LINK, NOW, 50)):
        assert np.array_equal(moments(snapshot, LINK, [NOW]), moments(newest, LINK, [NOW]))


def test_an_update_leaves_the_snapshot_before_it_alone(usual):
    before = moments(usual, LINK, [NOW])
    with_reading(usual, LINK, NOW, 500)
    assert np.array_equal(moments(usual, LINK, [NOW]), before)


@given(
    persistence=st.sampled_from(PERSISTENCES),
    reading_s=st.floats(-2, 8).map(np.exp),
    hour=st.floats(0, 24),
    length=st.sampled_from([1, 5, 30]),
)
def test_fifo_holds_around_any_reading(network, persistence, reading_s, hour, length):
    usual = snapshot_of(network, persistence, length)
    time = NOW + hour * 3600
    live = with_reading(usual, LINK, time, reading_s)
    assert_fifo(live, LINK, time + np.arange(-7 * 3600, 7 * 3600, 20))
