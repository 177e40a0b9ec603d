"""Two jobs of one request, side by side."""

from threading import Barrier, Event

import pytest

from app import work


def test_both_jobs_run_at_once():
    both, met = Barrier(2, timeout=30), []
    work.side_by_side(*[lambda: met.append(both.wait())] * 2)
    assert sorted(met) == [0, 1]


def test_the_second_jobs_error_is_raised():
    with pytest.raises(ZeroDivisionError):
        work.side_by_side(lambda: None, lambda: 1 / 0)


@pytest.mark.parametrize("first", [work.take_turn, lambda: None], ids=["at work", "waiting"])
def test_the_second_job_stops_when_the_request_is_stopped(first):
    stopped = Event()

    def endless():
        try:
            for _ in work.each(range(3000)):
                stopped.wait(0.01)
        except Exception:
            stopped.set()

    hurry = work.Hurry()
    hurry.MOST_S, hurry._earliest_end = -1.0, 0.0  # so that its first checkpoint raises
    token = work.supervisor.set(hurry)
    try:
        with pytest.raises(work.NotQuick):
            work.side_by_side(first, endless)
    finally:
        work.supervisor.reset(token)
    assert stopped.is_set()
