"""A whole fit to trips: the multipliers, and then what their errors on held-out trips teach."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.calibrating import trip_weights
from app.fitting.trips.learning import Forecasts, Learner, SnappedTrips
from app.fitting.trips.profiles import Scaling, profiles_of
from app.fitting.trips.sample import Driving
from app.traffic.records import Profiles, TripEnds

LEAST_TRIPS = 50  # to check the odds at all
ENOUGH_HELD_OUT = 12_000
FOLDS = 5
# Trips that leave within the same half hour share its jams, so they are held out together.
BLOCK_S = 1800
_GOLDEN = 0.6180339887498949  # its multiples spread blocks evenly over the hours and the days


class Trial(NamedTuple):
    """Profiles, and the rows of the trips that they have not seen."""

    profiles: Profiles
    held_out: Array


class FittedTrips(NamedTuple):
    profiles: Profiles
    ends: TripEnds | None  # None if there were too few trips to check anything
    trials: Iterator[Trial]  # to calibrate on, with the real router


def fit_trips(
    learner: Learner, trips: SnappedTrips, driving: Driving, show: Callable[..., None]
) -> FittedTrips:
    """Few trips are cross-validated, and then all are learnt from. Of very many, one part is held
    out for good, since the multipliers would not notice it.
    """
    count = len(trips.departure)
    show("Routing the trips")
    learner.prepare(trips, driving)
    if count < LEAST_TRIPS:
        return FittedTrips(
            profiles_of(learner, learner.learn(trips, driving), None), None, iter(())
        )

    folds = max(FOLDS, count // ENOUGH_HELD_OUT)
    # Where the trips fall into few blocks, each is held out by itself.
    block_s = BLOCK_S if len(np.unique(trips.departure // BLOCK_S)) >= 4 * FOLDS else 1
    trip_fold, passage_fold = (
        (each.departure // block_s * _GOLDEN % 1 * folds).astype(int) for each in (trips, driving)
    )
    if len(np.unique(trip_fold)) < 2:
        trip_fold = np.arange(count) % folds
    wanted = np.unique(trip_fold)[: -(-ENOUGH_HELD_OUT * folds // count)]
    learnt, held_out = [], []
    for done, fold in enumerate(wanted):
        show("Learning, with some trips held out", done, len(wanted))
        seen = trips.take(trip_fold != fold), driving.take(np.flatnonzero(passage_fold != fold))
        learnt.append(learner.learn(*seen))
        held_out.append(np.flatnonzero(trip_fold == fold))
    parts = map(learner.forecast, learnt, map(trips.take, held_out))
    forecasts = Forecasts(*map(np.concatenate, zip(*parts, strict=True)))
    unseen = trips.take(np.concatenate(held_out))
    scaling = Scaling.of(forecasts, unseen.duration_s, trip_weights(unseen.departure))

    show("Learning from all the trips")
    final = learnt[0] if folds > FOLDS else learner.learn(trips, driving)
    trials = (
        Trial(profiles_of(learner, each, scaling), rows)
        for each, rows in zip(learnt, held_out, strict=True)
    )
    return FittedTrips(profiles_of(learner, final, scaling), scaling.ends, trials)
