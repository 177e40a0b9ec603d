import os
import signal
import socket

import pytest

from app import workers
from app.errors import Unavailable
from app.planning.records import Options, ScanOptions
from app.planning.scan import scan
from app.service.planning.runs import Study, assigned
from tests.conftest import missing
from tests.support.planning import grid_town

PARTIAL = ScanOptions(top=5, hops=2, candidates=60)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return assigned(Study(*grid_town(tmp_path_factory.mktemp("town")), Options()))


@pytest.fixture
def distributed():
    try:
        import distributed
    except ImportError:
        missing("Dask (the dask extra)")
    return distributed


def local_cluster(distributed, size):
    return distributed.LocalCluster(
        n_workers=size,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    )


def test_killing_a_dask_worker_leaves_the_result_the_same(town, distributed):
    expected = scan(town, PARTIAL)
    lost = []

    def kill_the_busiest(step, done=None, total=None):
        if "network" in step and done == 3:
            victim = max(cluster.scheduler.workers.values(), key=lambda w: len(w.processing))
            lost.append(len(victim.processing))
            os.kill(victim.pid, signal.SIGKILL)

    with local_cluster(distributed, 2) as cluster:
        found = scan(town, PARTIAL, scheduler=cluster.scheduler_address, progress=kill_the_busiest)

    assert lost[0] > 0
    assert (found.closures, found.local) == (expected.closures, expected.local)


def test_losing_the_scheduler_is_a_clear_error(town, distributed, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 1)

    def shut_down(step, done=None, total=None):
        if done == 2:
            cluster.close()

    with local_cluster(distributed, 1) as cluster, pytest.raises(Unavailable, match="to resume"):
        scan(town, PARTIAL, scheduler=cluster.scheduler_address, progress=shut_down)


def test_a_cluster_without_workers_is_waited_for_in_plain_sight(town, distributed):
    def give_up(step, *count):
        raise KeyboardInterrupt(step)

    with local_cluster(distributed, 0) as cluster, pytest.raises(KeyboardInterrupt, match="Wait"):
        scan(town, PARTIAL, scheduler=cluster.scheduler_address, progress=give_up)


def test_a_scheduler_that_does_not_answer_is_named(town, distributed, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(Unavailable, match=f"No Dask scheduler answers at {address}"):
            scan(town, PARTIAL, scheduler=address)
