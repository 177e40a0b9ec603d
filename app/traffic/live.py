"""Live readings: the newest of each link, and how it moves the link's mean and deviation."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.traffic.calendar import Calendar
from app.traffic.model import Model, usual_moments
from app.traffic.quantiles import HIGHEST_CALIBRATED_Z, quantile, quantile_slope
from app.traffic.records import DAY_S, INTERVAL_S, Readings

READING = np.dtype(
    [
        ("time", "f8"),
        ("travel_time_s", "f4"),
        ("excess_s", "f4"),  # over the usual mean at that time; negative if faster
        ("fade_rate", "f4"),  # the fastest that the excess may fade and leave the link FIFO
        ("lasts_s", "f4"),  # 0 for a link with no reading
        (
            "sd_effect",
            "f4",
        ),  # below 1 where FIFO lets it explain less of the deviation than it does
        ("vehicles", "f4"),  # that it rests on, faded by their age; 0 for a sensor's reading
        ("kind", "i4"),  # which table of `Live.fading` it follows
    ]
)
WEIGHT, SD_KEPT, SD_PER_EXCESS, CV_KEPT = range(4)  # the columns of `Live.fading`
LONGEST_S = 6 * 3600.0  # no reading reaches further than this
SENSOR_LEAD_S = 600.0  # how much newer than a sensor's reading vehicles must be to replace it
FASTEST_SHARE = 0.1  # nor takes a link below this share of its usual time


@dataclass(frozen=True)
class Persistence:
    """What a reading says about a later time, by lag: 0, 5, 10... minutes. Beyond them, nothing."""

    weight: tuple[float, ...]  # the share of its excess that remains
    sd_kept: tuple[float, ...]  # the share of the usual deviation that it leaves unexplained
    sd_per_excess: tuple[float, ...]  # deviation added for each second of remaining excess
    keeps_cv: bool = False  # the deviation grows in step with the mean
    # The first three again, for the links of each rank of `Profiles.persistence_rank`.
    by_memory: tuple[tuple[tuple[float, ...], ...], ...] = ()

    @classmethod
    def assumed(cls) -> "Persistence":
        """For a network without a fit: between what city streets and freeways show."""
        lag_min = np.arange(0, 180, INTERVAL_S / 60)
        weight = np.interp(lag_min, [0, 5, 15, 60, 180], [0.9, 0.75, 0.5, 0.2, 0.0])
        sd_kept = np.sqrt(1 - 0.75 * weight**2)
        return cls(tuple(weight.tolist()), tuple(sd_kept.tolist()), (0.25,) * len(weight))

    @classmethod
    def fixed_weight(cls, weight: float) -> "Persistence":
        """The thesis's rule (eq. 6.17–6.19): one weight for one interval, and the usual CV."""
        return cls((weight, weight), (1.0, 1.0), (0.0, 0.0), keeps_cv=True)

    def explaining(self, share: float) -> "Persistence":
        """The same, if a reading explains only that share of the deviation that it did."""

        def kept(sd_kept: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(float(1 - share * (1 - each)) for each in sd_kept)

        ranks = tuple((weight, kept(sd_kept), added) for weight, sd_kept, added in self.by_memory)
        return replace(self, sd_kept=kept(self.sd_kept), by_memory=ranks)

    def table(self) -> Array:
        """As `Live.fading`, with a last row in which nothing remains."""
        kinds = [(self.weight, self.sd_kept, self.sd_per_excess), *self.by_memory]
        table = np.full((len(kinds), len(self.weight) + 1, 4), float(self.keeps_cv))
        for rows, (weight, sd_kept, sd_per_excess) in zip(table, kinds, strict=True):
            rows[:, WEIGHT], rows[:, SD_KEPT] = (*weight, 0.0), (*sd_kept, 1.0)
            rows[:, SD_PER_EXCESS] = (*sd_per_excess, sd_per_excess[-1])
        return table


class Live(NamedTuple):
    reading: Array  # READING, one for each link
    fading: Array  # float64 (kinds, lags, 4): for any link, and then for each persistence rank

    @classmethod
    def empty(cls, link_count: int, persistence: Persistence) -> "Live":
        return cls(np.zeros(link_count, READING), persistence.table())


def with_readings(
    live: Live, model: Model, calendar: Calendar, readings: Readings, vehicles: Array | None = None
) -> Live:
    """A copy that holds each link's newest reading, old or new.

    The readings are a sensor's, unless `vehicles` says how many each rests on.
    """
    vehicles = np.zeros(len(readings.link)) if vehicles is None else vehicles.astype(np.float64)
    updated = Live(live.reading.copy(), live.fading)
    link, time = readings.link.astype(np.int32), readings.time.astype(np.float64)
    travel_time_s = readings.travel_time_s.astype(np.float64)
    day = time // DAY_S
    for utc_day in np.unique(day):
        chosen = day == utc_day
        clock = calendar.clock(utc_day * DAY_S)
        _record(
            updated,
            model,
            clock,
            link[chosen],
            time[chosen],
            travel_time_s[chosen],
            vehicles[chosen],
        )
    return updated


@dataclass(frozen=True)
class Freshness:
    """How fully sensors' readings inform the whole network at an instant, from 0 to 1."""

    times: Array
    shares: Array  # of the links with readings or a fit, whose newest reading has that time
    weight: Array
    _last: dict[float, float] = field(default_factory=dict)  # a route asks for one instant often

    @classmethod
    def of(cls, live: Live, fitted_links: int) -> "Freshness":
        time = live.reading["time"][(live.reading["lasts_s"] > 0) & (live.reading["vehicles"] == 0)]
        minutes, counts = np.unique(time // 60, return_counts=True)
        weight = live.fading[0, :, WEIGHT] / max(live.fading[0, :, WEIGHT].max(), 1e-9)
        return cls(minutes * 60, counts / max(fitted_links, len(time), 1), weight)

    def at(self, instant: float) -> float:
        if not len(self.times):
            return 0.0
        if (found := self._last.get(instant)) is None:
            lags = np.abs(instant - self.times) / INTERVAL_S
            found = float(self.shares @ np.interp(lags, np.arange(len(self.weight)), self.weight))
            self._last.clear()
            self._last[instant] = found
        return found


@lean_kernel
def _record(
    live: Live,
    model: Model,
    clock: Array,
    links: Array,
    times: Array,
    travel_times_s: Array,
    vehicles: Array,
) -> None:
    for at in range(len(links)):
        reading, link = live.reading[links[at]], model.link[links[at]]
        lead_s = SENSOR_LEAD_S if reading.vehicles > 0 and vehicles[at] == 0 else 0.0
        if reading.lasts_s > 0 and reading.time > times[at] + lead_s:
            continue
        reading.vehicles = vehicles[at]
        mean, sd = usual_moments(model, clock, links[at], times[at])
        reading.time, reading.travel_time_s = times[at], travel_times_s[at]
        reading.kind = link.persistence_rank if link.persistence_rank < len(live.fading) else 0
        fading = live.fading[reading.kind]
        cv = sd / max(mean, 1e-9)

        # FIFO lets a quantile fall a second in a second. What the link's curves leave of that is
        # shared between the return of its usual deviation and the fading of its excess.
        room = 0.95 - link.fall_rate
        sd_rate = sd * _fastest_change(fading, SD_KEPT) * quantile_slope(cv, HIGHEST_CALIBRATED_Z)
        reading.sd_effect = min(1.0, 0.5 * room / max(sd_rate, 1e-9))
        if vehicles[at] > 0:  # a few cars' luck tells little of the next one's
            reading.sd_effect = 0.0
        sd_per_excess = fading[0, SD_PER_EXCESS] + fading[0, CV_KEPT] * cv
        slope = max(quantile(1.0, sd_per_excess**2, HIGHEST_CALIBRATED_Z, True), 1.0)
        rate = (room - reading.sd_effect * sd_rate) / slope

        reading.fade_rate = rate
        reading.excess_s = min(travel_times_s[at] - mean, rate * LONGEST_S)
        reading.lasts_s = (len(fading) - 1) * INTERVAL_S
        if abs(reading.excess_s) > rate * INTERVAL_S:
            for row in range(len(fading)):
                slowest_fade_s = abs(reading.excess_s) * fading[row, WEIGHT] / rate
                reading.lasts_s = max(reading.lasts_s, row * INTERVAL_S + slowest_fade_s)


@inlined
def _fastest_change(fading: Array, column: int) -> float:
    """The most that a column changes in a second."""
    change = 0.0
    for row in range(1, len(fading)):
        change = max(change, abs(fading[row, column] - fading[row - 1, column]))
    return change / INTERVAL_S


@inlined
def blend(live: Live, link: int, instant: float, mean: float, sd: float) -> tuple[float, float]:
    """Correct a link's usual mean and deviation at an instant by its newest reading."""
    reading = live.reading[link]
    lag_s = abs(instant - reading.time)
    if lag_s >= reading.lasts_s:
        return mean, sd
    fading = live.fading[reading.kind]
    position = min(lag_s / INTERVAL_S, len(fading) - 1.0)
    size = abs(reading.excess_s) * _fading_at(fading, position, WEIGHT)
    if abs(reading.excess_s) > reading.fade_rate * INTERVAL_S:  # it could fade too fast for FIFO
        for row in range(int(position) + 1):
            faded = reading.fade_rate * (lag_s - row * INTERVAL_S)
            size = max(size, abs(reading.excess_s) * fading[row, WEIGHT] - faded)
    new_mean = max(mean + size if reading.excess_s > 0 else mean - size, FASTEST_SHARE * mean)
    if fading[0, CV_KEPT] > 0 and mean > 0:
        return new_mean, sd * new_mean / mean
    explained = reading.sd_effect * (1.0 - _fading_at(fading, position, SD_KEPT))
    added = _fading_at(fading, position, SD_PER_EXCESS) * max(new_mean - mean, 0.0)
    return new_mean, sd * (1.0 - explained) + added


@inlined
def _fading_at(fading: Array, position: float, column: int) -> float:
    row = min(int(position), len(fading) - 2)
    low = fading[row, column]
    return low + (position - row) * (fading[row + 1, column] - low)
