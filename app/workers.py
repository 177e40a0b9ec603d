"""Where long work runs: on this machine's cores, or on a Dask cluster.

A job is a module's function of two things: data that all jobs share, and one item of the work.
"""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from app.errors import Unavailable

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_S = 10


class Cluster(NamedTuple):
    """A running Dask cluster, whose workers must have this version of the package."""

    client: Any
    shared: Any  # the future of the shared data

    def submit(self, job: Callable[[Any, Any], Any], item: Any) -> Any:
        """A future of the job's result."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(_do, job, self.shared, _Parcel(item), pure=False)


class _Parcel:
    """Keeps Dask from looking for tasks inside a tuple or a list."""

    def __init__(self, content: Any) -> None:
        self.content = content


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(threads: int | None = None) -> Iterator[ThreadPoolExecutor]:
    """A thread for each core that we may use. Leaving drops the jobs that have not begun."""
    pool = ThreadPoolExecutor(threads or cores())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(scheduler: str, shared: Any, say: Callable[[str], None]) -> Iterator[Cluster]:
    """Connect, wait for a worker, and send the shared data."""
    with _connect(scheduler) as client:
        if not client.nthreads():
            say("Waiting for the Dask cluster to have a worker")
            client.wait_for_workers(1)
        # Scattered data dies with the worker that holds it. As the result of a task, it is sent
        # once too, and the scheduler can make it again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = client.submit(_unpack, _Parcel(shared), pure=False)
        yield Cluster(client, future)


@contextmanager
def cluster_failures(advice: str = "") -> Iterator[None]:
    """Whatever went wrong over there is raised again here. Say where it came from."""
    try:
        yield
    except Exception as error:
        raise Unavailable(
            f"The Dask cluster failed: {error!r}. Its scheduler and workers need this version of "
            f"rpss. {advice}".strip()
        ) from error


def map_in_order(
    job: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
    scheduler: str | None = None,
    say: Callable[[str], None] = lambda step: None,
) -> Iterator[Result]:
    """Each item's result, in the items' order, from threads or from a scheduler's cluster.

    Items are drawn only as workers are about to need them, so few are in memory at once.
    """
    if scheduler is None:
        with thread_pool() as pool:
            for future in _ahead((pool.submit(job, shared, item) for item in items), cores()):
                yield future.result()
        return
    with dask_cluster(scheduler, shared, say) as cluster:

        def submit(item: Item) -> Any:
            with cluster_failures():
                return cluster.submit(job, item)

        for future in _ahead(map(submit, items), 2 * sum(cluster.client.nthreads().values())):
            with cluster_failures():
                result = future.result()
            yield result


def _ahead(futures: Iterator[Any], count: int) -> Iterator[Any]:
    """The same futures, each given only once `count` more have been started."""
    started: deque[Any] = deque()
    for future in futures:
        started.append(future)
        if len(started) > count:
            yield started.popleft()
    yield from started


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise Unavailable("A scheduler needs Dask: pip install 'rpss[dask]'.") from None
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Unavailable(f"No Dask scheduler answers at {scheduler}: {error}.") from None


def _unpack(parcel: _Parcel) -> Any:
    return parcel.content


def _do(job: Callable[[Any, Any], Any], shared: Any, item: _Parcel) -> Any:
    return job(shared, item.content)
