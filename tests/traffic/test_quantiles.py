"""The bounds on how fast a quantile can move, against moving it."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from app.traffic.quantiles import (
    HIGHEST_CALIBRATED_Z,
    HIGHEST_Z,
    LARGEST_CV,
    LOWEST_Z,
    most_quantile_change,
    quantile,
    quantile_slope,
)


def unit_quantiles(cvs, z, lognormal):
    return np.array([quantile(1.0, cv * cv, z, lognormal) for cv in cvs])


@given(cv=st.floats(0.01, 5), z=st.floats(2, HIGHEST_CALIBRATED_Z))
def test_the_slope_is_the_steepest_of_any_quantile_up_to_that_deviation(cv, z):
    cvs = np.linspace(0, min(cv, LARGEST_CV), 200)
    steepest = max(
        np.abs(np.diff(unit_quantiles(cvs, each, lognormal)) / np.diff(cvs)).max()
        for each in np.linspace(-z, z, 7)
        for lognormal in (True, False)
    )
    assert steepest <= quantile_slope(cv, z) * (1 + 1e-6) <= 1.02 * steepest


def test_with_no_deviation_the_slope_is_the_normals():
    assert HIGHEST_Z <= quantile_slope(0.0, HIGHEST_Z) < 1.001 * HIGHEST_Z


def test_no_quantile_moves_by_more_than_its_most():
    random = np.random.default_rng(0)
    before = random.uniform((1, 0), (100, LARGEST_CV), (3000, 2))
    after = before * random.lognormal(0, random.choice([0.01, 1], (3000, 1)), (3000, 2))
    moments = [(mean, mean * np.minimum(cv, LARGEST_CV)) for mean, cv in (before.T, after.T)]
    for still in (0, 1):  # a third move only their mean, and a third only their deviation
        moments[1][still][still::3] = moments[0][still][still::3]
    held = moments[1][1] <= LARGEST_CV * moments[1][0]
    most = most_quantile_change(*np.abs(np.subtract(*moments)))[held]
    for z in (LOWEST_Z, 0.0, HIGHEST_Z):
        for lognormal in (True, False):
            one, other = (
                np.array([quantile(mean, sd * sd, z, lognormal) for mean, sd in np.transpose(each)])
                for each in moments
            )
            assert (np.abs(one - other)[held] <= most * (1 + 1e-9) + 1e-9).all()
