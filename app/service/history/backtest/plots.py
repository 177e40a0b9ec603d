"""The report's plots, as SVG. Shares lie on the normal scale, which gives the tails their room."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from app.report_page import svg, svg_text
from app.service.history.backtest.records import METHODS
from app.service.history.fit import ON_TIMES
from app.traffic.quantiles import STANDARD

# The padded mean is left out: it is made to be on time exactly as often as RPSS.
COLOURS = {
    "mean": "#8d99a3",
    "speeds": "#e3a39e",
    "thesis": "#c2362b",
    "free_flow": "#c2362b",
    "guess": "#7a5ea8",
    "rpss": "#23658a",
    "rpss_live": "#d98a10",
}
_TICKS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)
_LEFT, _RIGHT, _TOP, _INSET = 64, 880, 12, 40
Row = dict[str, Any]


def calibration_plot(results: Sequence[Row]) -> str:
    """The share of trips on time against the probability that was promised."""
    rows = [row for row in results if row["method"] in COLOURS]
    places = {_z(on_time): f"{on_time:.0%}" for on_time in ON_TIMES}
    points = [(_z(row["on_time"]), row) for row in rows]
    return _plot("Probability promised", places, points, (ON_TIMES[0], ON_TIMES[-1]), 400)


def hours_plot(by_hour: Sequence[Row], on_time: float) -> str:
    """The share of trips on time at one probability, through the day."""
    points = [
        (row["hour"], row)
        for row in by_hour
        if row["method"] in COLOURS and row["on_time"] == on_time
    ]
    places = {hour: f"{hour:02}" for hour, _ in points}
    return _plot("Hour of departure", places, points, (on_time, on_time), 280)


def _plot(
    axis: str,
    places: Mapping[float, str],
    points: list[tuple[float, Row]],
    promised: tuple[float, float],
    bottom: int,
) -> str:
    """A line for each method, and a dashed one between what is `promised` at either end."""
    shares = [*promised, *(share for _, row in points for share in _interval(row))]
    low, high = _z(min(shares)) - 0.15, _z(max(shares)) + 0.15

    def x(place: float) -> float:
        span = (min(places), max(places) + 1e-9)
        return round(float(np.interp(place, span, (_LEFT + _INSET, _RIGHT - _INSET))), 1)

    def y(share: float) -> float:
        return round(float(np.interp(_z(share), (low, high), (bottom, _TOP))), 1)

    parts = [svg_text((_LEFT + _RIGHT) / 2, bottom + 38, axis)]
    parts.append(f'<g transform="rotate(-90)">{svg_text(-bottom / 2, 12, "Trips on time")}</g>')
    for tick in (tick for tick in _TICKS if low <= _z(tick) <= high):
        parts.append(f'<path class="grid" d="M{_LEFT} {y(tick)}H{_RIGHT}"/>')
        parts.append(svg_text(_LEFT - 8, y(tick) + 4, f"{100 * tick:g}%", "end"))
    parts += [svg_text(x(place), bottom + 18, name) for place, name in places.items()]
    ends = f"M{x(min(places))} {y(promised[0])}L{x(max(places))} {y(promised[1])}"
    parts.append(f'<path stroke="#1d2730" stroke-dasharray="5 4" d="{ends}"/>')
    for method, colour in COLOURS.items():
        aside = {"rpss": -3, "rpss_live": 3}.get(method, 0)  # so that both can be seen
        own = [(x(place) + aside, row) for place, row in points if row["method"] == method]
        line = " ".join(f"{at},{y(row['coverage'])}" for at, row in own)
        parts.append(f'<polyline fill="none" stroke="{colour}" stroke-width="2" points="{line}"/>')
        for at, row in own:
            least, most = map(y, _interval(row))
            label = escape(f"{METHODS[method]}: {row['coverage']:.1%}")
            parts.append(
                f'<path stroke="{colour}" d="M{at} {least}V{most}"/><circle fill="{colour}" '
                f'cx="{at}" cy="{y(row["coverage"])}" r="3.5"><title>{label}</title></circle>'
            )
    return svg(f"Trips on time by {axis.lower()}", bottom + 46, parts)


def _interval(row: Row) -> list[float]:
    return row["coverage_interval"] or [row["coverage"]] * 2


def _z(share: float) -> float:
    return STANDARD.inv_cdf(min(max(share, _TICKS[0]), _TICKS[-1]))
