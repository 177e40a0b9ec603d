"""A synthetic live feed, which changes a fifth of the links every five seconds."""

import itertools
import threading
from contextlib import contextmanager

import numpy as np

from app.traffic.conditions import moments_at
from benchmarks.measuring import require

INTERVAL_S = 5
VERSIONS = 3  # made beforehand, so that making them takes no core from the servers


def synthetic_readings(snapshot, first_time):
    """Endless CSV bodies, five seconds apart. A reading is as often quick as slow."""
    random, links = np.random.default_rng(1), snapshot.roads.links
    chosen = random.choice(len(links.id), len(links.id) // 5, replace=False)
    clock, ids = snapshot.calendar.clock(first_time), links.id.take(chosen)
    usual_s, _ = moments_at(snapshot.usual_conditions, clock, chosen, first_time)
    bodies = []
    for _ in range(VERSIONS):
        seconds = np.maximum(usual_s, 0.1) * random.lognormal(0, 0.3, len(ids))
        rows = (f"{link},{value:.2f},@" for link, value in zip(ids, seconds, strict=True))
        bodies.append("\n".join(["link_id,travel_time_s,time", *rows]).encode())
    return (
        body.replace(b"@", snapshot.calendar.format(first_time + at * INTERVAL_S).encode())
        for at, body in enumerate(itertools.cycle(bodies))
    )


@contextmanager
def feeding(server, bodies):
    """Post one body before the block, and one every five seconds until it ends.

    Yields the answers so far.
    """
    connection, answers, stop = server.another_connection(), [], threading.Event()

    def post():
        answers.append(connection.post("/v1/admin/traffic", next(bodies), "text/csv"))

    def repeat():
        while not stop.wait(max(INTERVAL_S - answers[-1].ms / 1000, 0)):
            post()

    post()
    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield answers
    finally:
        stop.set()
        thread.join()
    for answer in answers:
        require(answer.status == 200, f"The feed was refused: {answer.body[:300]}")
