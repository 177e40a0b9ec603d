"""Which days to hold out, and which to learn from, in order to measure a fit's own errors."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array

MOST_FOLDS = 6
ENOUGH_DAYS = 18  # nearly three of each weekday
SHORT_DAYS = 28


class Fold(NamedTuple):
    """Dates as ordinals."""

    learn: tuple[int, ...]
    test: tuple[int, ...]


def folds_of(days: Array) -> list[Fold]:
    """The folds for the sorted dates that have readings. One day alone gives none.

    Each of the last weeks is forecast from the days before it, as the next will be. Where those are
    too few to stand for the whole history, the days after it are learnt from as well. A short
    history gives up less than a week at a time, or its folds would err far more than the whole fit.
    """
    if len(days) < 2:
        return []
    if len(days) < SHORT_DAYS:
        tests = np.array_split(days, min(MOST_FOLDS, len(days)))
    else:
        week = (days[-1] - days) // 7
        tests = [days[week == number] for number in np.unique(week)[:MOST_FOLDS]]
    folds = []
    for test in tests:
        before = days[days < test[0]]
        learn = before if len(before) >= ENOUGH_DAYS else np.setdiff1d(days, test)
        folds.append(Fold(tuple(learn.tolist()), tuple(test.tolist())))
    return folds
