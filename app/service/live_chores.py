"""A server's background work on live data: polling its feeds, and tidying what is stored."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread

from app.errors import RpssError
from app.service.polling import poll_if_due
from app.service.service import Service
from app.store.incidents import forget_incidents
from app.store.leases import take_lease
from app.store.reading_upkeep import forget_readings, prepare_fold, save_fold
from app.traffic.records import DAY_S, INTERVAL_S

log = logging.getLogger(__name__)

LOOK_S = 1.0  # between looks at whether a feed is due
TIDY_S = 60.0


@contextmanager
def live_chores(service: Service) -> Iterator[None]:
    """Every process offers to do each chore, and leases in the database pick one."""
    chores: dict[str, tuple[Callable[[], object], float]] = {
        f"feed {feed.name}": (partial(poll_if_due, service, feed), min(LOOK_S, feed.interval_s / 4))
        for feed in service.settings.feeds
    }
    chores["tidying"] = partial(_tidy_if_due, service), TIDY_S / 4
    stop = Event()
    threads = [
        Thread(target=_repeat, args=(service, *chore, stop), name=name, daemon=True)
        for name, chore in chores.items()
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + 2  # a chore that is cut short stores nothing
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))


def tidy(service: Service, now: float) -> None:
    """Fold the readings of finished five-minute intervals, and forget what is old."""
    while True:
        with service.store.reading() as db:
            fold = prepare_fold(db, before=now - now % INTERVAL_S)
        if fold is None:
            break
        with service.store.writing() as db:
            save_fold(db, fold)
    with service.store.writing() as db:
        forget_readings(db, before=now - service.settings.retention_days * DAY_S)
        forget_incidents(db, before=now - DAY_S)


def _tidy_if_due(service: Service) -> None:
    if take_lease(service.store, "tidying", time.time(), TIDY_S):
        tidy(service, time.time())


def _repeat(service: Service, chore: Callable[[], object], pause_s: float, stop: Event) -> None:
    failing = False
    while not stop.is_set():
        try:
            if service.ready:
                chore()
            failing = False
        except Exception as error:
            if not failing:
                log.error("Live data waits: %s", error, exc_info=not isinstance(error, RpssError))
            failing = True
        stop.wait(pause_s)
