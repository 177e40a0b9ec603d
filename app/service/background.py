"""Work that a server repeats on threads of its own."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from app.errors import RpssError

log = logging.getLogger(__name__)

RETRY_S = 1.0  # the least pause after a failure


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
