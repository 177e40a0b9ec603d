"""Past travel times, from files of any size and from stored readings."""

from app.readers.feeds.sources import Sources
from app.readers.history.merging import read_history

__all__ = ["Sources", "read_history"]
