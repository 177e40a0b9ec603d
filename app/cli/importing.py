"""`rpss import ...`"""

import gc
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.console import AsJson, print_json, print_report, progress, say
from app.cli.options import Column, Decimal, Encoding, table_options
from app.readers.report import Report

commands = typer.Typer(
    help="Import a network, or a table about it. An import is stored whole or not at all.",
    epilog="Example: rpss import network city.osm.pbf",
    no_args_is_help=True,
)

File = Annotated[Path, typer.Argument(help="CSV (plain or gzipped), xlsx or Parquet.")]
Replace = Annotated[
    bool, typer.Option("--replace", help="First drop all that this command has imported before.")
]


def _text(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


@commands.command(epilog="Example: rpss import network oslo.osm.pbf --timezone Europe/Oslo")
def network(
    path: Annotated[Path, typer.Argument(help=".osm.pbf, .osm, a GMNS folder or `*_net.tntp`.")],
    timezone: Annotated[str | None, _text("Such as Europe/Oslo. Default: by position.")] = None,
    country: Annotated[str | None, _text("Such as NO, for holidays. Default: by position.")] = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Import over the stored network. Traffic data is kept."),
    ] = False,
    crs: Annotated[str | None, _text("GMNS, TNTP: the coordinates', such as EPSG:3735.")] = None,
    length_unit: Annotated[str | None, _text("GMNS, TNTP: m, km, ft or mi.")] = None,
    time_unit: Annotated[str | None, _text("TNTP: s, min or h.")] = None,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Import the roads, with their turns and places."""
    from app.readers.networks import NetworkOptions
    from app.service.importing import import_network
    from app.service.service import Service

    tables = table_options(column, encoding, decimal=decimal)
    gc.set_threshold(100_000)  # a map is millions of objects, and next to none is in a cycle
    options = NetworkOptions(timezone, country, crs, length_unit, time_unit, tables)
    with Service() as service, progress() as show:
        report = import_network(service, path, options, replace=replace, show=show)
        info = service.snapshot.info
    if as_json:
        print_json(report.as_dict() | {"network": asdict(info)})
        return
    print_report(report)
    holidays = f"the public holidays of {info.country}" if info.country else "no public holidays"
    say(f"Imported {info.name}, with time zone {info.timezone} and {holidays}.")


@commands.command(epilog="Example: rpss import profiles profiles.csv --correlations rho.csv")
def profiles(
    file: File,
    correlations: Annotated[Path | None, _text("A table of link_id, other_link_id, rho.")] = None,
    replace: Replace = False,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Import the travel times of the links that a table names.

    Columns: link_id; mean_s and sd_s, or mean_kmh and sd_kmh; optional day and start.
    """
    from app.service.importing import import_profiles

    options = table_options(column, encoding, decimal=decimal)
    _run(import_profiles, file, correlations, options, replace=replace, as_json=as_json)


@commands.command(epilog="Example: rpss import tolls tolls.csv")
def tolls(
    file: File,
    replace: Replace = False,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Import the tolls of the links that a table names.

    Columns: link_id or osm_way_id; toll; optional day and start.
    """
    from app.service.importing import import_tolls

    options = table_options(column, encoding, decimal=decimal)
    _run(import_tolls, file, options, replace=replace, as_json=as_json)


@commands.command(epilog="Example: rpss import places depots.csv")
def places(
    file: Annotated[Path, typer.Argument(help="A table, or GeoJSON.")],
    replace: Replace = False,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Add places that travellers can name.

    Columns: name, lat, lon; optional category and address.
    """
    from app.service.importing import import_places

    options = table_options(column, encoding, decimal=decimal)
    _run(import_places, file, options, replace=replace, as_json=as_json)


@commands.command(epilog="Example: rpss import segments detectors.csv --column segment_id=TMC")
def segments(
    file: Annotated[Path, typer.Argument(help="GeoJSON, CSV (plain or gzipped), xlsx or Parquet.")],
    replace: Replace = False,
    unmatched: Annotated[
        Path | None,
        typer.Option(metavar="FILE.geojson", help="Write the segments that did not fully match."),
    ] = None,
    column: Column = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Import the segments of a feed or a history file, and match them to links.

    Columns: segment_id; then a line (GeoJSON, or WKT in geometry), or start_lat, start_lon, end_lat
    and end_lon, or a link_id on each row; optional length_m. NPMRDS's TMC_Identification.csv is
    recognised.
    """
    from app.service.segments import import_segments

    importer = partial(import_segments, unmatched=unmatched)
    options = table_options(column, encoding, None, decimal)
    _run(importer, file, options, replace=replace, as_json=as_json)


def _run(
    importer: Callable[..., Report], file: Path, *arguments: Any, replace: bool, as_json: bool
) -> None:
    from app.service.service import Service

    with Service() as service, progress() as show:
        show(f"Importing {file.name}")
        report = importer(service, file, *arguments, replace=replace)
    print_report(report, as_json)
