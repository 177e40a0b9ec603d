"""A server's background work on live data: polling its feeds, and tidying what is stored."""

import time
from contextlib import AbstractContextManager
from functools import partial

from app.service.background import Chore, repeating
from app.service.polling import poll_if_due
from app.service.service import Service
from app.settings import Feed
from app.store.incidents import forget_incidents
from app.store.leases import take_lease
from app.store.reading_upkeep import forget_readings, prepare_fold, save_fold
from app.traffic.records import DAY_S, INTERVAL_S

LOOK_S = 1.0  # between looks at whether a feed is due
TIDY_S = 60.0


def live_chores(service: Service) -> AbstractContextManager[None]:
    """Every process offers to do each chore, and leases in the database pick one."""
    polls = (
        Chore(
            f"Polling {feed.name}", partial(_poll, service, feed), min(LOOK_S, feed.interval_s / 4)
        )
        for feed in service.settings.feeds
    )
    tidying = Chore("Tidying", partial(_tidy_if_due, service), TIDY_S / 4)
    return repeating(*polls, tidying, patience_s=2)  # a chore that is cut short stores nothing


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


def _poll(service: Service, feed: Feed) -> None:
    if service.ready:
        poll_if_due(service, feed)


def _tidy_if_due(service: Service) -> None:
    if service.ready and take_lease(service.store, "tidying", time.time(), TIDY_S):
        tidy(service, time.time())
