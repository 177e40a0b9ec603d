"""What a feed reader needs to know of the network, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from app.arrays import Array
from app.matching.records import RoadMap
from app.network.ids import IdIndex
from app.network.records import Links, NetworkInfo
from app.readers.feeds.road_names import RoadNames
from app.readers.feeds.segments import Segments
from app.readers.feeds.sources import Sources
from app.readers.report import Report
from app.traffic.records import Incident, Readings


@dataclass(frozen=True)
class FeedTarget:
    """The network that a feed speaks of. Keep it between updates: it holds indexes."""

    info: NetworkInfo
    links: Links
    link_ids: IdIndex
    roads: RoadMap
    segments: Segments
    usual_s: Callable[[Array, float], Array]  # some links' mean times at an instant

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.links, self.link_ids, self.segments)

    @cached_property
    def road_names(self) -> RoadNames:
        return RoadNames(self.links)


@dataclass(frozen=True)
class FeedData:
    """`report.taken` counts the file's rows, each of which may bear on several links."""

    report: Report
    readings: Readings = field(default_factory=lambda: Readings.join([]))
    incidents: tuple[Incident, ...] | None = None  # all that the publisher knows of, if a list
    publisher: str = ""
