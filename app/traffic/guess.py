"""What is assumed of a link that has no data: rush hours by road class.

These are round numbers for a mid-sized city, not measurements. An answer's `evidence` says how much
of it rests on them.
"""

import numpy as np

from app.arrays import Array
from app.network.records import Links, RoadClass
from app.traffic.curves import pack_curves
from app.traffic.records import GUESSED, INTERVAL_S, INTERVALS, Profiles

# Share added to the free time at the peak; CV of a short stretch when empty, and at the peak.
RUSH_HOUR = {
    RoadClass.MOTORWAY: (0.45, 0.12, 0.36),
    RoadClass.TRUNK: (0.45, 0.14, 0.36),
    RoadClass.PRIMARY: (0.45, 0.18, 0.36),
    RoadClass.SECONDARY: (0.38, 0.18, 0.34),
    RoadClass.TERTIARY: (0.30, 0.18, 0.32),
    RoadClass.RESIDENTIAL: (0.18, 0.20, 0.30),
    RoadClass.SERVICE: (0.08, 0.20, 0.25),
    RoadClass.FERRY: (0.0, 0.25, 0.25),
    RoadClass.CONNECTOR: (0.0, 0.15, 0.15),
}
# Busy times as (hour, width in hours, height), for working days, Saturdays and Sundays.
BUSY_TIMES = (
    ((8.25, 1.0, 0.92), (13.0, 2.8, 0.35), (17.6, 1.3, 0.9)),
    ((13.0, 3.0, 0.45),),
    ((15.0, 2.6, 0.25),),
)
DAY_SHAPE = np.array([0, 0, 0, 0, 0, 1, 2, 2])
LOADING = 0.4  # on the factor that the whole network shares
CORRELATION_LENGTH_M = 500.0  # the distance over which the rest of the correlation falls to 1/e


def guessed_profiles(links: Links) -> Profiles:
    """A profile for every link."""
    hour = (np.arange(INTERVALS) + 0.5) * INTERVAL_S / 3600
    busy = np.array(
        [
            sum(height * np.exp(-0.5 * ((hour - peak) / width) ** 2) for peak, width, height in day)
            for day in BUSY_TIMES
        ]
    )
    delay, calm_cv, peak_cv = np.array([RUSH_HOUR[kind] for kind in RoadClass]).T[..., None, None]
    mean = 1 + delay * busy
    curves = pack_curves(mean, mean * (calm_cv + (peak_cv - calm_cv) * busy), GUESSED)
    curve = links.road_class.astype(np.int32)[:, None] * len(BUSY_TIMES) + DAY_SHAPE
    sd_share = np.sqrt(LOADING**2 + (1 - LOADING**2) * _variance_left(links.length_m))
    return Profiles(
        curves,
        np.arange(len(curve), dtype=np.int32),
        curve.astype(np.int32),
        links.free_time_s,
        links.free_time_s * sd_share,
        LOADING / sd_share,
    )


def turn_correlation(length_m: Array, next_length_m: Array) -> Array:
    """The correlation of two successive links, apart from the shared factor.

    It is chosen so that a long road's variance is the same however it is cut into links.
    """

    def between_equals(length_m: Array) -> Array:
        ratio = _variance_left(length_m) * length_m / (2 * CORRELATION_LENGTH_M)
        return (1 - ratio) / (1 + ratio)

    return np.sqrt(between_equals(length_m) * between_equals(next_length_m))


def _variance_left(length_m: Array) -> Array:
    """How much of the variance at a point remains after averaging along a link."""
    x = np.maximum(length_m / CORRELATION_LENGTH_M, 1e-4)
    return 2 * (x + np.expm1(-x)) / x**2
