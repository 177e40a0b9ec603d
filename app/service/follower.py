"""Keeping a server's snapshot up with changes that other processes make to the database."""

from contextlib import AbstractContextManager

from app.service.background import Chore, repeating
from app.service.service import Service

INTERVAL_S = 0.25


def following(service: Service) -> AbstractContextManager[None]:
    """Refresh in the background. While that fails, the last snapshot goes on being served."""
    return repeating(Chore("Refreshing", service.refresh, INTERVAL_S), patience_s=5)
