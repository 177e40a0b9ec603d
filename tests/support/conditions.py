"""A link's travel time under readings and incidents."""

import numpy as np
from scipy import stats

from app.service.state.snapshot import Roads, Snapshot
from app.traffic.conditions import moments_at
from app.traffic.model import build_model
from app.traffic.records import Readings


def snapshot_of(network, persistence=None, length=1, profiles=None):
    """With guessed profiles, and every link `length` times as long."""
    links = network.links
    links = links._replace(length_m=links.length_m * length, free_time_s=links.free_time_s * length)
    roads = Roads.of(network)
    model = build_model(links, roads.graph, profiles)
    return Snapshot.of(network.info, roads, model, persistence=persistence)


def with_reading(snapshot, link, time, travel_time_s):
    columns = np.broadcast_arrays([link], time, travel_time_s)
    return snapshot.with_readings(Readings(*columns))


def moments(snapshot, link, times):
    clock = snapshot.calendar.clock(min(times))
    return moments_at(snapshot.conditions, clock, np.array([link]), np.array(times, float))


def assert_fifo(snapshot, link, times, on_times=(0.01, 0.1, 0.5, 0.9, 0.99, 0.999)):
    """Entering later never means leaving earlier, to a second, on average or at a quantile."""
    mean, sd = moments(snapshot, link, times)
    log_var = np.log1p((sd / mean) ** 2)
    needed = {"mean": mean}
    for on_time in on_times:
        z = stats.norm.ppf(on_time)
        needed["normal", on_time] = np.maximum(mean + z * sd, 0)
        needed["lognormal", on_time] = mean * np.exp(z * np.sqrt(log_var) - log_var / 2)
    gains = {}
    for kind, seconds in needed.items():
        leaving = times + seconds
        gains[kind] = (np.maximum.accumulate(leaving) - leaving).max()
    assert all(gain < 1 for gain in gains.values()), gains
