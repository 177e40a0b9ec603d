"""Budgets against simulated drivers."""

from itertools import pairwise

import numpy as np
import pytest

from tests.support.small_networks import MONDAY, Link, Town, random_town

DRIVERS = 200_000
EIGHT = 8 * 3600


def road(random, count, cv, change):
    """Links in a row, on which a jam comes and goes in 5-minute steps."""
    links = []
    for at in range(count):
        mean, own_cv = random.uniform(60, 240), random.uniform(*cv)
        peak = EIGHT + random.uniform(0, 2400)
        starts = np.arange(EIGHT - 7200, EIGHT + 14_400, 300)
        means = mean * (1 + change * np.exp(-0.5 * ((starts - peak) / 1200) ** 2))
        later = [(start, m, m * own_cv) for start, m in zip(starts, means, strict=True)]
        links.append(Link(at, at + 1, mean, mean * own_cv, later=later if change else []))
    return links


def simulate(links, departure_s, rho=0.0, elapsed=0.0, seed=1):
    """Each driver's time. A link's time is lognormal, by the moments at the time of entry."""
    random = np.random.default_rng(seed)
    elapsed, luck = np.zeros(DRIVERS) + elapsed, random.standard_normal(DRIVERS)
    for link in links:
        starts, means, sds = np.array(link.later or [(0, link.mean, link.sd)]).T
        mean, sd = (np.interp(departure_s + elapsed, starts + 150, of) for of in (means, sds))
        luck = rho * luck + np.sqrt(1 - rho**2) * random.standard_normal(DRIVERS)
        log_var = np.log1p((sd / mean) ** 2)
        elapsed += mean * np.exp(np.sqrt(log_var) * luck - log_var / 2)
    return elapsed


@pytest.mark.parametrize(("seed", "rho"), [(0, 0.0), (1, 0.0), (2, 0.5), (3, 0.8)])
@pytest.mark.parametrize("minute", [-20, 0, 30])
def test_budgets_in_a_rush_hour_are_within_2_percent(seed, rho, minute):
    links = road(np.random.default_rng(seed), 12, (0.1, 0.35), change=1.2)
    town = Town(links, rho=dict.fromkeys(pairwise(range(12)), rho))
    times = simulate(links, EIGHT + 60 * minute, rho)
    depart_at = f"{MONDAY}T{8 + minute // 60:02}:{minute % 60:02}"
    for on_time in (0.1, 0.3, 0.5, 0.8, 0.9, 0.95):
        route = town.route(0, 12, on_time=on_time, depart_at=depart_at)
        assert route["budget_s"] == pytest.approx(np.quantile(times, on_time), rel=0.02)
    assert route["mean_s"] == pytest.approx(times.mean(), rel=0.01)


def test_a_sudden_jam_ahead_widens_the_spread_as_it_does_for_drivers():
    jam = [(EIGHT + 600, 200, 20), (EIGHT + 900, 700, 70)]
    links = [Link(0, 1, 900, 150), Link(1, 2, 200, 20, later=jam)]
    times, route = simulate(links, EIGHT), Town(links).route(0, 2)
    assert route["mean_s"] == pytest.approx(times.mean(), rel=0.005)
    assert route["sd_s"] == pytest.approx(times.std(), rel=0.02)


@pytest.mark.parametrize(
    ("count", "cv", "change"),
    [
        (1, (0.9, 1), 0),
        (2, (0.1, 1), 0),
        (5, (0.5, 1), 0),
        (60, (0.1, 1), 0),
        (12, (0.1, 0.5), 1.2),
    ],
)
def test_discrete_budgets_are_within_1_percent(count, cv, change):
    links = road(np.random.default_rng(count), count, cv, change)
    town, times = Town(links), simulate(links, EIGHT)
    for on_time in (0.02, 0.1, 0.5, 0.8, 0.9, 0.95, 0.99):
        route = town.route(0, count, on_time=on_time, distribution="discrete")
        assert route["budget_s"] == pytest.approx(np.quantile(times, on_time), rel=0.01)


def test_discrete_keeps_a_shape_that_two_moments_lose():
    links = [Link(0, 1, 600, 0), Link(1, 2, 200, 200)]
    median = np.median(simulate(links, EIGHT))
    discrete, lognormal = (
        Town(links).route(0, 2, on_time=0.5, distribution=name)["budget_s"]
        for name in ("discrete", "lognormal")
    )
    assert discrete == pytest.approx(median, rel=0.003)
    assert lognormal > 1.04 * median


def test_the_discrete_search_finds_the_best_route():
    compared = 0
    for seed in range(60):
        town = random_town(seed)
        paths = list(town.paths(0, 5))
        for on_time in (0.1, 0.5, 0.95) if paths else ():
            options = {"distribution": "discrete", "on_time": on_time}
            options |= {"value_of_time": 100} if seed % 2 else {}
            least = min(town.evaluate(path, **options)["generalised_cost_s"] for path in paths)
            found = town.route(0, 5, **options)["generalised_cost_s"]
            assert found == pytest.approx(least, abs=2e-3), (seed, on_time)
            compared += 1
    assert compared > 100
