"""Work that a server repeats on threads of its own: following the database, polling, tidying."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from threading import Event, Thread

from app.errors import DatabaseUnavailable, RpssError
from app.service.live.feed_list import retire_unlisted
from app.service.live.polling import poll_if_due
from app.service.service import Service
from app.settings import Feed
from app.store.incidents import forget_incidents
from app.store.leases import take_lease
from app.store.reading_upkeep import forget_readings, prepare_compaction, save_compaction
from app.traffic.records import DAY_S, INTERVAL_S

log = logging.getLogger(__name__)

RETRY_S = 1.0  # the least pause after a failure

FOLLOW_S = 0.25

LOOK_S = 1.0  # between looks at whether a feed is due
TIDY_S = 60.0


@dataclass(frozen=True)
class Chore:
    name: str  # for the log, such as "Refreshing"
    work: Callable[[], object]
    pause_s: float


@contextmanager
def repeating(*chores: Chore, patience_s: float) -> Iterator[None]:
    """Repeat each chore until the block ends, and then wait `patience_s` for those at work."""
    stop = Event()
    threads = [
        Thread(target=_repeat, args=(chore, stop), name=chore.name, daemon=True) for chore in chores
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + patience_s
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))


def _repeat(chore: Chore, stop: Event) -> None:
    """Of a run of failures, only the start and the end are logged."""
    failing = False
    while not stop.is_set():
        try:
            chore.work()
        except Exception as error:
            if not failing:
                is_a_bug = not isinstance(error, RpssError)
                log.error("%s fails: %s", chore.name, error, exc_info=is_a_bug)
            failing = True
        else:
            if failing:
                log.info("%s works again.", chore.name)
            failing = False
        stop.wait(max(chore.pause_s, RETRY_S) if failing else chore.pause_s)


def following(service: Service) -> AbstractContextManager[None]:
    """Refresh in the background. While that fails, the last snapshot goes on being served."""
    return repeating(Chore("Refreshing", service.refresh, FOLLOW_S), patience_s=5)


def live_chores(service: Service) -> AbstractContextManager[None]:
    """Every process offers to do each chore, and leases in the database pick one."""
    if service.ready:
        try:
            retire_unlisted(service)
        except DatabaseUnavailable as error:  # tidying makes up for it
            log.error("Retiring feeds fails: %s", error)
    polls = (
        Chore(
            f"Polling entry {number} of RPSS_FEEDS",
            partial(_poll, service, feed),
            min(LOOK_S, feed.interval_s / 4),
        )
        for number, feed in enumerate(service.settings.feeds, 1)
    )
    tidying = Chore("Tidying", partial(_tidy_if_due, service), TIDY_S / 4)
    return repeating(*polls, tidying, patience_s=2)  # a chore that is cut short stores nothing


def tidy(service: Service, now: float) -> None:
    """Fold the readings of finished five-minute intervals, and forget what is old."""
    while True:
        with service.store.reading() as db:
            compaction = prepare_compaction(db, before=now - now % INTERVAL_S)
        if compaction is None:
            break
        with service.store.writing() as db:
            save_compaction(db, compaction)
    with service.store.writing() as db:
        forget_readings(db, before=now - service.settings.retention_days * DAY_S)
        forget_incidents(db, before=now - DAY_S)


def _poll(service: Service, feed: Feed) -> None:
    if service.ready:
        poll_if_due(service, feed)


def _tidy_if_due(service: Service) -> None:
    if service.ready and take_lease(service.store, "tidying", time.time(), TIDY_S):
        retire_unlisted(service, only_abandoned=True)
        tidy(service, time.time())
