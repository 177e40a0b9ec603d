"""Compiling kernels on all cores.

Numba compiles one kernel at a time in a process. So helper processes each run some stages of the
warm-up, and leave the kernels that those needed on disk, where this process then finds them.
"""

import gc
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed, wait
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from threading import Event, Lock, Thread, active_count
from typing import Generic, NamedTuple, Self, TypeVar

from app import kernel_cache
from app.errors import StillCompiling
from app.jit import refusing_to_compile
from app.workers import cores

log = logging.getLogger(__name__)

Subject = TypeVar("Subject")
Show = Callable[[str, float, float], None]

MOST_HELPERS = 6  # each takes some hundreds of megabytes, and the longest stage sets the time


class Stage(NamedTuple, Generic[Subject]):
    """Some work that needs a group of kernels. `run` must be a module's function."""

    name: str
    run: Callable[[Subject], None]


class Compilation(Generic[Subject]):
    """A context in which helpers compile the stages that lack kernels, in the order given.

    `make_subject` gives what the stages work on, and must pickle. Leaving ends the helpers.
    """

    def __init__(
        self, stages: Sequence[Stage[Subject]], make_subject: Callable[[], Subject]
    ) -> None:
        self._make_subject, self._subject = make_subject, make_subject()
        self._lacking = [stage for stage in stages if not self._is_compiled(stage)]
        self._helped: dict[Stage[Subject], Future[None]] = {}
        self._stack, self._ending, self._is_over = ExitStack(), Lock(), Event()

    def __enter__(self) -> Self:
        if self._lacking and kernel_cache.can_keep():
            with suppress(OSError, NotImplementedError):  # then this process does it all
                pool = self._stack.enter_context(_helpers(len(self._lacking)))
                for stage in self._lacking:
                    self._helped[stage] = pool.submit(_run, stage, self._make_subject)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._end_helpers()

    def finish(self, stages: Sequence[Stage[Subject]], show: Show) -> None:
        """Wait for some stages, and load their kernels into this process."""
        wanted = [stage for stage in stages if stage in self._lacking]
        left = {self._helped[stage]: stage.name for stage in wanted if stage in self._helped}
        total, finishing = len(left), as_completed(left.copy())
        while left:
            show(f"Compiling, only this once: {', '.join(left.values())}", total - len(left), total)
            del left[next(finishing)]
        # What a helper failed at is compiled here, where its error can be seen.
        for stage in wanted:
            stage.run(self._subject)
            self._lacking.remove(stage)

    def finish_behind(self) -> None:
        """Let the helpers go on. Meanwhile, whatever needs their kernels gets `StillCompiling`."""
        if not self._helped:
            self.finish(self._lacking, lambda *_: None)
            return
        refusal = ExitStack()
        refusal.enter_context(refusing_to_compile())

        def finish() -> None:
            with refusal:
                wait(self._helped.values())
            self._end_helpers()
            if self._lacking and not self._is_over.is_set():
                self.finish(self._lacking, lambda *_: None)
                log.info("All kernels are compiled.")

        if names := ", ".join(stage.name for stage in self._lacking):
            log.info("Still compiling: %s. Requests for those get 503 until then.", names)
        Thread(target=finish, name="Compiling", daemon=True).start()

    def _end_helpers(self) -> None:
        with self._ending:
            self._stack.close()

    def _is_compiled(self, stage: Stage[Subject]) -> bool:
        """If so, this has loaded its kernels."""
        try:
            with refusing_to_compile():
                stage.run(self._subject)
        except StillCompiling:
            return False
        return True


@contextmanager
def _helpers(most: int) -> Iterator[ProcessPoolExecutor]:
    """Processes that end with the block, even amid a kernel, or when this process is killed."""
    # A fork saves importing everything again, but is safe only on Linux and without threads.
    can_fork = sys.platform == "linux" and active_count() == 1
    context = (
        multiprocessing.get_context("fork") if can_fork else multiprocessing.get_context("spawn")
    )
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        min(most, cores(), MOST_HELPERS), context, _start, (lifeline, our_end)
    )
    with pool, lifeline, our_end:
        yield pool


def _start(lifeline: Connection, parents_end: Connection) -> None:
    def exit_once_cut() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    parents_end.close()
    logging.disable()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle
    gc.set_threshold(100_000)  # collections would take a tenth of the time
    Thread(target=exit_once_cut, daemon=True).start()


def _run(stage: Stage[Subject], make_subject: Callable[[], Subject]) -> None:
    stage.run(make_subject())
