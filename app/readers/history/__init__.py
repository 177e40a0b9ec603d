"""Past travel times, from files of any size and from stored readings."""

from app.readers.history.merging import read_history
from app.readers.history.sources import Sources

__all__ = ["Sources", "read_history"]
