"""Live feeds: bytes in, readings or incidents out.

`formats` tells what a file is. `readings` reads our own JSON and tables, and the rows that
`hong_kong` finds in XML. `osrm` reads speeds between OpenStreetMap nodes. `wzdx` reads work zones,
which `matching` lays on the links. A bad row is counted in the report, and the good rows are kept.
"""

from app.readers.feeds.formats import read_feed
from app.readers.feeds.records import FeedData, FeedTarget
from app.readers.feeds.segments import Segments

__all__ = ["FeedData", "FeedTarget", "Segments", "read_feed"]
