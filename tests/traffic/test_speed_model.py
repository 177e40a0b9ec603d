"""The stochastic travel speed model, on the worked example of Chen (2011), section 5.3."""

from statistics import NormalDist

import numpy as np
import pytest

from app.traffic.speed_model import distance_variance, time_quantile, times_from_speeds

SPEEDS = np.array([[3, 0.6], [5, 1.0], [6, 1.2]], np.float32)


def test_the_distance_variances():
    variance, sd_sum, found = 0.0, 0.0, []
    for sd in (0.6 * 50, 1.0 * 60, 1.2 * 60):
        variance, sd_sum = distance_variance(variance, sd_sum, sd, 0.5), sd_sum + sd
        found.append(variance)
    assert found == pytest.approx([900, 6300, 17_964])


@pytest.mark.parametrize(("on_time", "seconds"), [(0.01, 105.18), (0.5, 135.0), (0.9, 161.82)])
def test_the_quantiles(on_time, seconds):
    z = NormalDist().inv_cdf(on_time)
    assert time_quantile(SPEEDS, 60.0, 0.5, 600.0, 10.0, z) == pytest.approx(seconds, abs=0.01)


def test_a_speed_that_could_be_zero_still_arrives():
    seconds = time_quantile(np.array([[5, 5]], np.float32), 60.0, 0.5, 600.0, 0.0, 3.0)
    assert seconds == pytest.approx(600, abs=0.01)


def test_a_day_of_speeds_gives_the_times_of_simulated_drivers():
    random, drivers = np.random.default_rng(0), 100_000
    mean = np.where(np.arange(288) < 100, 15.0, 6.0)
    times = times_from_speeds(np.column_stack([mean, 0.15 * mean]).astype(np.float32), 4000.0)
    for entry in (50, 99, 120):
        luck = random.standard_normal((drivers, 1)) + random.standard_normal((drivers, 8))
        speed = mean[entry : entry + 8] * (1 + 0.15 * luck / np.sqrt(2))
        clock = np.append(0, 150 + 300 * np.arange(8))
        covered = np.column_stack([np.zeros(drivers), np.cumsum(speed * np.diff(clock), axis=1)])
        last, each = (covered < 4000).sum(axis=1) - 1, np.arange(drivers)
        taken = clock[last] + (4000 - covered[each, last]) / speed[each, last]
        assert times[entry] == pytest.approx([taken.mean(), taken.std()], rel=0.02)
