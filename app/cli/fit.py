"""`rpss fit` and `rpss backtest`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.console import AsJson, print_json, print_report, progress, say
from app.cli.options import Column, DateOrder, Decimal, Encoding, table_options
from app.errors import InvalidInput

FIT_EXAMPLE = "Example: rpss fit traces.parquet --until 2026-03-01"
BACKTEST_EXAMPLE = "Example: rpss backtest traces.parquet --from 2026-03-02 --report test.html"

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="CSV (plain or gzipped), xlsx, Parquet or GPX, or a folder of them.",
        show_default=False,
    ),
]
Until = Annotated[
    str | None, typer.Option(metavar="DATE", help="Use only data from before this local date.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="URL", help="Match traces on this Dask cluster.")
]


def fit(
    files: Files = None,
    until: Until = None,
    scheduler: Scheduler = None,
    column: Column = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Learn travel times from files and stored live data, in place of the last fit.

    Files are told apart by their columns, and any mix will do.

    Traces: time, lat, lon, and trip_id or vehicle_id; or GPX.

    Trips: start_time; end_time or duration_s; origin_lat, origin_lon, destination_lat and
    destination_lon.

    Link histories: link_id or segment_id; time; travel_time_s, speed_kmh or speed_mph; or an
    NPMRDS download.
    """
    from app.service.history import fit as fitting
    from app.service.service import Service

    options = table_options(column, encoding, date_order, decimal)
    end = None if until is None else _date(until, "--until")
    with Service() as service, progress() as show:
        report, summary = fitting.fit(
            service, files or (), options, until=end, scheduler=scheduler, show=show
        )
    if as_json:
        print_json(report.as_dict() | {"fit": summary})
        return
    print_report(report)
    _print_fit(summary)


def backtest(
    context: typer.Context,
    start: Annotated[
        str,
        typer.Option("--from", metavar="DATE", help="The first day to test, not to learn from."),
    ],
    files: Files = None,
    until: Until = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")
    ] = None,
    days: Annotated[
        Literal["weekday", "weekend", "all"],
        typer.Option(help="The days on which trips leave. Holidays count as weekend."),
    ] = "weekday",
    hours: Annotated[str, typer.Option(help="The local hours in which trips leave.")] = "7-19",
    trips: Annotated[int, typer.Option(min=1, max=100_000, help="Trips a day.")] = 200,
    feed_delay: Annotated[
        int, typer.Option(min=0, max=3600, help="Seconds from the newest readings to a departure.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Picks other trips.")] = 0,
    scheduler: Scheduler = None,
    column: Column = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Check on past days that 90% means 90%. The stored fit is left as it is.

    Each week is forecast by a fit to the days before it. Real trips are asked for by their ends,
    by default on all days, at all hours and up to 5,000 a day. With link histories alone, or with
    no FILE and the stored live readings, trips are drawn and driven through the recorded times.
    """
    from app.service.history import backtest as testing
    from app.service.service import Service

    options = table_options(column, encoding, date_order, decimal)
    end = None if until is None else _date(until, "--until")
    first = _date(start, "--from")

    def given(name: str, value: Any) -> Any:
        source = context.get_parameter_source(name)
        return None if source is None or source.name == "DEFAULT" else value

    chosen = given("days", days), given("hours", _hours(hours)), given("trips", trips)
    protocol = testing.Protocol(first, end, *chosen, feed_delay, seed)
    if report is not None and (report.is_dir() or not report.parent.is_dir()):
        raise InvalidInput(f"--report: {report} must be a file in a folder that exists.")
    with Service() as service, progress() as show:
        read, results = testing.backtest(service, files or (), protocol, options, show, scheduler)
    if report is not None:
        report.write_text(testing.report_html(results, read.warnings), encoding="utf-8")
    if as_json:
        print_json(read.as_dict() | results)
        return
    print_report(read)
    _print_backtest(results)
    say(f"\nWrote {report}." if report else "\nFor plots, hours and trip lengths, add --report.")


def _date(text: str, option: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InvalidInput(f"{option}: give a date such as 2026-03-02, not {text!r}.") from None


def _hours(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d\d?)-(\d\d?)", text)
    if not found or not int(found[1]) < int(found[2]) <= 24:
        raise InvalidInput(f"--hours: give a span within 0-24, such as 7-19, not {text!r}.")
    return int(found[1]), int(found[2])


def _print_fit(summary: dict[str, Any]) -> None:
    say(
        "Fitted {links[fitted]:,} links to {days} days, from {first_day} to {last_day}. "
        "{links[borrowed]:,} more borrow from them, and {links[guessed]:,} keep the guess.".format(
            **summary
        )
    )
    if "readings" in summary:
        _print_averages(summary)
    if "trips" in summary:
        say(
            "Learnt from {learnt_from:,} trips and {passages:,} stretches of traces.".format(
                **summary["trips"]
            )
        )
    if calibration := summary["calibration"]:
        trips, days = calibration["held_out_trips"], calibration["held_out_days"]
        if summary["basis"] == "trips":
            say(f"The odds are now calibrated on {trips:,} real trips that the fit had not seen.")
        else:
            say(f"Calibrated on {trips:,} trips of {days} held-out days.")


def _print_averages(summary: dict[str, Any]) -> None:
    say(
        "{gap_share:.0%} of their periods have no reading, and {thin_cell_share:.0%} of their "
        "cells are thin and lean on the times and days around them. "
        "Capped {capped_readings:,} wild readings.".format(**summary)
    )
    if summary["turn_correlation"] is not None:
        say("Adjacent links correlate by {turn_correlation:.2f}.".format(**summary))
    say(
        "Of a reading's excess, {5_min:.0%} is left after 5 minutes, {15_min:.0%} after 15 and "
        "{60_min:.0%} after 60.".format(**summary["deviation_left"])
    )


def _print_backtest(results: dict[str, Any]) -> None:
    from app.service.history.backtest import tables

    say(tables.scope(results))
    for title, table in {
        "Trips on time": tables.overall(results, "coverage", intervals=False),
        "The same, as 95% intervals": tables.coverage_intervals(results),
        "Pinball loss; less is better": tables.overall(results, "pinball_s", intervals=False),
        "Mean budget": tables.overall(results, "mean_budget_s"),
        "What RPSS saves": tables.savings(results, intervals=False),
    }.items():
        say(f"\n{title}")
        widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
        for name, *cells in table:
            say("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
