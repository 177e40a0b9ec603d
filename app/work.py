"""How work that may be long lets a server stop it, or make it wait for its turn.

Call these between steps, and never while holding a lock: each may block, and may raise. Outside a
server's request, as in a command or the Python API, they do nothing.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextvars import ContextVar
from threading import Lock
from typing import Protocol, TypeVar

from app.arrays import Array

Item = TypeVar("Item")


class Halt:
    """What one request's supervisor shares with its kernels, and with any second thread."""

    is_queueing = False  # so the second thread waits too
    second_cpu_s = 0.0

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
        self.halt, self._first_cpu_s = Halt(), time.thread_time()
        self._earliest_end = time.monotonic() + self.MOST_S

    def worked_s(self) -> float:
        """In CPU time, since a thread would do no better on a busy machine."""
        return time.thread_time() - self._first_cpu_s

    def take_turn(self) -> None:
        raise NotQuick

    def checkpoint(self) -> None:
        if time.monotonic() > self._earliest_end and self.worked_s() > self.MOST_S:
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


def side_by_side(own: Callable[[], None], other: Callable[[], None]) -> None:
    """Do two jobs at once, the second on a thread that stops at a checkpoint if this one does."""
    watching = supervisor.get()
    follower = _Follower(watching.halt if watching else Halt())

    def follow() -> None:
        supervisor.set(follower)
        other()

    with ThreadPoolExecutor(1, "beside") as pool:
        future = pool.submit(follow)
        try:
            own()
            while not wait([future], _Follower.LOOK_S).done:
                checkpoint()
        finally:
            follower.is_dropped = True
    future.result()


class _Follower:
    """Watches over the second job of `side_by_side`, which has the first one's turn."""

    LOOK_S = 0.05

    def __init__(self, first: Halt) -> None:
        self.halt, self.is_dropped = Halt(), False
        self._first, self._earlier_cpu_s = first, first.second_cpu_s

    def take_turn(self) -> None:
        pass

    def checkpoint(self) -> None:
        self._first.second_cpu_s = self._earlier_cpu_s + time.thread_time()  # its thread is new
        while self._first.is_queueing and not self.is_dropped:
            time.sleep(self.LOOK_S)
        if self.is_dropped:
            raise CancelledError

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        for item in items:
            self.checkpoint()
            yield item


class Halting:
    """A context that has `flag[0]` set when the work is to stop, for a kernel that polls it.

    Follow the kernel with a `checkpoint`, so that what it left half done is never used.
    """

    def __init__(self, flag: Array) -> None:
        watching = supervisor.get()
        self._flag, self._halt = flag, watching.halt if watching else Halt()

    def __enter__(self) -> None:
        self._halt.flags.append(self._flag)
        try:
            checkpoint()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        with self._halt.lock:
            self._halt.flags.pop()[0] = False
