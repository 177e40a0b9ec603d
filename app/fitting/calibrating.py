"""From the errors of trips that a fit has not seen to the `z` that each probability needs."""

import numpy as np

from app.arrays import Array
from app.traffic.calibration import Calibration
from app.traffic.probabilities import LEAST_ON_TIME, MOST_ON_TIME
from app.traffic.quantiles import HIGHEST_CALIBRATED_Z, STANDARD
from app.traffic.records import DAY_S

ON_TIMES = np.array(
    [LEAST_ON_TIME, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.975, 0.99, MOST_ON_TIME]
)
NOMINAL_Z = np.array([STANDARD.inv_cdf(on_time) for on_time in ON_TIMES])
LEAST_TRIPS = 200
LEAST_BEYOND = 10  # trips on either side of a quantile, for it to be believed
LOWEST_CALIBRATED_Z = -3.0
_LEAST_SLOPE = 0.1  # keeps the map rising, so that it can be inverted
# The `z` that taxi trips needed at some nominal ones, once their mean and deviation were right.
_USUAL_TRIPS_Z = {-2.33: -2.2, -1.28: -1.2, 0.0: -0.05, 1.28: 1.25, 2.33: 2.65, 3.09: 3.8}
_USUAL_TRIPS = 100  # what that is worth beside a city's own
# A trip's weight halves in this time, or in as long as the newest trips span if that is longer.
HALF_LIFE_DAYS, NEWEST_TRIPS = 21.0, 500
SAME_DAY_CORRELATION = 0.01  # of two trips' errors


def trip_weights(departure: Array) -> Array:
    """What each trip says of the days to come. The sum is the effective number of trips.

    Old trips count less, as seasons change. So do the many of one day, which share its weather.
    """
    age_days = (departure.max() - departure) / DAY_S
    half_life_days = max(HALF_LIFE_DAYS, np.sort(age_days)[:NEWEST_TRIPS][-1])
    _, day, count = np.unique(departure // DAY_S, return_inverse=True, return_counts=True)
    weight = 0.5 ** (age_days / half_life_days) / (1 + SAME_DAY_CORRELATION * count[day])
    return weight * weight.sum() / (weight @ weight)


def fit_trip_calibration(scores: Array, weight: Array, ends: tuple[float, float]) -> Calibration:
    """From the scores of real trips. Where they are few, the usual shape of trips fills in."""
    usual = np.interp(NOMINAL_Z, list(_USUAL_TRIPS_Z), list(_USUAL_TRIPS_Z.values()))
    z = _needed(scores, weight, usual, _USUAL_TRIPS)
    return Calibration(tuple(NOMINAL_Z.tolist()), z, z, basis="trips", trip_ends=ends)


def fit_calibration(scores: Array, live_scores: Array, freshness: float) -> Calibration | None:
    """Each score is the `z` at which a trip's budget would just have been enough.

    `live_scores` are for trips with readings, whose mean freshness was `freshness`.
    """
    if min(len(scores), len(live_scores)) < LEAST_TRIPS:
        return None
    return Calibration(tuple(NOMINAL_Z.tolist()), _needed(scores), _needed(live_scores), freshness)


def _needed(
    scores: Array, weight: Array | None = None, prior: Array = NOMINAL_Z, prior_trips: float = 0.0
) -> tuple[float, ...]:
    """The prior, moved toward the scores' quantiles. Beyond those it moves as the last one did."""
    trips, scores = len(scores) if weight is None else weight.sum(), np.clip(scores, -10, 10)
    believed = np.minimum(ON_TIMES, 1 - ON_TIMES) * trips >= min(LEAST_BEYOND, trips / 2)
    if weight is None:
        found = np.quantile(scores, ON_TIMES[believed])
    else:
        found = np.quantile(scores, ON_TIMES[believed], weights=weight, method="inverted_cdf")
    moved = np.interp(NOMINAL_Z, NOMINAL_Z[believed], found - prior[believed])
    z = prior + moved * trips / (trips + prior_trips)
    ramp = _LEAST_SLOPE * NOMINAL_Z
    low, high = LOWEST_CALIBRATED_Z - ramp[0], HIGHEST_CALIBRATED_Z - ramp[-1]
    return tuple((np.clip(np.maximum.accumulate(z - ramp), low, high) + ramp).tolist())
