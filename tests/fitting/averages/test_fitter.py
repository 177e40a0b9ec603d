"""What a fit learns from its errors on held-out days."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from app.fitting.averages.errors import pair_sums
from app.fitting.averages.folds import folds_of
from app.fitting.averages.trips import VirtualTrip, drive
from app.fitting.calibrating import fit_calibration
from app.service.history.fit import fitter_of
from app.traffic.quantiles import HIGHEST_CALIBRATED_Z, STANDARD
from tests.support.freeway import START, Traffic, simulate

NAN = np.nan
pytestmark = pytest.mark.usefixtures("quick_fit")


def history_of(*rows, step=1):
    return Traffic(np.array(rows, float), None, None).history(step)


@pytest.fixture(scope="module")
def fitted(freeway):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("app.fitting.averages.fitter.DEPARTURES_A_FOLD", 20)
        return fitter_of(freeway, simulate(21).history()).fit()


def test_correlations_reach_four_links(fitted):
    one, other, rho = fitted.correlations
    apart = np.abs(one - other)
    assert np.bincount(apart).tolist() == [0, 15, 14, 13, 12]
    traffic = simulate(21)
    sampled = np.corrcoef((traffic.time_s - traffic.mean_s) / traffic.sd_s)
    truth = [np.diag(sampled, distance).mean() for distance in range(1, 5)]
    assert [rho[apart == distance].mean() for distance in range(1, 5)] == approx(truth, abs=0.08)


@pytest.mark.parametrize("shared", [0.0, 0.4])
def test_the_shared_factor_is_told_from_what_neighbours_share(freeway, shared):
    traffic = simulate(28, shared=shared)
    loading = fitter_of(freeway, traffic.history()).fit().profiles.loading
    far_apart = np.diag(np.corrcoef((traffic.time_s - traffic.mean_s) / traffic.sd_s), 10).mean()
    assert np.mean(loading**2) == approx(far_apart, abs=0.1)


def test_persistence_is_learnt(fitted):
    # A reading stands for its whole period, so the next one's middle is 7.5 minutes on.
    weight = np.interp([1.5, 3.5, 12.5], np.arange(36), fitted.persistence.weight)
    assert weight == approx([0.9, 0.8, 0.48], abs=0.08)
    assert fitted.persistence.sd_kept[1] < 0.5 and fitted.persistence.sd_kept[-1] > 0.95


def test_each_link_gets_the_persistence_that_it_has(freeway):
    traffic = simulate(14)
    traffic.time_s[:8] = np.random.default_rng(0).normal(60, 5, traffic.time_s[:8].shape)
    fitted = fitter_of(freeway, traffic.history()).fit()
    weight = fitted.persistence.table()[fitted.profiles.persistence_rank, 3, 0]
    # On the links of pure noise, a reading tells only of the fit's own small error.
    assert weight[:8].max() < 0.2 and weight[8:].min() > 0.6


def test_a_fit_knows_nothing_of_later_days(freeway):
    traffic = simulate(5)
    fitter = fitter_of(freeway, traffic.history())
    traffic.time_s[:, 3 * 288 :] *= 5
    fits = [each.fit(fitter.days[3]) for each in (fitter, fitter_of(freeway, traffic.history()))]
    np.testing.assert_equal(*(tuple(fit[:4]) for fit in fits))
    assert fits[0].calibration is not None


@given(st.sets(st.integers(0, 90), min_size=2))
def test_no_fold_learns_from_a_day_that_it_tests(days):
    folds = folds_of(np.array(sorted(days)))
    tested = [day for fold in folds for day in fold.test]
    assert max(days) in tested and len(tested) == len(set(tested))
    assert all(fold.learn and not set(fold.learn) & set(fold.test) for fold in folds)


def test_a_long_history_is_tested_forward():
    assert all(max(fold.learn) < min(fold.test) for fold in folds_of(np.arange(70)))


@given(seed=st.integers(0, 99), lag=st.integers(0, 3))
def test_pair_sums_beside_a_dense_twin(seed, lag):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((3, 30)) < 0.6, rng.integers(1, 9, (3, 30)), NAN)
    history = history_of(*values)
    one, other = np.indices((3, 3)).reshape(2, -1)
    x, y = values[one, : 30 - lag], values[other, lag:]
    both = ~np.isnan(x * y)
    expected = [np.sum(term, axis=1, where=both) for term in (both, x * y, x * x, y * y)]
    assert np.array_equal(pair_sums(history, history.travel_time_s, one, other, lag), expected)


def test_a_trip_takes_each_link_as_recorded_when_it_gets_there():
    history = history_of([290, 10, *[NAN] * 6], [1, 2, NAN, 4, *[NAN] * 4], [7, *[NAN] * 7])

    def took_s(departure_s, links, delay_s=0):
        trip = VirtualTrip(START + departure_s, np.int32(links), np.array([0, delay_s]))
        return drive(history, [trip])[0]

    assert took_s(0, [0, 1]) == 290 + 1
    assert took_s(0, [0, 1], delay_s=15) == 290 + 15 + 2
    assert took_s(595, [0, 1]) == 10 + 4  # a gap takes the next reading
    assert np.isnan(took_s(300, [0, 2]))  # but never an earlier one


@pytest.mark.parametrize(("step", "newest"), [(1, 5), (3, 3)])
def test_a_forecast_knows_only_the_periods_that_are_over(step, newest):
    history = history_of(100 + np.arange(12), step=step)
    for instant in (START + 1800, START + 2099):
        assert history.known_at(instant, 36).travel_time_s.tolist() == [100 + newest]


def test_calibration_gives_the_z_that_trips_needed():
    rng = np.random.default_rng(0)
    calibration = fit_calibration(rng.normal(0.2, 1.5, 40_000), rng.normal(0, 0.8, 40_000), 0.6)
    z = STANDARD.inv_cdf(0.9)
    assert calibration.z_for(0.9) == approx(0.2 + 1.5 * z, abs=0.04)
    assert calibration.z_for(0.9, 0.6) == calibration.z_for(0.9, 1.0) == approx(0.8 * z, abs=0.04)


@pytest.mark.parametrize("scores", [np.zeros(500), np.repeat([-np.inf, 0, np.inf], 100)])
def test_any_calibration_rises_and_stays_where_fifo_is_kept(scores):
    z = fit_calibration(scores, scores, 1.0).z
    assert np.all(np.diff(z) > 0) and z[-1] <= HIGHEST_CALIBRATED_Z + 1e-9


def test_a_few_trips_calibrate_nothing():
    assert fit_calibration(np.zeros(50), np.zeros(50), 1.0) is None
