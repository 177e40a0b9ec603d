"""What is assumed of a link that has no data, from what any map shows.

The numbers are rounded from taxi trips in two unlike cities. docs/model.md gives the method, and
`benchmarks/guess.py` measures them again. An answer's `evidence` says how much rests on them.
"""

from enum import IntEnum

import numpy as np

from app.arrays import Array
from app.geo.cells import Cells
from app.network.records import Links, RoadClass
from app.traffic.curves import pack_curves
from app.traffic.records import GUESSED, INTERVAL_S, INTERVALS, Profiles, TripEnds


class Setting(IntEnum):
    """What kind of place a link runs through. It decides the link's curves."""

    OPEN_ROAD = 0
    BUILT_UP = 1
    NO_TRAFFIC = 2  # ferries, and the connectors of planning zones


# A link's mean in the small hours and at the evening peak, as multiples of its `usual_times_s`;
# then the coefficient of variation (CV) of a short stretch at those two times.
QUIET_AND_BUSY = {
    Setting.OPEN_ROAD: (1.0, 1.25, 0.24, 0.34),
    Setting.BUILT_UP: (0.88, 1.45, 0.39, 0.39),
    Setting.NO_TRAFFIC: (1.0, 1.0, 0.2, 0.2),
}
# How busy the roads are, from 0 to 1 by local hour: on working days, Saturdays and Sundays.
BUSY_BY_HOUR = (
    {0: 0.15, 4: 0, 6.5: 0.1, 8.5: 0.7, 11: 0.6, 16: 0.75, 17.75: 1, 20.5: 0.3, 24: 0.15},
    {0: 0.25, 5: 0, 8: 0.2, 12: 0.7, 18: 0.7, 21: 0.4, 24: 0.35},
    {0: 0.25, 5: 0, 8: 0.15, 12: 0.5, 17: 0.5, 21: 0.2, 24: 0.15},
)
DAY_SHAPE = np.array([0, 0, 0, 0, 0, 1, 2, 2])  # which of those each day type follows

BUILT_UP_JUNCTIONS = 60.0  # to the square kilometre; with half as many a place counts as built up
CROSSROADS_WAIT_S = 7.0  # for lights, stop signs and giving way, where the map shows none
TRIP_ENDS = TripEnds(mean_s=35.0, sd_s=30.0)

# The loading on the factor that the whole network shares. It holds what all links of a trip have
# in common and does not average out: the day, the driver, and not knowing the city.
LOADING = 0.58
CORRELATION_LENGTH_M = 500.0  # over which the rest of the correlation falls to 1/e

_CELL_M, _CELLS_AROUND = 250.0, 2


def guessed_profiles(links: Links) -> Profiles:
    """A profile for every link."""
    built_up = built_up_shares(links)
    mean, cv = daily_shapes()
    curve = settings(links, built_up)[:, None] * len(BUSY_BY_HOUR) + DAY_SHAPE
    time_s, sd_share = usual_times_s(links, built_up), deviation_shares(links.length_m)
    return Profiles(
        pack_curves(mean, mean * cv, GUESSED),
        np.arange(len(curve), dtype=np.int32),
        curve.astype(np.int32),
        time_s,
        time_s * sd_share,
        LOADING / sd_share,
    )


def daily_shapes() -> tuple[Array, Array]:
    """The multiple of the usual time, and the CV: each (settings, kinds of day, INTERVALS)."""
    hour = (np.arange(INTERVALS) + 0.5) * INTERVAL_S / 3600
    busy = np.array([np.interp(hour, list(day), list(day.values())) for day in BUSY_BY_HOUR])
    table = np.array([QUIET_AND_BUSY[setting] for setting in Setting]).T[..., None, None]
    quiet, peak, quiet_cv, peak_cv = table
    return quiet + (peak - quiet) * busy, quiet_cv + (peak_cv - quiet_cv) * busy


def settings(links: Links, built_up: Array) -> Array:
    """Each link's `Setting`."""
    is_apart = np.isin(links.road_class, [RoadClass.FERRY, RoadClass.CONNECTOR])
    on_land = np.where(built_up >= 0.5, Setting.BUILT_UP, Setting.OPEN_ROAD)
    return np.where(is_apart, Setting.NO_TRAFFIC, on_land)


def built_up_shares(links: Links) -> Array:
    """How built up each link's surroundings are, from 0 to 1, by the junctions within 750 m."""
    if not np.ptp(links.point, axis=0).any():  # a network without coordinates
        return np.zeros(len(links.tail))
    is_street = _is_street(links)
    ways_in = np.bincount(links.head, is_street)[links.head]
    junctions = (is_street & (arms_ahead(links) >= 3)) / np.maximum(ways_in, 1)
    cells = Cells.of(links, _CELL_M)
    area_km2 = (_CELL_M / 1000 * (_CELLS_AROUND + 1)) ** 2
    density = cells.around(_CELLS_AROUND) @ cells.total(junctions) / area_km2
    return np.minimum(density[cells.of_link] / BUILT_UP_JUNCTIONS, 1.0)


def usual_times_s(links: Links, built_up: Array, wait_s: float = CROSSROADS_WAIT_S) -> Array:
    """Each link's free time, with a wait where it ends at a crossroads in a built-up place.

    A mapped signal is in the free time already, and shows as time beyond what the link's class
    usually takes for its length. The wait is only what that leaves, so maps with and without
    signals come out alike.
    """
    pace = links.free_time_s / np.maximum(links.length_m, 1.0)
    usual_pace = np.zeros(len(RoadClass))
    for road_class in np.unique(links.road_class):
        usual_pace[road_class] = np.median(pace[links.road_class == road_class])
    allowed_s = np.maximum(links.free_time_s - links.length_m * usual_pace[links.road_class], 0)
    waits = _is_street(links) & (links.road_class != RoadClass.TRUNK) & (arms_ahead(links) >= 4)
    return links.free_time_s + waits * built_up * np.maximum(wait_s - allowed_s, 0)


def deviation_shares(length_m: Array) -> Array:
    """A link's CV as a share of a short stretch's, since luck averages out along it."""
    return np.sqrt(LOADING**2 + (1 - LOADING**2) * variance_left(length_m))


def turn_correlation(length_m: Array, next_length_m: Array) -> Array:
    """The correlation of two successive links, apart from the shared factor.

    It is chosen so that a long road's variance is the same however it is cut into links.
    """

    def between_equals(length_m: Array) -> Array:
        ratio = variance_left(length_m) * length_m / (2 * CORRELATION_LENGTH_M)
        return (1 - ratio) / (1 + ratio)

    return np.sqrt(between_equals(length_m) * between_equals(next_length_m))


def variance_left(length_m: Array) -> Array:
    """How much of the local variance at a point remains after averaging along a link."""
    x = np.maximum(length_m / CORRELATION_LENGTH_M, 1e-4)
    return 2 * (x + np.expm1(-x)) / x**2


def _is_street(links: Links) -> Array:
    return (links.road_class >= RoadClass.TRUNK) & (links.road_class <= RoadClass.RESIDENTIAL)


def arms_ahead(links: Links) -> Array:
    """How many streets meet at each link's head. The two directions of one count once."""
    nodes, is_street = int(max(links.tail.max(), links.head.max())) + 1, _is_street(links)
    low, high = np.sort([links.tail[is_street], links.head[is_street]], axis=0).astype(np.int64)
    ends = np.divmod(np.unique(low * nodes + high), nodes)
    return np.bincount(np.concatenate(ends), minlength=nodes)[links.head]
