"""`rpss backtest`, and the promise itself."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.service.history.backtest import Protocol, backtest, report_html
from app.service.history.backtest.figures import figures
from app.service.history.backtest.records import METHODS, Outcomes
from app.service.history.fit import ON_TIMES, fit
from app.service.importing import import_network
from app.service.service import Service
from app.traffic.records import FITTED
from tests.conftest import settings_in
from tests.support.conditions import assert_fifo, with_reading
from tests.support.freeway import freeway_snapshot, pooled_figures, simulate, write_freeway

ERRORS = (0.04, 0.035, 0.025, 0.02, 0.008)  # allowed at each of ON_TIMES


@pytest.fixture
def service(tmp_path):
    with Service(settings_in(tmp_path)) as service:
        yield service


def column(rows, figure, method="rpss"):
    return [row[figure] for row in rows if row["method"] == method]


def test_the_promise_holds_on_a_freeway_with_three_weeks_of_history(tmp_path):
    results = pooled_figures(freeway_snapshot(tmp_path / "freeway"), [0], 112, 6)
    for method in ("rpss", "rpss_live"):
        coverage = column(results["results"], "coverage", method)
        # A thousand trips: the sampling error is 1.6 points at 0.5, 1 at 0.9 and 0.3 at 0.99.
        for found, promised, error in zip(coverage, ON_TIMES, ERRORS, strict=True):
            assert found == approx(promised, abs=error)
    assert results["comparisons"][2]["pinball_saved_by_live"] > 0.5


def test_aarhus_keeps_the_promise_and_fifo(service, data, quick_fit):
    import_network(service, data / "aarhus/network")
    files = [data / "aarhus/history/2014-02.parquet"]
    _, results = backtest(service, files, Protocol(date(2014, 2, 24), trips_a_day=150))
    for method in ("rpss", "rpss_live"):
        assert column(results["results"], "coverage", method)[2] == approx(0.9, abs=0.04)
    assert results["comparisons"][2]["pinball_saved_on_speeds"] > 0.2

    fit(service, files, until=date(2014, 2, 20))
    snapshot, noon = service.snapshot, 1393934400.0
    for link in np.argsort(snapshot.conditions.model.link["change_rate"])[::-40]:
        for reading_s in (20, 150, 1500):
            live = with_reading(snapshot, link, noon, reading_s)
            assert_fifo(live, link, noon + np.arange(-20_000, 20_000, 30))


def test_a_backtest_refits_weekly_and_stores_nothing(service, tmp_path, quick_fit):
    import_network(service, write_freeway(tmp_path / "freeway", links=6))
    history = simulate(12, links=4).write(tmp_path / "history.csv")
    protocol = Protocol(date(2025, 1, 9), hours=(8, 10), trips_a_day=12, feed_delay_s=90)
    report, results = backtest(service, [history], protocol)
    assert (results["fits"], results["days"], results["trips"]) == (2, 7, 84)
    assert {row["hour"] for row in results["by_hour"]} == {8, 9}
    assert {row["method"] for row in results["by_length"]} == set(METHODS) - {"guess", "free_flow"}
    assert sum(column(results["by_hour"], "trips")) == 84 * len(ON_TIMES)
    service.refresh()
    assert FITTED not in service.snapshot.conditions.model.curves.source

    page = report_html(results | {"network": "<b>A1</b>"}, report.warnings)
    assert "&lt;b&gt;A1" in page and "<b>" not in page
    assert page.count("<svg") == 2 and "few test days" in page

    for start, message in [(6, "days before it"), (30, "days before it")]:
        with pytest.raises(InvalidInput, match=message):
            backtest(service, [history], Protocol(date(2025, 1, start)))
    with pytest.raises(InvalidInput, match="no whole trip"):
        backtest(service, [history], Protocol(date(2025, 1, 16), days="weekend"))


def results_of(day, took_s):
    """For a budget of 110 s and a mean of 100 s."""
    took_s = np.repeat(np.array(took_s, float)[:, None], len(ON_TIMES), axis=1)
    budget_s, mean_s = np.full_like(took_s, 110), np.full_like(took_s, 100)
    day = np.array(day)
    return figures(Outcomes(day, 0 * day, took_s, budget_s, mean_s, took_s, *[budget_s] * 3))


def test_the_figures_by_hand():
    results = results_of([0, 0, 1, 1], [90, 100, 105, 130])
    assert column(results["results"], "coverage")[2] == 0.75
    assert column(results["results"], "pinball_s")[2] == approx((2 + 1 + 0.5 + 18) / 4, abs=0.01)
    assert column(results["results"], "coverage", "padded")[2] == 0.75
    assert results["comparisons"][2]["padding"] == 0.05
    assert results["comparisons"][2]["budget_saved_on_padded"] == approx(-5 / 105, abs=1e-4)


def test_intervals_widen_when_the_late_trips_share_their_days():
    took_s = np.repeat([200, 100], [200, 1800])
    spread, together = (
        np.ptp(column(results_of(day, took_s)["results"], "coverage_interval")[2])
        for day in (np.random.default_rng(0).integers(20, size=2000), np.arange(2000) // 100)
    )
    assert spread < 0.04 and together > 0.2
