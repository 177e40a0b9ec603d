"""`rpss assign` and `rpss critical-links`.

Planning is imported when a command runs, so that the other commands start without it.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.console import AsJson, print_json, progress, say
from app.cli.options import Column, Decimal, Encoding, table_options
from app.errors import InvalidInput
from app.planning.records import DEFAULT_CLASSES, Options, ScanOptions

Net = Annotated[Path, typer.Argument(metavar="NET", help="A `*_net.tntp` file or a GMNS folder.")]
Trips = Annotated[
    Path,
    typer.Argument(metavar="TRIPS", help="A `*_trips.tntp`, or a table: origin,destination,trips."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Cv = Annotated[
    float, typer.Option(help="The demand's deviation over its mean; 0 if it is certain.")
]
Classes = Annotated[
    list[str] | None,
    typer.Option(
        "--class",
        metavar="ALPHA:SHARE",
        help="Travellers who want to be on time with probability ALPHA, and their share of trips. "
        "Repeatable.",
        show_default=" ".join(f"{alpha}:{share}" for alpha, share in DEFAULT_CLASSES),
    ),
]
Gap = Annotated[float, typer.Option(help="The relative gap at which to stop.")]
TollWeight = Annotated[float, typer.Option(help="The time that one unit of toll is worth.")]
DistanceWeight = Annotated[float, typer.Option(help="The time that one unit of length is worth.")]
MaxIterations = Annotated[int, typer.Option(help="Give up after this many iterations.")]
WarmStart = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Start from the paths in an earlier run's folder."),
]
Crs = Annotated[str | None, typer.Option(help="The nodes' coordinate system, such as EPSG:26771.")]
LengthUnit = Annotated[
    str | None, typer.Option(help="m, km, ft or mi, where a GMNS config table is wrong.")
]
Threads = Annotated[int | None, typer.Option(help="Cores to use.", show_default="all")]


def assign(
    net: Net,
    trips: Trips,
    out: Out,
    cv: Cv = Options.cv,
    classes: Classes = None,
    gap: Gap = Options.gap,
    toll_weight: TollWeight = 0.0,
    distance_weight: DistanceWeight = 0.0,
    max_iterations: MaxIterations = Options.max_iterations,
    warm_start: WarmStart = None,
    crs: Crs = None,
    length_unit: LengthUnit = None,
    threads: Threads = None,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Load trips on a network, with travellers who allow for uncertain travel times.

    Example: rpss assign SiouxFalls_net.tntp SiouxFalls_trips.tntp --out results
    """
    from app.service.planning.runs import Study, run_assignment

    options = Options(cv, _classes(classes), gap, toll_weight, distance_weight, max_iterations)
    tables = table_options(column, encoding, None, decimal)
    study = Study(net, trips, options, out, warm_start, crs, length_unit, threads, tables)
    with progress() as show:
        results = run_assignment(study, show)
    _print(results.summary, out, as_json)


def critical_links(
    net: Net,
    trips: Trips,
    out: Out,
    method: Annotated[
        Literal["partial", "full"],
        typer.Option(help="Solve the whole network for a shortlist of closures, or for all."),
    ] = "partial",
    top: Annotated[int, typer.Option(help="How many links to rank.")] = ScanOptions.top,
    hops: Annotated[
        int, typer.Option(help="How far a link's impact area reaches, in links.")
    ] = ScanOptions.hops,
    candidates: Annotated[
        int | None,
        typer.Option(help="The shortlist's length.", show_default="all that may rank"),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="URL", help="Work on this Dask cluster.")
    ] = None,
    cv: Cv = Options.cv,
    classes: Classes = None,
    gap: Gap = Options.gap,
    toll_weight: TollWeight = 0.0,
    distance_weight: DistanceWeight = 0.0,
    max_iterations: MaxIterations = Options.max_iterations,
    warm_start: WarmStart = None,
    crs: Crs = None,
    length_unit: LengthUnit = None,
    threads: Threads = None,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Rank the links whose closure hurts most. Run it again to resume after an interruption.

    Example: rpss critical-links Anaheim_net.tntp Anaheim_trips.tntp --out results --top 20
    """
    from app.service.planning.runs import Study, run_scan

    options = Options(cv, _classes(classes), gap, toll_weight, distance_weight, max_iterations)
    tables = table_options(column, encoding, None, decimal)
    study = Study(net, trips, options, out, warm_start, crs, length_unit, threads, tables)
    with progress() as show:
        results = run_scan(study, ScanOptions(method, top, hops, candidates), scheduler, show)
    _print(results.summary, out, as_json)


def _classes(texts: list[str] | None) -> tuple[tuple[float, float], ...]:
    classes = []
    for text in texts or ():
        alpha, _, share = text.partition(":")
        try:
            classes.append((float(alpha), float(share)))
        except ValueError:
            raise InvalidInput(
                f"Give --class as ALPHA:SHARE, like 0.9:0.25, not {text!r}."
            ) from None
    return tuple(classes) or DEFAULT_CLASSES


def _print(summary: dict[str, Any], out: Path, as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    for warning in summary["warnings"]:
        say(f"Warning: {warning}")
    say(
        "Assigned {trips:,.0f} trips: relative gap {relative_gap:.1e} at iteration {iterations}, "
        "in {seconds:.2f} s. Efficiency {efficiency:.5g}.".format_map(summary)
    )
    if summary.get("resumed"):
        say(f"Resumed with {summary['resumed']:,} results of an earlier scan.")
    if "critical_links" in summary:
        say(f"{'Rank':>4}  {'Link':<20} {'Efficiency lost':>15} {'Trips cut off':>14}")
    for row in summary.get("critical_links", ()):
        link = "{from_node} -> {to_node}".format_map(row)
        say("{rank:>4}  {0:<20} {vulnerability:>15.2%} {trips_cut_off:>14,.0f}".format(link, **row))
    say(f"The tables and report.html are in {out}.")
