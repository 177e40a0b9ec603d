"""Assignment and critical links, from files to files."""

from app.service.planning.runs import assign, critical_links

__all__ = ["assign", "critical_links"]
