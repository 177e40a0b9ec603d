"""The town's invented travel times, correlations and tolls."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.demo.plan import DETOUR_CROSSING, ERRATIC_CROSSING, STEADY_CROSSING, TOLLS
from app.network.records import Network, RoadClass
from app.traffic.records import (
    ALL_DAYS,
    DAY_S,
    WEEKDAY,
    WEEKEND,
    Correlations,
    ProfileRows,
    TollRows,
)


class Behaviour(NamedTuple):
    """A road's travel time in multiples of its free time: when quiet, and at the worst rush."""

    mean: tuple[float, float]
    sd: tuple[float, float]


class Rush(NamedTuple):
    peak_h: float
    lasts_h: float
    strength: float


_MAIN_ROAD = Behaviour(mean=(1.05, 1.45), sd=(0.12, 0.3))
_SIDE_STREET = Behaviour(mean=(1.3, 1.5), sd=(0.3, 0.4))
_CROSSINGS = {
    # It lifts for ships by day and by night: mostly quick, now and then a long wait.
    ERRATIC_CROSSING: Behaviour(mean=(2.4, 3.4), sd=(3.6, 4.4)),
    STEADY_CROSSING: Behaviour(mean=(1.05, 1.15), sd=(0.04, 0.07)),
    # One lane, which the two directions take in turns.
    DETOUR_CROSSING: Behaviour(mean=(4.3, 4.7), sd=(0.5, 0.6)),
}

_RUSHES = {
    WEEKDAY: (Rush(8.5, 4, 1.0), Rush(17.5, 4.5, 0.9)),
    WEEKEND: (Rush(13, 6, 0.45),),
}
_STEP_S = 900
_CORRELATION = 0.7  # of successive links of one road


def quiet_and_worst_s(network: Network) -> Array:
    """Every link's mean and deviation (links, 2) when it is quiet, and then at the worst rush."""
    links = network.links
    behaviour = [
        _CROSSINGS.get(name, _MAIN_ROAD) if is_main else _SIDE_STREET
        for name, is_main in zip(links.name, _is_main(network), strict=True)
    ]
    return np.moveaxis(np.array(behaviour) * links.free_time_s[:, None, None], 2, 0)


def rush_at(day: int, hour: Array) -> Array:
    """From 0, when it is quiet, to 1 at the worst rush. `day` is WEEKDAY or WEEKEND."""
    rush = np.zeros(len(hour))
    for peak_h, lasts_h, strength in _RUSHES[day]:
        phase = np.clip((hour - peak_h) / lasts_h, -0.5, 0.5)
        rush += strength * np.cos(np.pi * phase).round(3) ** 2
    return rush


def profiles(network: Network) -> ProfileRows:
    """Times for the main roads. The side streets are left to the guess."""
    main = np.flatnonzero(_is_main(network))
    quiet, worst = quiet_and_worst_s(network)[:, main]
    day, start_s, rush = _timetable()
    mean, sd = (quiet[:, None] + (worst - quiet)[:, None] * rush[:, None]).reshape(-1, 2).T
    return ProfileRows(
        link=np.repeat(main, len(day)).astype(np.int32),
        day=np.tile(day, len(main)).astype(np.uint8),
        start_s=np.tile(start_s, len(main)).astype(np.int32),
        mean=mean.copy(),
        sd=sd.copy(),
        is_speed=np.zeros(len(mean), bool),
    )


def correlations(network: Network) -> Correlations:
    """A slow stretch of a main road makes the next one likely to be slow too."""
    links, (from_link, to_link, _) = network.links, network.movements
    same_road = links.osm_way[from_link] == links.osm_way[to_link]
    onward = links.tail[from_link] != links.head[to_link]
    pairs = _is_main(network)[from_link] & same_road & onward
    return Correlations(from_link[pairs], to_link[pairs], np.full(pairs.sum(), _CORRELATION))


def tolls(network: Network) -> TollRows:
    """The same in both directions and at all hours."""
    toll = np.array([TOLLS.get(name, 0.0) for name in network.links.name])
    link = np.flatnonzero(toll).astype(np.int32)
    return TollRows(link, np.full(len(link), ALL_DAYS, np.uint8), np.zeros_like(link), toll[link])


def _is_main(network: Network) -> Array:
    return network.links.road_class < RoadClass.RESIDENTIAL


def _timetable() -> Array:
    """The day, the start and the strength of the rush, for each step at which that changes."""
    start_s = np.arange(0, DAY_S, _STEP_S)
    middle_h = (start_s + _STEP_S / 2) / 3600
    rows = []
    for day in _RUSHES:
        rush = rush_at(day, middle_h)
        changes = np.diff(rush, prepend=-1) != 0
        rows.append(np.stack((np.full(len(rush), day), start_s, rush))[:, changes])
    return np.concatenate(rows, axis=1)
