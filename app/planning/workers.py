"""Where a scan's jobs run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from contextlib import contextmanager
from typing import Any

from app.planning.closures import Baseline
from app.workers import cluster_failures, dask_cluster, thread_pool

Job = Callable[[Baseline, list[int]], list[Any]]
# Does a job for each group of links, and yields the results as they come.
Workers = Callable[[Job, list[list[int]]], Iterator[list[Any]]]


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
    with dask_cluster(scheduler, baseline, say) as cluster:

        def run(job: Job, groups: list[list[int]]) -> Iterator[list[Any]]:
            import distributed

            with cluster_failures("Run the same command again to resume."):
                futures = [cluster.submit(job, links) for links in groups]
                for future in distributed.as_completed(futures, loop=cluster.client.loop):
                    yield future.result()

        yield run
