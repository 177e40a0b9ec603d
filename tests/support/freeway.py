"""A synthetic freeway and its history, with rush hours and deviations that last and spread.

Adjacent links correlate by about 0.65. Of a deviation, about 0.92, 0.8 and 0.5 are left after 5, 15
and 60 minutes.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import product

import numpy as np
from scipy.signal import lfilter

from app.fitting.averages.history import History
from app.fitting.averages.series import Series
from app.readers.gmns import read_gmns
from app.service.history.backtest.figures import figures
from app.service.history.backtest.records import Outcomes, Protocol
from app.service.history.backtest.week import run_week, slots_to_test
from app.service.history.fit import fitter_of
from app.service.state.snapshot import Roads, Snapshot
from app.traffic.model import build_model
from tests.support.streets import write_table

FIRST_DAY = date(2025, 1, 6)  # a Monday
START = datetime(2025, 1, 6, tzinfo=UTC).timestamp()
FREE_S, CORRELATION = 45.0, 0.65


def write_freeway(folder, links=16, facility="motorway"):
    """Link "n" joins node n to the next, 1,250 m on. Its zone is UTC, and it has no holidays."""
    folder.mkdir(exist_ok=True)
    nodes = (f"{node},-20.0,{64.5 + node * 0.01122}" for node in range(links + 1))
    write_table(folder / "node.csv", "node_id,x_coord,y_coord", *nodes)
    header = "link_id,from_node_id,to_node_id,directed,length,free_speed,facility_type"
    rows = (f"{link},{link},{link + 1},1,1.25,100,{facility}" for link in range(links))
    write_table(folder / "link.csv", header, *rows)
    write_table(folder / "config.csv", "dataset_name,long_length,speed", "Synthetic freeway,km,kph")
    return folder


def freeway_snapshot(folder, **options):
    network = read_gmns(write_freeway(folder, **options)).network
    roads = Roads.of(network)
    return Snapshot.of(network.info, roads, build_model(roads.links, roads.graph))


@dataclass
class Traffic:
    """Arrays of (links, 5-minute slots from `START`)."""

    time_s: np.ndarray
    mean_s: np.ndarray
    sd_s: np.ndarray

    def history(self, step=1):
        """Of the first links. NaN is a gap."""
        link, slot = np.nonzero(~np.isnan(self.time_s[:, ::step]))
        series = Series.of([[each] for each in range(len(self.time_s))], np.ones(len(self.time_s)))
        seconds = self.time_s[link, slot * step].astype(np.float32)
        return History.of(series, link, START + 300.0 * step * slot, seconds)

    def write(self, path):
        rows = (
            f"{link},{START + 300 * slot:.0f},{seconds:.2f}"
            for (link, slot), seconds in np.ndenumerate(self.time_s)
            if seconds > 0
        )
        return write_table(path, "link_id,time,travel_time_s", *rows)


def simulate(days, seed=0, links=16, shared=0.15, accidents_a_day=0.0, mirrored=False):
    """`shared` is the part of the variance that the whole road has in common.

    A history and its `mirrored` twin have opposite luck, which cancels when they are averaged.
    """
    rng, slots = np.random.default_rng(seed), days * 288
    hour, working = np.arange(slots) % 288 / 12, np.arange(slots) // 288 % 7 < 5
    rush = working * sum(np.exp(-0.5 * ((hour - peak) / 0.9) ** 2) for peak in (7.75, 17.0))
    busy = np.linspace(0.5, 1.2, links)[:, None] * rush
    mean_s, cv = FREE_S * (1 + 0.9 * busy), 0.06 + 0.25 * busy

    def lasting(shocks, rho, axis):
        start = rho * np.take(shocks, [-1], axis)
        return lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks, axis, zi=start)[0]

    noise = 0.03
    between = (CORRELATION - shared) / (1 - noise - shared)
    local = lasting(lasting(rng.normal(size=(links + 10, slots)), 0.935, 1), between, 0)[10:]
    score = np.sqrt(1 - noise - shared) * local + np.sqrt(shared) * lasting(
        rng.normal(size=(1, slots)), 0.985, 1
    )
    score += np.sqrt(noise) * rng.normal(size=score.shape)
    log_var = np.log1p(cv**2)
    time_s = mean_s * np.exp(np.sqrt(log_var) * (-score if mirrored else score) - log_var / 2)
    for _ in range(rng.poisson(accidents_a_day * days)):
        link, slot, lasts = rng.integers(links), rng.integers(slots), rng.integers(6, 20)
        queue = time_s[max(link - 2, 0) : link + 1, slot : slot + lasts]
        queue *= 1 + rng.uniform(1, 3) * np.sin(np.linspace(0.3, 3, lasts))[: queue.shape[1]]
    return Traffic(time_s, mean_s, mean_s * cv)


def outcomes_after(snapshot, history, days, trips_a_day):
    """Fit to the first days alone, and drive the router's routes on all the later ones."""
    fitter = fitter_of(snapshot, history)
    protocol = Protocol(FIRST_DAY + timedelta(days)).plan("weekday", (7, 19), trips_a_day)
    start = protocol.start.toordinal()
    slots = slots_to_test(fitter, protocol, start, fitter.days[-1] + 1)
    return run_week(snapshot, fitter, protocol, start, slots)[0]


def pooled_figures(snapshot, seeds, test_days, trips_a_day, **traffic):
    """The figures of many three-week histories together, each with its mirrored twin."""
    parts = []
    for seed, mirrored in product(seeds, (False, True)):
        history = simulate(21 + test_days, seed, mirrored=mirrored, **traffic).history()
        parts.append(outcomes_after(snapshot, history, 21, trips_a_day))
    return figures(Outcomes(*map(np.concatenate, zip(*parts, strict=True))))
