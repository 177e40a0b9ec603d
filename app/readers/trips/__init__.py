"""What vehicles did: traces of GPS fixes, and records of trips' ends and times.

These are personal data. No id leaves this package, and no report quotes a cell.
"""

from app.readers.trips.files import Chunk, read_trips, sort_files
from app.readers.trips.fixes import TraceChunk
from app.readers.trips.posted import holds_fixes, read_posted_fixes
from app.readers.trips.records import TripRecords
from app.readers.trips.rows import Territory

__all__ = [
    "Chunk",
    "Territory",
    "TraceChunk",
    "TripRecords",
    "holds_fixes",
    "read_posted_fixes",
    "read_trips",
    "sort_files",
]
