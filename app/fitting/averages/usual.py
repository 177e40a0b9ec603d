"""The usual travel time of every series through the week, and how much it varies."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.averages.drift import follow_drift
from app.fitting.averages.history import History
from app.fitting.averages.outliers import cap_wild
from app.fitting.averages.persistence import persistence_ranks
from app.fitting.averages.series import LEAST_S, Series
from app.fitting.averages.weekly import Prior, Sample, Weekly, fit_weekly
from app.fitting.days import DAYS, Timetable
from app.network.records import Links, RoadClass
from app.traffic.guess import (
    DAY_SHAPE,
    Setting,
    built_up_shares,
    daily_shapes,
    deviation_shares,
    usual_times_s,
)

# Long enough to have seen each weekday a few times, short enough to follow the seasons.
HALF_LIFE_DAYS = 21.0
# How many readings the guess is worth. A variance takes many more to learn than a mean.
MEAN_STRENGTH, CV_SQUARED_STRENGTH = 0.25, 4.0
LEAST_CV = 1e-3


class Usual(NamedTuple):
    mean: Weekly  # seconds
    cv_squared: Weekly  # the square of the coefficient of variation
    readings: Array  # int64 (series)
    persistence_rank: Array  # uint8 (series): see `Profiles.persistence_rank`
    capped: int  # wild readings

    def moments(self, series: Array, cell: Array) -> tuple[Array, Array]:
        mean = self.mean.at(series, cell)
        return mean, mean * np.sqrt(self.cv_squared.at(series, cell))


def fit_usual(history: History, timetable: Timetable, links: Links) -> Usual:
    history, capped = cap_wild(history)
    time_s, count = history.travel_time_s, history.series.count
    day = timetable.day[timetable.at(history.slot)]
    sample = _sample(history, timetable, day)
    mean_prior, cv_squared_prior = priors(history.series, links)

    mean, unseen = fit_weekly(sample, time_s, mean_prior)
    seen = mean.at(sample.series, sample.cell)
    now, then = follow_drift(sample.series, day.max() - day, time_s / seen, count)
    seen *= then
    unseen *= then
    # A new day's error includes that of the mean. A fit to all the days takes that much off the
    # squared error, and one to the other half adds it twice: this mix leaves it in once.
    error = time_s - seen
    square = (2 * (time_s - unseen) ** 2 + error**2) / (3 * seen**2) + LEAST_CV**2
    cv_squared, _ = fit_weekly(sample, square, cv_squared_prior)
    mean = mean._replace(level=mean.level * now)
    return Usual(
        mean, cv_squared, np.diff(history.first), persistence_ranks(history, error), capped
    )


def priors(series: Series, links: Links) -> tuple[Prior, Prior]:
    """The guess of each series' mean and squared CV. Every class starts from one weekly shape."""
    road_class, built_up = links.road_class[series.main_link], built_up_shares(links)
    time_s = np.maximum(series.total(usual_times_s(links, built_up)), LEAST_S)
    cv_squared_level = deviation_shares(series.total(links.length_m)) ** 2
    is_apart = np.arange(len(RoadClass)) >= RoadClass.FERRY
    setting = np.where(is_apart, Setting.NO_TRAFFIC, Setting.OPEN_ROAD)
    mean, cv = (
        shapes[setting][:, DAY_SHAPE[:DAYS]].reshape(len(setting), -1).astype(np.float32)
        for shapes in daily_shapes()
    )
    return (
        Prior(road_class, time_s, mean, MEAN_STRENGTH),
        Prior(road_class, cv_squared_level, cv**2, CV_SQUARED_STRENGTH),
    )


def _sample(history: History, timetable: Timetable, day: Array) -> Sample:
    series = history.owner(slice(None)).astype(np.int32)
    # Age counts from a series' own last day, so that one whose detector has died keeps its past.
    age_days = day[history.first[1:] - 1][series] - day
    weight = np.exp2(-age_days.astype(np.float32) / np.float32(HALF_LIFE_DAYS))
    # The days that have readings take turns, however they lie in the calendar.
    turn = (np.cumsum(np.bincount(day - day.min()) > 0) % 2).astype(np.int8)
    cell = timetable.cell[timetable.at(history.middle_slot(slice(None)))].astype(np.int16)
    return Sample(series, cell, turn[day - day.min()], weight, history.step)
