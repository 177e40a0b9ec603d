"""Port Meridian: a synthetic harbour town, for the demo and for tests.

Two islands face each other across a sound. Of its three crossings, one is free but erratic, one
dear but steady, and one a detour between the two, as in table 6.1 of Chen (2011). `plan` holds
the town's design, `layout` draws its streets and shores, `elements` writes them as OpenStreetMap
elements for the ordinary importer, and `traffic` invents the travel times. `fleet` drives cars
through them, and `files` writes the map and those traces for the tutorial.
"""

from dataclasses import replace

from app.demo.plan import DEMO_DESTINATION, DEMO_ORIGIN, TOWN
from app.network.records import NetworkInfo
from app.readers.imported import Imported
from app.readers.osm.roads import drivable_pieces
from app.readers.report import Report

__all__ = ["DEMO_DESTINATION", "DEMO_ORIGIN", "harbour_town"]

_INFO = NetworkInfo(
    name=f"{TOWN} (synthetic)",
    source="synthetic",
    timezone="Europe/London",
    country="GB",
    drives_on_left=True,
    attribution="Synthetic town: its streets, places and traffic are invented",
)


def harbour_town() -> Imported:
    """Build the town, the same every time."""
    # SciPy is slow to load, and a server does not need it to start.
    from app.demo import traffic
    from app.demo.elements import town_extract
    from app.readers.osm.assemble import assemble

    extract, report = town_extract(), Report()
    town = assemble(_INFO, drivable_pieces(extract, report), extract, report)
    return replace(
        town,
        tolls=traffic.tolls(town.network),
        profiles=traffic.profiles(town.network),
        correlations=traffic.correlations(town.network),
    )
