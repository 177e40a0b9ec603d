"""Where a scan's jobs run: on this machine's cores, or on a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from app.errors import Unavailable
from app.planning.closures import Baseline

Job = Callable[[Baseline, list[int]], list[Any]]
# Does a job for each group of links, and yields the results as they come.
Workers = Callable[[Job, list[list[int]]], Iterator[list[Any]]]

_CONNECT_S = 10


@contextmanager
def thread_pool(threads: int | None = None) -> Iterator[ThreadPoolExecutor]:
    """A thread for each core that we may use. Leaving drops the jobs that have not begun."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(threads or cores)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def local_workers(baseline: Baseline, threads: int | None = None) -> Iterator[Workers]:
    """Threads: the kernels release the GIL, and all share one copy of the paths."""
    with thread_pool(threads) as pool:

        def run(job: Job, groups: list[list[int]]) -> Iterator[list[Any]]:
            futures = [pool.submit(job, baseline, links) for links in groups]
            return (future.result() for future in as_completed(futures))

        yield run


@contextmanager
def dask_workers(
    baseline: Baseline, scheduler: str, say: Callable[[str], None]
) -> Iterator[Workers]:
    """The workers of a running cluster, which must have this version of the package."""
    with _connect(scheduler) as client:
        if not client.nthreads():
            say("Waiting for the Dask cluster to have a worker")
            client.wait_for_workers(1)
        # Scattered data dies with the worker that holds it. As the result of a task, the baseline
        # is sent once too, and the scheduler can make it again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(_itself, baseline, pure=False)

        def run(job: Job, groups: list[list[int]]) -> Iterator[list[Any]]:
            import distributed

            futures = client.map(_do, groups, job=job, baseline=shared, pure=False)
            try:
                for future in distributed.as_completed(futures, loop=client.loop):
                    yield future.result()
            except Exception as error:  # whatever went wrong over there is raised again here
                raise Unavailable(
                    f"The Dask cluster failed: {error!r}. Its scheduler and workers need this "
                    "version of rpss. Run the same command again to resume."
                ) from error

        yield run


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise Unavailable("A scheduler needs Dask: pip install 'rpss[dask]'.") from None
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Unavailable(f"No Dask scheduler answers at {scheduler}: {error}.") from None


def _itself(baseline: Baseline) -> Baseline:
    return baseline


def _do(links: list[int], job: Job, baseline: Baseline) -> list[Any]:
    return job(baseline, links)
