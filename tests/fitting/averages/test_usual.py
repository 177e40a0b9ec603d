"""Means and deviations, against the truth of a simulation."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from app.fitting.averages import weekly
from app.fitting.averages.profiles import profiles_of
from app.fitting.averages.usual import fit_usual
from app.fitting.days import WEEK, Timetable
from app.traffic.calendar import Calendar
from app.traffic.model import build_model
from tests.support.conditions import moments
from tests.support.freeway import START, simulate

NOON, PEAK = 144, 93  # intervals of a Monday


def fitted(freeway, traffic, step=1, calendar=None):
    """The mean and deviation of each link through the week, and the fit itself."""
    history = traffic.history(step)
    slots = history.slot.min(), history.slot.max() + 288
    usual = fit_usual(
        history, Timetable.of(calendar or freeway.calendar, *slots), freeway.roads.links
    )
    return *usual.moments(np.arange(16)[:, None], np.arange(WEEK)), usual


def steady(days, seed=0):
    """100 s with a deviation of 10 s, at all times."""
    traffic = simulate(days)
    traffic.time_s = np.random.default_rng(seed).normal(100, 10, traffic.time_s.shape)
    return traffic


@pytest.mark.parametrize(("step", "kept", "error"), [(1, 1, 0.02), (3, 1, 0.02), (1, 0.03, 0.04)])
def test_the_moments_are_recovered(freeway, step, kept, error):
    traffic = simulate(28)
    traffic.time_s[np.random.default_rng(0).random(traffic.time_s.shape) > kept] = np.nan
    mean, sd, _ = fitted(freeway, traffic, step)
    assert np.abs(mean / traffic.mean_s[:, :WEEK] - 1).mean() < error
    assert np.median(sd / traffic.sd_s[:, :WEEK]) == approx(1, abs=0.15)
    assert mean[:, PEAK].sum() == approx(traffic.mean_s[:, PEAK].sum(), rel=0.1)


def test_noise_is_not_taken_for_a_pattern(freeway):
    mean, sd, _ = fitted(freeway, steady(21))
    assert mean == approx(100, rel=0.025)
    assert sd == approx(10, rel=0.15)


def test_what_only_fridays_have_stays_on_fridays(freeway):
    traffic = steady(28)
    traffic.time_s.reshape(16, 4, 7, 288)[:, :, 4, 180:216] *= 1.6
    mean = fitted(freeway, traffic)[0].reshape(16, 7, 288)
    assert mean[:, 4, 198] == approx(160, rel=0.04)
    assert mean[:, :4, 198] == approx(100, rel=0.04)


def test_a_holiday_counts_as_a_sunday(freeway):
    traffic = steady(21)
    traffic.time_s.reshape(16, 21, 288)[:, [6, 13, 14, 20]] /= 2  # day 14 is 20 January
    mean = fitted(freeway, traffic, calendar=Calendar("UTC", "US"))[0]
    assert mean[:, NOON] == approx(100, rel=0.03)
    assert mean[:, 6 * 288 + NOON] == approx(50, rel=0.03)


def test_rare_jams_are_kept_and_a_wild_reading_is_not(freeway):
    traffic = steady(28)
    traffic.time_s.reshape(16, 28, 288)[0, [2, 8, 17, 21], NOON - 6 : NOON + 6] *= 6
    traffic.time_s[1, 7 * 288 + NOON] = 80_000
    mean, sd, usual = fitted(freeway, traffic)
    assert usual.capped == 1
    # The wild reading is capped at three times the slow ones, so a little of it is left.
    assert mean[1, NOON] == approx(100, rel=0.04) and 9 < sd[1, NOON] < 23
    # On a fifth of the working days it takes 600 s: the mean is 200 s, and the deviation 200 s.
    assert mean[0, NOON] == approx(200, rel=0.05) and sd[0, NOON] == approx(200, rel=0.2)


def test_a_lasting_change_is_followed(freeway):
    traffic = steady(56)
    traffic.time_s[:4, -10 * 288 :] *= 1.5
    mean = fitted(freeway, traffic)[0][:, NOON]
    assert ((mean[:4] > 138) & (mean[:4] < 152)).all()  # now 150 s; the weighted mean is 117 s
    assert mean[4:] == approx(100, rel=0.03)


def test_one_reading_or_a_constant_one_is_enough(freeway):
    traffic = steady(2)
    traffic.time_s[:] = 100
    traffic.time_s[1, 1:] = np.nan
    mean, sd, _ = fitted(freeway, traffic)
    assert mean[:2, :288] == approx(100, rel=0.03)
    assert sd[0, NOON] < 3 and np.isfinite(sd).all()


def link_moments(freeway, traffic, usual):
    links, series = freeway.roads.links, traffic.history().series
    profiles = profiles_of(usual, series, links, np.zeros(16))
    model = build_model(links, freeway.roads.graph, profiles)
    snapshot = replace(freeway, conditions=freeway.conditions._replace(model=model))
    return np.array([moments(snapshot, link, [START + 300 * NOON]) for link in range(16)])[..., 0]


def test_an_unobserved_link_borrows_and_is_less_certain(freeway):
    traffic = steady(14)
    traffic.time_s *= np.linspace(0.7, 1.3, 16)[:, None]
    traffic.time_s[[7, 8]] = np.nan
    mean, sd = link_moments(freeway, traffic, fitted(freeway, traffic)[2]).T
    assert mean[[7, 8]] == approx(100, rel=0.05)  # the guess is near 50
    assert sd[[7, 8]] == approx(np.nanstd(traffic.time_s), rel=0.2)
    assert sd[6] == approx(9.4, rel=0.15)


def test_links_past_the_limit_share_a_shape_but_keep_their_level(freeway, monkeypatch):
    monkeypatch.setattr(weekly, "MOST_OWN_SHAPES", 3)
    traffic, size = steady(14), np.linspace(0.5, 2, 16)
    traffic.time_s *= size[:, None]
    mean, sd = link_moments(freeway, traffic, fitted(freeway, traffic)[2]).T
    assert mean == approx(100 * size, rel=0.03)
    assert sd == approx(10 * size, rel=0.15)
