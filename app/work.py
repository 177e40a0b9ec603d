"""How work that may be long lets a server stop it, or make it wait for its turn.

Call these between steps, and never while holding a lock: each may block, and may raise. Outside a
server's request, as in a command or the Python API, they do nothing.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Protocol, TypeVar

from app.arrays import Array

Item = TypeVar("Item")


class Halt:
    """The flags of the kernels that are at work for one request."""

    def __init__(self) -> None:
        self.flags: list[Array] = []
        self.lock = Lock()  # a flag that has passed to another request must not be set

    def set(self) -> None:
        with self.lock:
            for flag in self.flags:
                flag[0] = True


class Supervisor(Protocol):
    """What watches over one request's work."""

    halt: Halt

    def take_turn(self) -> None: ...

    def checkpoint(self) -> None: ...

    def each(self, items: Sequence[Item]) -> Iterator[Item]: ...


class NotQuick(BaseException):
    """Work in a `Hurry` must start again elsewhere. It is no error, so no handler may catch it."""


class Hurry:
    """Watches over work that must not block, as on an event loop, and can safely be begun again.

    It raises `NotQuick` where another supervisor would make the work wait.
    """

    MOST_S, MOST_LABELS = 0.025, 30_000

    def __init__(self) -> None:
        self.halt, self._deadline = Halt(), time.monotonic() + self.MOST_S

    def take_turn(self) -> None:
        raise NotQuick

    def checkpoint(self) -> None:
        if time.monotonic() > self._deadline:
            raise NotQuick

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        for item in items:
            self.checkpoint()
            yield item


supervisor: ContextVar[Supervisor | None] = ContextVar("supervisor", default=None)


def take_turn() -> None:
    """Say that dear work is about to start, so that it queues before it has cost anything."""
    if watching := supervisor.get():
        watching.take_turn()


def may_take_long() -> None:
    """Say that a step with no checkpoints is about to start. Only work in a `Hurry` minds."""
    if isinstance(supervisor.get(), Hurry):
        raise NotQuick


def quota(labels: int) -> int:
    """How many of so many labels a search may make. If it needs more, call `may_take_long`."""
    return min(labels, Hurry.MOST_LABELS) if isinstance(supervisor.get(), Hurry) else labels


def checkpoint() -> None:
    """Stop here if the caller has left or the deadline has passed. It costs a microsecond."""
    if watching := supervisor.get():
        watching.checkpoint()


def each(items: Sequence[Item]) -> Iterator[Item]:
    """Go through steps of like size, with a checkpoint before each.

    Their pace foretells the whole, so work that cannot end in time is refused early.
    """
    watching = supervisor.get()
    return watching.each(items) if watching else iter(items)


@contextmanager
def halting(flag: Array) -> Iterator[None]:
    """Have `flag[0]` set when the work is to stop, for a kernel that polls it.

    Follow the kernel with a `checkpoint`, so that what it left half done is never used.
    """
    watching = supervisor.get()
    halt = watching.halt if watching else Halt()
    halt.flags.append(flag)
    try:
        checkpoint()
        yield
    finally:
        with halt.lock:
            halt.flags.pop()[0] = False
