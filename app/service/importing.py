"""Imports. Each is stored whole or not at all, and leaves the cache built."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from app.errors import InvalidInput
from app.network.ids import IdIndex
from app.readers.imported import Imported
from app.readers.link_tables import read_correlations, read_profiles, read_tolls
from app.readers.networks import NetworkOptions, read_network
from app.readers.places import read_places, warn_if_off_map
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.service.segments import place_again
from app.service.service import Service
from app.service.state.loading import link_keys
from app.store.correlations import save_correlations
from app.store.link_keys import LinkKeys
from app.store.model import count_unplaced, forget_profiles, forget_tolls
from app.store.network import load_info, save_network
from app.store.places import save_areas, save_places
from app.store.profiles import save_profiles
from app.store.tables import Origin
from app.store.tolls import save_tolls
from app.store.versions import load_versions
from app.traffic.schedules import profiles_from_rows

ShowStep = Callable[[str], None]


def import_network(
    service: Service,
    path: Path,
    options: NetworkOptions | None = None,
    *,
    replace: bool = False,
    show: ShowStep = lambda step: None,
) -> Report:
    """Import an OpenStreetMap file, a GMNS folder or a TNTP file."""
    with service.store.reading() as db:
        _check_room(db, replace)
    show(f"Reading {path.name}")
    imported = read_network(path, options or NetworkOptions())
    return store_network(service, imported, replace=replace, show=show)


def store_network(
    service: Service,
    imported: Imported,
    *,
    replace: bool = False,
    show: ShowStep = lambda step: None,
) -> Report:
    """Store a network with all that came with it. What was imported or fitted apart is kept."""
    network, report = imported.network, imported.report
    keys = LinkKeys(network.nodes, network.links, IdIndex.of(network.links.id))
    with service.importing() as db:
        _check_room(db, replace)
        show("Storing the network")
        save_network(db, network)
        save_places(db, Origin.NETWORK, imported.places, replace=True)
        save_areas(db, imported.areas)
        _save_own_traffic(db, imported, keys)
        place_again(db, network, keys, report)
        for what, count in count_unplaced(db, keys).items():
            report.warn(
                f"{count:,} stored {what} are for roads that this network lacks. "
                "They are kept, but not used."
            )
        show("Preparing the search")
    return report


def import_profiles(
    service: Service,
    path: Path,
    correlations: Path | None = None,
    options: TableOptions = DEFAULT_OPTIONS,
    *,
    replace: bool = False,
) -> Report:
    """Replace the imported profiles of the links that a table names, or with `replace` of all."""
    keys = link_keys(service.snapshot.roads)
    rows, report = read_profiles(path, keys.index, keys.links, options)
    if not len(rows.link):
        report.warn(f"{path.name} has no usable rows, so nothing has changed.")
        return report
    profiles, pairs = profiles_from_rows(rows, keys.links.length_m), None
    if correlations is not None:
        pairs, _ = read_correlations(correlations, keys.index, options, report)
    with service.importing() as db:
        if replace:
            forget_profiles(db, Origin.IMPORT)
        save_profiles(db, Origin.IMPORT, profiles, keys)
        if pairs is not None:
            save_correlations(db, Origin.IMPORT, pairs, keys, among=profiles.link)
    listed = np.diff(service.snapshot.conditions.model.pairs.first)
    if pairs is None and not listed[profiles.link].any():
        report.warn(
            "These links have no correlations, so their times count as independent. Real jams "
            "span many links, and budgets will be too short. Add --correlations FILE."
        )
    return report


def import_tolls(
    service: Service, path: Path, options: TableOptions = DEFAULT_OPTIONS, *, replace: bool = False
) -> Report:
    """Replace the tolls of the links that a table names, or with `replace` all imported tolls."""
    keys = link_keys(service.snapshot.roads)
    rows, report = read_tolls(path, keys.index, keys.links, options)
    with service.importing() as db:
        if replace:
            forget_tolls(db, Origin.IMPORT)
        save_tolls(db, Origin.IMPORT, rows, keys)
    return report


def import_places(
    service: Service, path: Path, options: TableOptions = DEFAULT_OPTIONS, *, replace: bool = False
) -> Report:
    """Add to the imported places, or with `replace` put these in their stead."""
    if not service.snapshot.info.geographic:
        raise InvalidInput("The network has no map to put places on. Import it again with --crs.")
    places, report = read_places(path, options)
    warn_if_off_map(places, service.snapshot.roads.nodes.point, report)
    with service.importing() as db:
        save_places(db, Origin.IMPORT, places, replace=replace)
    return report


def _check_room(db: Connection, replace: bool) -> None:
    if load_versions(db).network and not replace:
        raise InvalidInput(
            f"The database already holds the network {load_info(db).name!r}. Add --replace to "
            "import over it, or set RPSS_DATABASE_URL to another database."
        )


def _save_own_traffic(db: Connection, imported: Imported, keys: LinkKeys) -> None:
    forget_profiles(db, Origin.NETWORK)
    forget_tolls(db, Origin.NETWORK)
    if imported.profiles is not None:
        profiles = profiles_from_rows(imported.profiles, keys.links.length_m)
        save_profiles(db, Origin.NETWORK, profiles, keys)
    if imported.correlations is not None:
        save_correlations(db, Origin.NETWORK, imported.correlations, keys)
    if imported.tolls is not None:
        save_tolls(db, Origin.NETWORK, imported.tolls, keys)
