"""A backtest's results as one HTML page."""

from collections.abc import Iterable
from html import escape

from app.report_page import colour_key, page, table, tiles, warning
from app.service.history.backtest import tables
from app.service.history.backtest.plots import COLOURS, calibration_plot, hours_plot
from app.service.history.backtest.records import METHODS
from app.service.history.backtest.tables import Results, Table

HEADLINE = 0.9


def report_html(results: Results, warnings: Iterable[str] = ()) -> str:
    key = colour_key({colour: METHODS[method] for method, colour in reversed(COLOURS.items())})
    sections = [
        f"<p>{escape(tables.scope(results))}</p>",
        _headline(results),
        *map(warning, warnings),
        "<h2>Is the promise kept?</h2><p>A true forecast lies on the dashed line. Bars and "
        f"brackets give 95% intervals, from resampling whole days.<br>{key}</p>",
        calibration_plot(results["results"]),
        _table(tables.overall(results, "coverage")),
        "<h2>At what price?</h2><p>Pinball loss charges both for being late and for time to spare. "
        "Less is better. The other methods forecast the routes that RPSS chose without live "
        "readings. The fixed share is chosen with hindsight, to be on time as often as RPSS.</p>",
        _table(tables.overall(results, "pinball_s")),
        "<h2>Mean budget</h2>",
        _table(tables.overall(results, "mean_budget_s")),
        "<h2>What RPSS saves</h2>",
        _table(tables.savings(results)),
        f"<h2>By hour</h2><p>Trips on time when {HEADLINE:.0%} was promised.<br>{key}</p>",
        hours_plot(results["by_hour"], HEADLINE),
        _breakdown(results, "by_hour"),
        "<h2>By trip length</h2>",
        _breakdown(results, "by_length", opened="rpss"),
    ]
    return page(f"{results['network']}: backtest", sections)


def _headline(results: Results) -> str:
    on_time = {
        row["method"]: f"{row['coverage']:.1%}"
        for row in results["results"]
        if row["on_time"] == HEADLINE
    }
    return tiles(
        {
            f"On time, of {HEADLINE:.0%} promised": on_time["rpss"],
            "With live readings": on_time["rpss_live"],
            METHODS["thesis"]: on_time["thesis"],
            METHODS["mean"]: on_time["mean"],
        }
    )


def _breakdown(results: Results, by: str, opened: str = "") -> str:
    return "".join(
        f"<details{' open' if method == opened else ''}><summary>{escape(name)}</summary>"
        f"<p>Trips on time</p>{_table(tables.broken_down(results, by, method, 'coverage'))}"
        f"<p>Pinball loss</p>{_table(tables.broken_down(results, by, method, 'pinball_s'))}"
        "</details>"
        for method, name in METHODS.items()
    )


def _table(rows: Table) -> str:
    """Each interval goes on a line of its own."""
    return table(rows[0], ([cell.replace(" (", "\n(") for cell in row] for row in rows[1:]))
