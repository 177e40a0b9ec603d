"""Fair shares of a process: dear requests take turns, so that cheap ones always find a thread.

A request starts as quick, and runs at once beside the other quick ones. It moves to the queue for
dear work when it says that it is dear (see `app.work`), or turns out to be. From there it moves to
the queue for long work, once it has needed a second or its pace shows that it will. Each queue
runs one request at a time, so a picture waits for other pictures but never for a huge matrix.

Work is measured in CPU time, which a busy machine does not inflate.
"""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from threading import Condition
from typing import Any, TypeVar

from anyio import WouldBlock
from anyio.to_thread import current_default_thread_limiter
from numba.core import event
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import work
from app.errors import RpssError, TooMuchWork, Unavailable
from app.settings import Settings
from app.workers import cores

DEAR_FROM_S, LONG_FROM_S = 0.25, 1.0
DEAR_PLACES, DEAR_WAIT_S = 24, 2.0
LONG_PLACES, LONG_WAIT_S = 4, 15.0
# A pace is believed after this much work. First steps are slow, so it must miss by a margin.
PACE_KNOWN_S, PACE_SURE_S, PACE_MARGIN = 0.1, 1.0, 1.5
ADMIN = "/v1/admin/"  # feeds neither queue nor stop half-way
BUSY = "The server is busy with other long requests. Try again in a moment."

Result = TypeVar("Result")

# It starts threads only as needed. Their number is held down by anyio's limiter.
_THREADS = ThreadPoolExecutor(256, "request")


async def in_thread(function: Callable[..., Result], *arguments: Any) -> Result:
    """As `run_in_threadpool`, and within the same limit, at less cost."""
    limiter, loop = current_default_thread_limiter(), asyncio.get_running_loop()
    try:
        limiter.acquire_nowait()
    except WouldBlock:
        await limiter.acquire()
    try:
        return await loop.run_in_executor(_THREADS, copy_context().run, function, *arguments)
    finally:
        limiter.release()


@dataclass
class Queue:
    """Requests that run one at a time, in order of arrival."""

    places: int
    most_wait_s: float
    jobs: list["Job"] = field(default_factory=list)

    def has_room(self) -> bool:
        ahead_s = sum(job.work_left_s for job in self.jobs)
        return len(self.jobs) < self.places and ahead_s <= self.most_wait_s


class Shares:
    """Middleware that gives each request a `Job`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.deadline_s = app, settings.deadline_s
        # Together the queues leave at least half of the places in hand to quick requests.
        most = max(settings.max_waiting_requests // 4, 1)
        self.dear = Queue(min(DEAR_PLACES, most), DEAR_WAIT_S)
        self.long = Queue(min(LONG_PLACES, most), LONG_WAIT_S)
        self.changed = Condition()  # guards both queues

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].startswith(ADMIN):
            return await self.app(scope, receive, send)
        job = Job(self, receive)

        async def send_after_turn(message: Message) -> None:
            job.end()  # a caller who reads slowly holds nobody up
            await send(message)

        token = work.supervisor.set(job)
        try:
            await self.app(scope, receive, send_after_turn)
        finally:
            job.end()
            work.supervisor.reset(token)


class Job:
    """One request's `work.Supervisor`. Its work stays in one thread, but for `side_by_side`."""

    def __init__(self, shares: Shares, receive: Receive) -> None:
        self._shares, self._receive, self._loop = shares, receive, asyncio.get_running_loop()
        self._queue: Queue | None = None
        self._watcher: asyncio.Task[None] | None = None
        self._is_over = False
        self.halt = work.Halt()
        self.work_left_s = 0.0  # as far as its pace tells
        self.restart_clocks()

    def restart_clocks(self) -> None:
        self._deadline = time.monotonic() + self._shares.deadline_s
        self._first_cpu_s: float | None = None

    # These run in the request's thread.

    def take_turn(self) -> None:
        if self._queue is None:
            self._move_to(self._shares.dear)

    def checkpoint(self) -> None:
        self._raise_if_stopped()
        worked_s = self._worked_s()
        if worked_s + self.work_left_s > LONG_FROM_S and self._queue is not self._shares.long:
            self._move_to(self._shares.long)
        elif worked_s > DEAR_FROM_S:
            self.take_turn()

    def each(self, items: Sequence[work.Item]) -> Iterator[work.Item]:
        before_s = self._worked_s()
        for done, item in enumerate(items):
            spent_s = self._worked_s() - before_s
            if done > 1 and spent_s > PACE_KNOWN_S:
                self.work_left_s = spent_s / done * (len(items) - done)
                is_hopeless = self.work_left_s > PACE_MARGIN * self._shares.deadline_s
                if is_hopeless and spent_s > PACE_SURE_S:
                    raise self._too_much()
            self.checkpoint()
            yield item
        self.work_left_s = 0.0

    def _worked_s(self) -> float:
        """How long its work so far would have taken on an idle machine."""
        now_s = time.thread_time()
        if self._first_cpu_s is None:
            self._first_cpu_s = now_s
        own_s, second_s = max(now_s - self._first_cpu_s, 0.0), self.halt.second_cpu_s
        return max(own_s, second_s) if second_s and cores() > 1 else own_s + second_s

    def _move_to(self, queue: Queue) -> None:
        """Give up the present turn, and wait for one in a queue."""
        changed = self._shares.changed
        if self._queue is None:
            self._loop.call_soon_threadsafe(self._start_watching)
        with changed:
            self._leave_queue()
            self._queue = queue
            self._raise_if_stopped()
            if not queue.has_room():
                raise Unavailable(BUSY)
            queue.jobs.append(self)
            wait_s = min(queue.most_wait_s, self._deadline - time.monotonic())
            self.halt.is_queueing = True
            if not changed.wait_for(lambda: self._is_over or queue.jobs[0] is self, wait_s):
                raise Unavailable(BUSY)
            self.halt.is_queueing = False
        self._raise_if_stopped()

    def _raise_if_stopped(self) -> None:
        if self._is_over:
            raise ClientDisconnect
        if time.monotonic() > self._deadline:
            # If it spent most of its time waiting for others, it may do better later.
            is_own_fault = self._worked_s() > self._shares.deadline_s / 2
            raise self._too_much() if is_own_fault else Unavailable(BUSY)

    def _too_much(self) -> TooMuchWork:
        return TooMuchWork(
            f"This request needs more than the deadline of {self._shares.deadline_s:g} s. "
            "Ask for it in parts."
        )

    def _leave_queue(self) -> None:
        if self._queue is not None and self in self._queue.jobs:
            self._queue.jobs.remove(self)
            self._shares.changed.notify_all()

    # These run in the event loop.

    def end(self) -> None:
        """The answer is ready, or nobody wants it any more."""
        self._is_over = True
        if self._watcher is not None:
            self._watcher.cancel()
        if self._queue is not None:
            with self._shares.changed:
                self._leave_queue()

    def _start_watching(self) -> None:
        if not self._is_over:
            self._watcher = self._loop.create_task(self._watch())

    async def _watch(self) -> None:
        """Make up for the thread that queued work holds, and stop the work if its caller leaves."""
        limiter = current_default_thread_limiter()
        limiter.total_tokens += 1
        try:
            while not await self._has_left():
                pass
            self.end()
            self.halt.set()
        finally:
            limiter.total_tokens -= 1

    async def _has_left(self) -> bool:
        try:
            return bool((await self._receive())["type"] == "http.disconnect")
        except ClientDisconnect:
            return True
        except RpssError:  # a fault in a body that the route did not ask for
            return False


class _Compiling(event.Listener):
    """Compiling a kernel is not the work of the request that happens to need it first."""

    def on_start(self, _: event.Event) -> None:
        work.may_take_long()

    def on_end(self, _: event.Event) -> None:
        if isinstance(job := work.supervisor.get(), Job):
            job.restart_clocks()


event.register("numba:compiler_lock", _Compiling())
