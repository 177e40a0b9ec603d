"""What a network reader returns."""

from dataclasses import dataclass, field

from app.geo.records import Area, Place
from app.network.records import Network
from app.readers.report import Report
from app.traffic.records import Correlations, ProfileRows, TollRows

# Added to the id of an undirected link, for the direction from its to-node to its from-node.
REVERSE = ":reverse"


@dataclass(frozen=True)
class Imported:
    """A network and whatever else its source holds."""

    network: Network
    report: Report
    places: list[Place] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    tolls: TollRows | None = None
    profiles: ProfileRows | None = None
    correlations: Correlations | None = None
