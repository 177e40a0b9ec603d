"""What the observed roads say about those like them that were never observed."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.averages.usual import Usual
from app.fitting.averages.weekly import Prior
from app.network.records import RoadClass

LIKENESS = 0.2  # what a series counts for in the class next to its own
GUESS_STRENGTH = 0.25  # in series
MOST_SERIES = 100  # a class counts for no more: ever more motorways say no more about side streets
LEAST_SERIES = 0.2  # a class with less than this to learn from is left to the guess
_CREDIBLE_READINGS = 20
_UNLIKE_ANY = (RoadClass.FERRY, RoadClass.CONNECTOR)


class Borrowed(NamedTuple):
    """Shapes for each road class, to be scaled as the guessed ones are."""

    known: Array  # bool (road classes)
    mean: Array  # (road classes, WEEK)
    sd: Array


def borrow(usual: Usual, mean_prior: Prior, cv_squared_prior: Prior) -> Borrowed:
    """Correct each class's guess by the ratio of fitted to guessed on roads of like classes."""
    road_class, classes = mean_prior.road_class, len(RoadClass)
    credibility = usual.readings / (usual.readings + _CREDIBLE_READINGS)
    series = np.bincount(road_class, credibility, classes)
    weight = _likeness() * series / (1 + series / MOST_SERIES)

    def in_class(values: Array, weights: Array) -> Array:
        total = np.bincount(road_class, weights, classes)
        return np.bincount(road_class, weights * values, classes) / np.maximum(total, 1e-30)

    def across_classes(values: Array, guess: float) -> Array:
        total = weight.sum(1, keepdims=True) + GUESS_STRENGTH
        return (weight @ values + GUESS_STRENGTH * guess) / total

    by_time = credibility * mean_prior.level
    slowness = usual.mean.level / mean_prior.level
    level = in_class(slowness, by_time)
    mean = level[:, None] * usual.mean.shape[:classes] / mean_prior.shape
    cv_squared = in_class(usual.cv_squared.level / cv_squared_prior.level, by_time)[:, None]
    cv_squared = cv_squared * usual.cv_squared.shape[:classes] / cv_squared_prior.shape
    # Roads of one class differ, and nobody knows where among them an unobserved one lies.
    unlike = in_class((slowness / np.maximum(level[road_class], 1e-30) - 1) ** 2, by_time)
    unlike /= np.maximum(in_class(cv_squared_prior.level, by_time), 1e-30)

    mean = across_classes(mean, 1.0) * mean_prior.shape
    cv_squared = across_classes(cv_squared, 1.0) * cv_squared_prior.shape + across_classes(
        unlike[:, None], 0.0
    )
    return Borrowed(weight.sum(1) >= LEAST_SERIES, mean, mean * np.sqrt(cv_squared))


def _likeness() -> Array:
    rank = np.arange(len(RoadClass))
    likeness = LIKENESS ** np.abs(rank[:, None] - rank)
    likeness[_UNLIKE_ANY, :] = likeness[:, _UNLIKE_ANY] = 0
    return likeness
