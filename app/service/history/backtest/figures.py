"""Coverage and pinball loss, with intervals from resampling whole days.

Trips on one day share its weather and its accidents, so the day is the unit of chance.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array
from app.service.history.backtest.records import Outcomes, TripOutcomes
from app.service.history.fit import ON_TIMES

RESAMPLES = 2000
LENGTH_EDGES_MIN = (0, 5, 10, 20, 40, np.inf)
Row = dict[str, Any]


class _Forecast(NamedTuple):
    """Arrays of (trips, probabilities)."""

    budget_s: Array
    took_s: Array

    def on_time(self) -> Array:
        return self.took_s <= self.budget_s

    def pinball_s(self) -> Array:
        """The loss that the true quantile makes least: it charges for both lateness and waste."""
        late_s = self.took_s - self.budget_s
        return late_s * (np.array(ON_TIMES) - (late_s < 0))


class _Days:
    """Ratios of sums over some trips, each with its 95% interval."""

    def __init__(self, day: Array) -> None:
        days, self._day = np.unique(day, return_inverse=True)
        chances = np.full(len(days), 1 / len(days))
        self._draws = np.random.default_rng(0).multinomial(len(days), chances, RESAMPLES)

    def ratio(self, name: str, top: Array, bottom: Array | None = None, digits: int = 4) -> Row:
        """The mean of `top`, or its sum over that of `bottom`."""
        tops, bottoms = np.bincount(self._day, top), np.bincount(self._day, bottom) + 1e-12
        interval = np.quantile(self._draws @ tops / (self._draws @ bottoms), [0.025, 0.975])
        return {
            name: round(float(tops.sum() / bottoms.sum()), digits),
            f"{name}_interval": interval.round(digits).tolist() if len(tops) > 1 else None,
        }


def figures(outcomes: Outcomes) -> dict[str, list[Row]]:
    took_s, mean_s = outcomes.took_s, outcomes.mean_s
    padding = _equal_padding(outcomes)
    forecasts = {
        "rpss": _Forecast(outcomes.budget_s, took_s),
        "rpss_live": _Forecast(outcomes.live_budget_s, outcomes.live_took_s),
        "mean": _Forecast(mean_s, took_s),
        "padded": _Forecast(mean_s * padding, took_s),
        "thesis": _Forecast(outcomes.thesis_budget_s, took_s),
        "speeds": _Forecast(outcomes.speeds_budget_s, took_s),
    }
    savings = _savings(forecasts, outcomes.day, ("thesis", "speeds", "padded"))
    for row, each in zip(savings, padding.tolist(), strict=True):
        row["padding"] = round(each - 1, 4)
    return _figures(forecasts, outcomes, mean_s[:, 0] / 60, LENGTH_EDGES_MIN, savings)


def trip_figures(outcomes: TripOutcomes, with_live: bool) -> dict[str, list[Row]]:
    """The lengths are thirds of the trips by their forecast mean."""
    took_s, mean_s = (np.outer(each, np.ones(len(ON_TIMES))) for each in outcomes[2:4])
    budgets_s = {
        "rpss": outcomes.budget_s,
        **({"rpss_live": outcomes.live_budget_s} if with_live else {}),
        "guess": outcomes.guess_budget_s,
        "mean": mean_s,
        "free_flow": outcomes.free_flow_budget_s,
    }
    forecasts = {method: _Forecast(each, took_s) for method, each in budgets_s.items()}
    minutes = outcomes.mean_s / 60
    edges_min = (0, *np.quantile(minutes, [1 / 3, 2 / 3]).round(1).tolist(), np.inf)
    savings = _savings(forecasts, outcomes.day, ("guess", "free_flow"))
    return _figures(forecasts, outcomes, minutes, edges_min, savings)


def _figures(
    forecasts: dict[str, _Forecast],
    outcomes: Outcomes | TripOutcomes,
    minutes: Array,
    edges_min: Sequence[float],
    savings: list[Row],
) -> dict[str, list[Row]]:
    def rows(trips: Array, **labels: Any) -> list[Row]:
        return (
            [labels | row for row in _rows(forecasts, outcomes.day, trips)] if trips.any() else []
        )

    by_hour = (rows(outcomes.hour == hour, hour=hour) for hour in range(24))
    by_length = (
        rows(
            (minutes >= low) & (minutes < high),
            from_min=low,
            to_min=None if np.isinf(high) else high,
        )
        for low, high in pairwise(edges_min)
    )
    return {
        "results": rows(np.ones(len(minutes), bool)),
        "comparisons": savings,
        "by_hour": [row for group in by_hour for row in group],
        "by_length": [row for group in by_length for row in group],
    }


def _equal_padding(outcomes: Outcomes) -> Array:
    """The factors on the mean that, known with hindsight, make as many trips on time as ours."""
    on_time = (outcomes.took_s <= outcomes.budget_s).sum(axis=0)
    needed = np.sort(outcomes.took_s / outcomes.mean_s, axis=0)
    return needed[np.maximum(on_time - 1, 0), np.arange(len(ON_TIMES))] * (1 + 1e-12)


def _rows(forecasts: dict[str, _Forecast], day: Array, trips: Array) -> Iterator[Row]:
    days = _Days(day[trips])
    for method, whole in forecasts.items():
        forecast = _Forecast(whole.budget_s[trips], whole.took_s[trips])
        on_time, pinball_s = forecast.on_time(), forecast.pinball_s()
        for at, promised in enumerate(ON_TIMES):
            yield {
                "method": method,
                "on_time": promised,
                "trips": len(on_time),
                **days.ratio("coverage", on_time[:, at]),
                **days.ratio("pinball_s", pinball_s[:, at], digits=2),
                "mean_budget_s": round(float(forecast.budget_s[:, at].mean()), 1),
            }


def _savings(forecasts: dict[str, _Forecast], day: Array, others: Sequence[str]) -> list[Row]:
    """Each is a share of what the other method loses or asks for. The last one's budget counts."""
    days = _Days(day)
    loss = {method: forecast.pinball_s() for method, forecast in forecasts.items()}
    pairs = {f"pinball_saved_on_{other}": (loss["rpss"], loss[other]) for other in others}
    if "rpss_live" in loss:
        pairs["pinball_saved_by_live"] = loss["rpss_live"], loss["rpss"]
    padded = others[-1]
    pairs[f"budget_saved_on_{padded}"] = forecasts["rpss"].budget_s, forecasts[padded].budget_s
    rows: list[Row] = [{"on_time": promised} for promised in ON_TIMES]
    for at, row in enumerate(rows):
        for name, (ours, other) in pairs.items():
            row |= days.ratio(name, other[:, at] - ours[:, at], other[:, at])
    return rows
