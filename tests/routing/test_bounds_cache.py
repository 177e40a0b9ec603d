"""When metrics are made and dropped, and that answers do not depend on it.

The harbour town is made to count as a large network, which no query may wait for.
"""

import gc
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from app.routing import solver
from app.routing.bounds import cache
from app.routing.bounds.relaxation import Relaxer
from app.service.state.snapshot import Snapshot
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from app.traffic.conditions import moments_at
from app.traffic.records import Incident, Readings
from tests.support.processes import eventually

MORNING = 1_772_440_200.0  # a Monday, 08:30
WEEK_S = 7 * 86_400


def anew(harbour):
    return Snapshot.of(harbour.info, harbour.roads, harbour.conditions.model)


@pytest.fixture
def large(harbour, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cache, "SMALL_ARCS", 0)
        patch.setattr(cache, "SHELF_BYTES", 0)
        snapshot = anew(harbour)
    assert len(snapshot.router.bounds.standing.relaxations) > 3
    monkeypatch.setattr(cache, "LABELS_PER_LINK", 10**9)
    return snapshot


@pytest.fixture
def makers(large, monkeypatch):
    """The thread that made each metric since the model was loaded."""
    threads, relax = [], Relaxer.relax

    def noted(*arguments):
        threads.append(threading.current_thread())
        return relax(*arguments)

    monkeypatch.setattr(Relaxer, "relax", noted)
    return threads


def route(snapshot, seed, departure, **options):
    nodes = snapshot.roads.nodes.point
    ends = [f"{lat},{lon}" for lon, lat in np.random.default_rng(seed).choice(nodes, 2)]
    when = snapshot.calendar.format(float(round(departure)))
    query = RouteQuery.of(origin=ends[0], destination=ends[1], depart_at=when, **options)
    return find_routes(snapshot, query)["routes"][0]


def updated(snapshot, seed):
    """With readings on a third of the links, as often far quicker than usual as far slower."""
    random, count = np.random.default_rng(seed), len(snapshot.roads.links.tail)
    links, time = random.choice(count, count // 3, replace=False), MORNING + seed
    usual_s, _ = moments_at(snapshot.usual_conditions, snapshot.calendar.clock(time), links, time)
    times_s = usual_s * random.lognormal(0, 0.7, len(links))
    snapshot = snapshot.with_readings(Readings(links, np.full(len(links), time), times_s))
    snapshot.prepare_bounds()
    return snapshot


def test_no_plain_query_waits_at_a_new_time_or_after_news(large, makers):
    closure = Incident("x", (large.roads.links.id[0],), MORNING, None, 0.0)
    for snapshot in (large, large.with_incidents((closure,)), updated(large, 1)):
        makers.clear()
        for seed, departure in enumerate(MORNING + np.r_[-4:5, 5:170:7] * 3600.0):
            route(snapshot, seed, departure)
        assert not makers


def test_another_kind_of_query_waits_once_and_is_then_prepared_for(large, makers):
    first = updated(large, 1)
    makers.clear()
    for seed in range(3):
        route(first, seed, MORNING + 900 * seed, on_time=0.3)
    assert len(makers) == 1
    second = updated(first, 2)
    makers.clear()
    route(second, 0, MORNING, on_time=0.3)
    assert not makers


def test_wasteful_searches_get_a_fitted_metric_in_the_background(large, makers, monkeypatch):
    monkeypatch.setattr(cache, "LABELS_PER_LINK", 0)
    links = route(large, 3, MORNING)["links"]
    closed = large.with_incidents((Incident("x", (links[len(links) // 2],), 0.0, None, 0.0),))
    before, shelf = route(closed, 3, MORNING), large.router.bounds.shelf
    eventually(lambda: route(closed, 3, MORNING) and any(each.incidents for each in shelf.scopes()))
    assert threading.current_thread() not in makers
    assert route(closed, 3, MORNING)["links"] == before["links"] != links
    assert route(large, 3, MORNING)["links"] == links  # the closure's metric no longer holds


@pytest.mark.parametrize("on_time", [0.2, 0.9, 0.99])
def test_every_metric_that_holds_gives_the_route_of_a_search_without_bounds(
    harbour, large, on_time, monkeypatch
):
    random = np.random.default_rng(0)
    departures = MORNING + np.append(random.uniform(0, WEEK_S, 20), random.uniform(-4e3, 8e3, 30))

    def budgets_s(snapshot):
        asked = enumerate(departures)
        return [route(snapshot, *each, on_time=on_time)["budget_s"] for each in asked]

    prepared, fitted = budgets_s(updated(large, 1)), budgets_s(updated(anew(harbour), 1))
    monkeypatch.setattr(solver, "DEFAULT", solver.DEFAULT._replace(weight=0.5))
    least = budgets_s(updated(large, 1))
    assert prepared == pytest.approx(least, rel=0.002)
    assert fitted == pytest.approx(least, rel=0.002)


@pytest.mark.parametrize("is_large", [False, True])
def test_routes_on_several_threads_during_updates(harbour, large, is_large, monkeypatch):
    """With room for one metric, and a fitted one ordered by every search, the shelves churn."""
    monkeypatch.setattr(cache, "SHELF_BYTES", 0)
    monkeypatch.setattr(cache, "LABELS_PER_LINK", 0)
    monkeypatch.setattr(cache, "LABELS_PER_ARC", 0)
    states = [updated(large if is_large else anew(harbour), 0)]

    def ask(seed):
        if seed % 20 == 0:
            states.append(updated(states[-1], seed))
        snapshot, options = states[-1], {"on_time": 0.9 if seed % 3 else 0.3}
        question = seed, MORNING + 1500 * (seed % 11)
        return snapshot, question, options, route(snapshot, *question, **options)["budget_s"]

    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            answers = list(pool.map(ask, range(240)))
    finally:
        sys.setswitchinterval(interval_s)
    for snapshot, question, options, budget_s in answers[::4]:
        alone = replace(snapshot, router=anew(harbour).router)
        assert budget_s == pytest.approx(route(alone, *question, **options)["budget_s"], rel=0.002)


def test_the_metrics_of_superseded_readings_are_freed_at_once(large):
    gc.disable()
    try:
        snapshot = updated(large, 1)
        route(snapshot, 0, MORNING)
        shelf = weakref.ref(snapshot.live_extent.shelf)
        assert len(shelf()) == 2
        snapshot = updated(snapshot, 2)
        assert shelf() is None and not len(large.router.bounds.shelf)
    finally:
        gc.enable()
