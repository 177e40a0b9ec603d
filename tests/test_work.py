"""That dear work takes its turn and can be stopped, also on two threads."""

from threading import Barrier, Event

import pytest

from app import work
from app.errors import TooMuchWork
from app.geo.maps.picture import Overlay
from app.service.maps.pictures import picture
from app.service.trips import queries
from app.service.trips.departures import find_departures
from app.service.trips.matrix import find_matrix
from app.service.trips.reach import find_reach
from app.service.trips.routes import find_routes
from tests.support.processes import eventually

HOTEL, HALL = "Beacon Hill Hotel", "Town Hall"
ENDS = {"origin": HOTEL, "destination": HALL}
DEAR = {
    "matrix": lambda town: find_matrix(
        town, queries.MatrixQuery.of(origins=[HOTEL] * 20, destinations=[HALL] * 20)
    ),
    "departures": lambda town: find_departures(town, queries.DeparturesQuery.of(**ENDS)),
    "reach": lambda town: find_reach(town, queries.ReachQuery.of(origin=HOTEL, budget_s=900)),
    "exact route": lambda town: find_routes(town, queries.RouteQuery.of(**ENDS, exact=True)),
    "picture": lambda town: picture(town, Overlay([], []), (300, 200)),
}


class Stopped(BaseException):
    pass


class Watcher:
    """A supervisor that stops the work at one of its checkpoints."""

    def __init__(self, stop_at=None):
        self.halt, self.stop_at, self.turns, self.checkpoints = work.Halt(), stop_at, 0, 0

    def take_turn(self):
        self.turns += 1

    def checkpoint(self):
        self.checkpoints += 1
        if self.checkpoints == self.stop_at:
            raise Stopped

    def each(self, items):
        for item in items:
            self.checkpoint()
            yield item

    def run(self, job, *arguments):
        token = work.supervisor.set(self)
        try:
            return job(*arguments)
        finally:
            work.supervisor.reset(token)


@pytest.mark.parametrize("kind", DEAR)
def test_dear_work_takes_its_turn_and_can_be_stopped_half_way(harbour, kind):
    (whole := Watcher()).run(DEAR[kind], harbour)
    assert whole.turns > 0 and whole.checkpoints > 1
    with pytest.raises(Stopped):
        Watcher(stop_at=whole.checkpoints // 2).run(DEAR[kind], harbour)


def test_a_search_ends_as_soon_as_its_flag_is_set(harbour):
    class HangingUp(Watcher):
        def checkpoint(self):
            self.halt.set()

    with pytest.raises(TooMuchWork, match="the limit is about 0"):
        HangingUp().run(DEAR["reach"], harbour)


def test_both_jobs_run_at_once():
    both, met = Barrier(2, timeout=30), []
    work.side_by_side(*[lambda: met.append(both.wait())] * 2)
    assert sorted(met) == [0, 1]


def test_the_second_jobs_error_is_raised():
    with pytest.raises(ZeroDivisionError):
        work.side_by_side(lambda: None, lambda: 1 / 0)


@pytest.mark.parametrize("first", [work.checkpoint, lambda: None], ids=["at work", "waiting"])
def test_the_second_job_stops_when_the_request_is_stopped(first):
    stopped = Event()

    def endless():
        try:
            for _ in work.each(range(3000)):
                stopped.wait(0.01)
        except Exception:
            stopped.set()

    with pytest.raises(Stopped):
        Watcher(stop_at=1).run(work.side_by_side, first, endless)
    assert stopped.is_set()


def test_the_second_job_waits_while_the_request_queues_and_its_time_is_counted():
    watcher, done = Watcher(), Event()
    watcher.halt.is_queueing = True

    def first():
        eventually(lambda: watcher.halt.second_cpu_s > 0)
        assert not done.wait(0.2)
        watcher.halt.is_queueing = False

    watcher.run(work.side_by_side, first, lambda: work.checkpoint() or done.set())
    assert done.is_set()
