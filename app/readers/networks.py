"""Reading a network from whichever kind of file holds it."""

from dataclasses import dataclass, replace
from pathlib import Path

from app.errors import InvalidInput
from app.geo.region import drives_on_left, guess_region
from app.readers.imported import Imported
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.traffic.calendar import Calendar, has_holidays

_OSM_ENDINGS = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".xml")


@dataclass(frozen=True)
class NetworkOptions:
    """Whatever is left as None is worked out from the files."""

    timezone: str | None = None
    country: str | None = None
    crs: str | None = None
    length_unit: str | None = None
    time_unit: str | None = None
    tables: TableOptions = DEFAULT_OPTIONS


def read_network(path: Path, options: NetworkOptions) -> Imported:
    """Read an OpenStreetMap file, a GMNS folder or a TNTP file, and settle its region."""
    if options.timezone:
        Calendar(options.timezone)
    if options.country and not (len(options.country) == 2 and options.country.isalpha()):
        raise InvalidInput(f"--country takes a two-letter code such as NO, not {options.country}.")
    return _with_region(_read(path, options), options)


def _read(path: Path, options: NetworkOptions) -> Imported:
    if not path.exists():
        raise InvalidInput(f"{path} does not exist.")
    if path.is_dir() and len(nets := list(path.glob("*_net.tntp"))) == 1:
        path = nets[0]
    name = path.name.lower()
    if path.is_dir() or name in ("link.csv", "node.csv"):
        from app.readers.gmns import read_gmns

        _refuse(options, "a GMNS network", "time_unit")
        folder = path if path.is_dir() else path.parent
        return read_gmns(
            folder, options=options.tables, crs=options.crs, length_unit=options.length_unit
        )
    if name.endswith(".tntp"):
        from app.readers.tntp import read_tntp

        return read_tntp(
            path, length_unit=options.length_unit, time_unit=options.time_unit, crs=options.crs
        )
    if name.endswith(_OSM_ENDINGS):
        from app.readers.osm import read_osm

        _refuse(options, "OpenStreetMap", "crs", "length_unit", "time_unit")
        keeps_left = drives_on_left(options.country) if options.country else None
        return read_osm(path, drives_on_left=keeps_left)
    raise InvalidInput(
        f"{path} is not a kind of network that RPSS reads. Give an OpenStreetMap file "
        "(.osm.pbf or .osm), a GMNS folder or a *_net.tntp file."
    )


def _refuse(options: NetworkOptions, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            raise InvalidInput(f"--{name.replace('_', '-')} does not apply to {kind}.")


def _with_region(imported: Imported, options: NetworkOptions) -> Imported:
    network, report = imported.network, imported.report
    info = network.info
    timezone, country = info.timezone, info.country
    if info.geographic and info.source != "osm":
        timezone, country = guess_region(*network.nodes.point[network.links.tail[0]])
    elif not info.geographic and not options.timezone:
        report.warn("Local time is taken to be UTC. Give --timezone if it is not.")
    timezone, country = options.timezone or timezone, (options.country or country or "").upper()
    if country and not has_holidays(country):
        if options.country:
            raise InvalidInput(f"--country: no public holidays are known for {country}.")
        report.warn(f"No public holidays are known for {country}, so they count as usual days.")
    info = replace(
        info, timezone=timezone, country=country or None, drives_on_left=drives_on_left(country)
    )
    return replace(imported, network=replace(network, info=info))
