"""OpenStreetMap files, read for cars.

`files` and `extract` read the file. `tags` and `access` say what its tags mean, and `conditional`
when they hold. `roads` cuts ways into links, `turns` and `restrictions` join them, `signs` and
`ferries` add to them, and `places`, `streets` and `areas` take the rest of the map. `assemble` runs
these stages in order.
"""

import re
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo import region
from app.network.records import NetworkInfo
from app.readers.imported import Imported
from app.readers.osm.elements import Way
from app.readers.osm.roads import drivable_pieces
from app.readers.report import Report

ATTRIBUTION = "© OpenStreetMap contributors"


def read_osm(path: str | Path, *, drives_on_left: bool | None = None) -> Imported:
    """Read an .osm.pbf, .osm, .osm.gz or .osm.bz2 file.

    The time zone and the country follow from where the roads are, as does the side of the road
    unless `drives_on_left` gives it.
    """
    # osmium and SciPy are slow to load, and a server needs neither to start.
    from app.readers.osm.assemble import assemble
    from app.readers.osm.extract import read_extract

    path, report = Path(path), Report()
    extract = read_extract(path)
    pieces = drivable_pieces(extract, report)
    if not pieces:
        raise InvalidInput(
            f"{path} holds no road that a car may use. "
            "Export ways with a highway tag, together with their nodes."
        )
    timezone, country = region.guess_region(*_central_point([piece.way for piece in pieces]))
    info = NetworkInfo(
        name=re.sub(r"(\.(osm|osh|pbf|xml|gz|bz2))+$", "", path.name, flags=re.IGNORECASE),
        source="osm",
        timezone=timezone,
        country=country,
        drives_on_left=region.drives_on_left(country) if drives_on_left is None else drives_on_left,
        attribution=ATTRIBUTION,
    )
    return assemble(info, pieces, extract, report)


def _central_point(ways: list[Way]) -> Array:
    """A point on a road, since the very middle of a city on a bay may be at sea."""
    point = np.array([way.point[0] for way in ways])
    return point[np.abs(point - np.median(point, axis=0)).sum(axis=1).argmin()]
