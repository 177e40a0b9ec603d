"""A backtest's results in words and tables, for the terminal and for the page."""

from typing import Any

from app.service.history.backtest.records import METHODS
from app.service.history.fit import ON_TIMES

Results = dict[str, Any]
Table = list[list[str]]  # the header, and then the rows

_DAYS = {"weekday": "working days", "weekend": "weekend days and holidays", "all": "days"}
_PROMISED = [f"{on_time:.0%}" for on_time in ON_TIMES]
_SAVINGS = {
    "pinball_saved_on_thesis": "Pinball loss, on the thesis's",
    "pinball_saved_on_speeds": "The same without its speed model",
    "pinball_saved_on_padded": "Pinball loss, on a fixed share",
    "pinball_saved_on_guess": "Pinball loss, on no fit",
    "pinball_saved_on_free_flow": "Pinball loss, on a fixed multiple",
    "pinball_saved_by_live": "Pinball loss, by live readings",
    "budget_saved_on_padded": "Budget, on a fixed share",
    "budget_saved_on_free_flow": "Budget, on a fixed multiple",
}


def scope(results: Results) -> str:
    when = (
        "on {days} {kind} from {first_day} to {last_day}, leaving between {hours[0]:02}:00 and "
        "{hours[1]:02}:00"
    ).format(**results, kind=_DAYS[results["day_kind"]])
    trips = results["trips"]
    if results["basis"] == "averages":
        return (
            f"{trips:,} trips {when}, with a new fit each week. {results['trips_asked'] - trips:,} "
            "more were left out, as a link on one of their routes had no reading."
        )
    reasons = "; ".join(f"{why}, {count:,}" for why, count in results["left_out"].items())
    return (
        f"{trips:,} real trips {when}, each asked by its ends and forecast by a fit to earlier "
        f"days. Left out of the files, on any day: {reasons or 'none'}."
    )


def methods(results: Results) -> dict[str, str]:
    """Those that this backtest has, with their names."""
    present = {row["method"] for row in results["results"]}
    return {method: name for method, name in METHODS.items() if method in present}


def overall(results: Results, figure: str, intervals: bool = True) -> Table:
    """One figure for each method and probability."""
    return [["Promised", *_PROMISED]] + [
        [
            name,
            *(_cell(row, figure, intervals) for row in results["results"] if row["method"] == key),
        ]
        for key, name in methods(results).items()
    ]


def coverage_intervals(results: Results) -> Table:
    header, *rows = overall(results, "coverage")
    return [header] + [
        [name, *(cell.partition("(")[2].removesuffix(")") or "-" for cell in cells)]
        for name, *cells in rows
    ]


def savings(results: Results, intervals: bool = True) -> Table:
    rows = results["comparisons"]
    table = [["Promised", *_PROMISED]] + [
        [name, *(_cell(row, key, intervals) for row in rows)]
        for key, name in _SAVINGS.items()
        if key in rows[0]
    ]
    if "padding" in rows[0]:
        table.append(["The fixed share", *(f"{row['padding']:+.1%}" for row in rows)])
    return table


def broken_down(results: Results, by: str, method: str, figure: str) -> Table:
    """One method's figure for each group of "by_hour" or "by_length"."""
    groups: dict[str, list[str]] = {}
    for row in results[by]:
        if row["method"] == method:
            groups.setdefault(_group(row), [f"{row['trips']:,}"]).append(_cell(row, figure, True))
    first = "Leaving" if by == "by_hour" else "Mean time"
    return [[first, "Trips", *_PROMISED], *([name, *cells] for name, cells in groups.items())]


def _group(row: Results) -> str:
    if "hour" in row:
        return f"{row['hour']:02}:00"
    return f"{row['from_min']}–{row['to_min']} min" if row["to_min"] else f"{row['from_min']}+ min"


def _cell(row: Results, figure: str, with_interval: bool) -> str:
    scale, unit = (1, " s") if figure.endswith("_s") else (100, "%")
    text = f"{scale * row[figure]:z,.1f}{unit}"
    if with_interval and (interval := row.get(f"{figure}_interval")):
        text += " ({:z.1f} to {:z.1f})".format(*(scale * end for end in interval))
    return text
