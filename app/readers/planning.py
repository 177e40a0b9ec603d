"""The roads and trips of an assignment, from TNTP or GMNS."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from app.errors import InvalidInput
from app.planning.records import CongestibleNetwork, Demand
from app.planning.turns import with_turns
from app.readers.demand import read_demand
from app.readers.gmns.congestible import gmns_roads
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.tntp.congestible import tntp_roads


def read_roads_and_demand(
    net: Path,
    trips: Path,
    report: Report,
    *,
    crs: str | None = None,
    length_unit: str | None = None,
    options: TableOptions = DEFAULT_OPTIONS,
) -> tuple[CongestibleNetwork, Demand]:
    """`length_unit` overrules a GMNS config table. A TNTP network keeps its own units."""
    if net.is_dir():
        try:  # a decimal mark that was given for the trips need not be the network's
            gmns = gmns_roads(net, report, replace(options, decimal=None), crs, length_unit)
        except InvalidInput:
            if options.decimal is None:
                raise
            gmns = gmns_roads(net, report, options, crs, length_unit)
        roads, zones, movements = gmns
        demand = read_demand(trips, zones, report, options)
        return with_turns(roads, movements, np.union1d(demand.origin, demand.destination)), demand
    if net.suffix.lower() in (".csv", ".osm", ".pbf"):
        raise InvalidInput(
            f"{net.name} is no network to assign on. Give a *_net.tntp file, or the folder that "
            "holds the GMNS node and link tables."
        )
    if length_unit:
        raise InvalidInput("A TNTP network is assigned in its own units, so give no length unit.")
    roads, zones = tntp_roads(net, report, crs)
    return roads, read_demand(trips, zones, report, options)
