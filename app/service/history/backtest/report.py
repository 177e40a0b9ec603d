"""A backtest's results as one HTML page."""

from collections.abc import Iterable
from html import escape

from app.report_page import colour_key, page, table, tiles, warning
from app.service.history.backtest import tables
from app.service.history.backtest.plots import COLOURS, calibration_plot, hours_plot
from app.service.history.backtest.records import METHODS
from app.service.history.backtest.tables import Results, Table

HEADLINE = 0.9
_RIVALS = {
    "averages": "The other methods forecast the routes that RPSS chose without live readings. The "
    "fixed share is chosen with hindsight, to be on time as often as RPSS.",
    "trips": "The fixed multiple is the one that was enough for that share of the earlier trips.",
}


def report_html(results: Results, warnings: Iterable[str] = ()) -> str:
    methods = tables.methods(results)
    key = colour_key(
        {COLOURS[method]: name for method, name in methods.items() if method in COLOURS}
    )
    sections = [
        f"<p>{escape(tables.scope(results))}</p>",
        _headline(results),
        *map(warning, warnings),
        "<h2>Is the promise kept?</h2><p>A true forecast lies on the dashed line. Bars and "
        f"brackets give 95% intervals, from resampling whole days.<br>{key}</p>",
        calibration_plot(results["results"]),
        _table(tables.overall(results, "coverage")),
        "<h2>At what price?</h2><p>Pinball loss scores a budget: at 90%, each second late costs "
        "0.9 and each second to spare 0.1. Less is better; the true budget has the least. "
        f"{_RIVALS[results['basis']]}</p>",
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
    names = {"rpss": f"On time, of {HEADLINE:.0%} promised", "rpss_live": "With live readings"}
    names |= {method: METHODS[method] for method in ("guess", "thesis", "mean")}
    return tiles({name: on_time[method] for method, name in names.items() if method in on_time})


def _breakdown(results: Results, by: str, opened: str = "") -> str:
    return "".join(
        f"<details{' open' if method == opened else ''}><summary>{escape(name)}</summary>"
        f"<p>Trips on time</p>{_table(tables.broken_down(results, by, method, 'coverage'))}"
        f"<p>Pinball loss</p>{_table(tables.broken_down(results, by, method, 'pinball_s'))}"
        "</details>"
        for method, name in tables.methods(results).items()
    )


def _table(rows: Table) -> str:
    """Each interval goes on a line of its own."""
    return table(rows[0], ([cell.replace(" (", "\n(") for cell in row] for row in rows[1:]))
