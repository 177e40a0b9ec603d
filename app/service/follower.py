"""Keeping a server's snapshot up with changes that other processes make to the database."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from app.errors import RpssError
from app.service.service import Service

log = logging.getLogger(__name__)

INTERVAL_S = 0.25


@contextmanager
def following(service: Service) -> Iterator[None]:
    """Refresh in the background. While that fails, the last snapshot goes on being served."""
    stop = Event()
    thread = Thread(target=_follow, args=(service, stop), name="follower", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(timeout=5)


def _follow(service: Service, stop: Event) -> None:
    failing = False
    while not stop.wait(4 * INTERVAL_S if failing else INTERVAL_S):
        try:
            service.refresh()
        except Exception as error:
            if not failing:
                log.error("Cannot refresh: %s", error, exc_info=not isinstance(error, RpssError))
            failing = True
        else:
            if failing:
                log.info("Refreshing works again.")
            failing = False
