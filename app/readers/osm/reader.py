"""From an OpenStreetMap file to a network with its places and areas."""

import re
from pathlib import Path

import numpy as np

from app.errors import InvalidInput
from app.geo import region
from app.network.records import Movements, Network, NetworkInfo
from app.readers.imported import Imported
from app.readers.osm.elements import Extract
from app.readers.osm.restrictions import apply_restrictions
from app.readers.osm.roads import Roads, build_roads, drivable_pieces
from app.readers.osm.turns import possible_turns, signal_waits_s, turn_delays_s
from app.readers.report import Report

ATTRIBUTION = "© OpenStreetMap contributors"


def read_osm(path: str | Path, *, drives_on_left: bool | None = None) -> Imported:
    """Read an .osm.pbf, .osm, .osm.gz or .osm.bz2 file.

    The time zone and the country follow from where the roads are, as does the side of the road
    unless `drives_on_left` gives it.
    """
    from app.readers.osm.extract import read_extract  # osmium is slow to load

    path, report = Path(path), Report()
    extract = read_extract(path)
    pieces = drivable_pieces(extract, report)
    if not pieces:
        raise InvalidInput(
            f"{path} holds no road that a car may use. "
            "Export ways with a highway tag, together with their nodes."
        )
    roads = build_roads(pieces, extract)
    network = connect(_describe(path, roads, drives_on_left), roads, extract, report)
    return Imported(network, report)


def connect(info: NetworkInfo, roads: Roads, extract: Extract, report: Report) -> Network:
    """Join the links by the turns that are allowed, and charge for turns and signals."""
    report.take("nodes", len(roads.osm_node))
    report.take("links", len(roads.links.tail))
    from_link, to_link, banned = apply_restrictions(extract, roads, *possible_turns(roads), report)
    report.take("movements", len(from_link))
    delay_s = turn_delays_s(roads, from_link, to_link, info.drives_on_left)
    wait_s = signal_waits_s(roads, extract, from_link, to_link)
    links = roads.links._replace(free_time_s=roads.links.free_time_s + wait_s)
    return Network(info, roads.nodes, links, Movements(from_link, to_link, delay_s), banned)


def _describe(path: Path, roads: Roads, drives_on_left: bool | None) -> NetworkInfo:
    # The middle of a city on a bay may be at sea, so ask at the node nearest to it.
    point = roads.nodes.point
    middle = point[np.abs(point - np.median(point, axis=0)).sum(axis=1).argmin()]
    timezone, country = region.guess_region(*middle)
    return NetworkInfo(
        name=re.sub(r"(\.(osm|pbf|xml|gz|bz2))+$", "", path.name, flags=re.IGNORECASE),
        source="osm",
        timezone=timezone,
        country=country,
        drives_on_left=region.drives_on_left(country) if drives_on_left is None else drives_on_left,
        attribution=ATTRIBUTION,
    )
