"""Assignment and critical links, from files to files."""

from app.service.planning.public import assign, critical_links
from app.service.planning.results import Results

__all__ = ["Results", "assign", "critical_links"]
