"""Which links and which times share a multiplier, and how far from 1 each may be expected.

Each weight here is the prior deviation of a multiplier's logarithm: 0.1 is about a tenth each way.
The fit changes little when any of them is halved or doubled.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from app.arrays import Array
from app.fitting.trips.multipliers import Pools
from app.geo.cells import Cells
from app.network.ids import id_keys
from app.network.records import Links, RoadClass

HALF_HOURS = 48  # of a day
MOST_ZONES = 400  # with curves of their own; each takes up to 50 kB in the model
LEAST_ZONE_S = 1800.0  # of observed driving, for a zone to get them
ZONE_M = 1000.0

# For each day from Monday, the pool that it is in.
_ALL_DAYS = (0, 0, 0, 0, 0, 0, 0)
_WORK_OR_REST = (0, 0, 0, 0, 0, 1, 1)
_LIKE_DAYS = (0, 0, 0, 0, 0, 1, 2)
_EACH_DAY = (0, 1, 2, 3, 4, 5, 6)
_DAY_STARTS = 8  # half hours after midnight: the small hours belong to the evening before


class Zones(NamedTuple):
    """Sets of links that share one shape over the week."""

    of_link: Array  # int32
    member: Array  # a link of each zone
    shapes: list[tuple[Array, Array]]  # as in `Pools`


def zones_of(links: Links, setting: Array, driven_s: Array, own_shape: Array) -> Zones:
    """A zone is the fast roads or the streets of a square kilometre that run one way.

    Those with little `driven_s` are lumped together by their kind of road. Links with an
    `own_shape` from 0 up have that from a history of their own, and trips do not change it.
    """
    kind = _numbered(setting, links.road_class <= RoadClass.TRUNK)
    area = _numbered(kind, Cells.of(links, ZONE_M, shift=0.25).of_link)
    one_way = _numbered(area, _compass_quarters(links))
    total_s = np.bincount(one_way, driven_s * (own_shape < 0))
    busiest = np.argsort(-total_s)[:MOST_ZONES]
    is_busy = np.isin(one_way, busiest[total_s[busiest] >= LEAST_ZONE_S]) & (own_shape < 0)
    zone = _numbered(own_shape + 1, kind * (own_shape < 0), (one_way + 1) * is_busy)
    member = np.unique(zone, return_index=True)[1]

    def pooled(pool: Array, among: Array) -> Array:
        pool, among = pool[member], among[member]
        return (np.equal.outer(pool, np.unique(pool[among])) & among[:, None]).astype(float)

    def times(*bumps: tuple[tuple[int, ...], float, float]) -> Array:
        return np.vstack([weight * _bumps(days, hours) for days, hours, weight in bumps])

    city = times((_ALL_DAYS, 2, 0.08), (_LIKE_DAYS, 2, 0.06), (_LIKE_DAYS, 0.5, 0.02))
    shapes = [
        (pooled(0 * kind, own_shape < 0), np.vstack([city, times((_EACH_DAY, 3, 0.025))])),
        (pooled(kind, own_shape < 0), times((_WORK_OR_REST, 2, 0.05))),
        (pooled(area, is_busy), times((_ALL_DAYS, 4, 0.06), (_LIKE_DAYS, 2, 0.05))),
        (pooled(one_way, is_busy), times((_ALL_DAYS, 4, 0.04), (_WORK_OR_REST, 2, 0.04))),
    ]
    return Zones(zone.astype(np.int32), member, shapes)


def pools_of(links: Links, setting: Array, arms: Array, zones: Zones) -> tuple[Pools, Pools]:
    """All the pools, and those wider than one link. `arms` meet at the head of each link."""
    is_fast = links.road_class <= RoadClass.TRUNK
    rank = is_fast.astype(int) + (links.road_class <= RoadClass.TERTIARY)
    district, block, other_block = (
        Cells.of(links, size_m, shift).of_link
        for size_m, shift in ((2000, 0), (500, 0), (500, 0.5))
    )
    name = np.unique(id_keys(links.name), return_inverse=True)[1]
    weighted = [
        (0 * rank, 0.2),
        (setting, 0.2),
        (_numbered(links.road_class, setting), 0.12),
        (_numbered(arms.clip(2, 4), rank), 0.12),
        (_numbered(district, is_fast), 0.05),
        (_numbered(block, is_fast), 0.05),
        (_numbered(other_block, rank), 0.05),
        (_numbered(block, _compass_quarters(links), links.road_class, name), 0.08),
        (np.arange(len(rank)), 0.15),
    ]
    rows = np.arange(len(rank) + 1)
    parts = [csr_array((np.full(len(pool), weight), pool, rows)) for pool, weight in weighted]
    every, wide = (hstack(each, format="csr") for each in (parts, parts[:-1]))
    return Pools(every, zones.shapes), Pools(wide, zones.shapes)


def _numbered(*keys: Array) -> Array:
    """A number from 0 for each combination of some small whole numbers."""
    number = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        number = np.unique(number * (int(key.max()) + 1) + key, return_inverse=True)[1]
    return number


def _compass_quarters(links: Links) -> Array:
    """Which way each link runs, since the morning's jam is in one direction only."""
    east, north = (links.point[links.first_point[1:] - 1] - links.point[links.first_point[:-1]]).T
    return np.round(np.arctan2(east, north) / (np.pi / 2)).astype(np.int64) % 4


def _bumps(days: tuple[int, ...], hours: float) -> Array:
    """Overlapping triangles that many hours apart, for each pool of days: (bumps, half hours)."""
    hour = (np.arange(HALF_HOURS) + _DAY_STARTS + 0.5) / 2
    apart = np.abs((hour - np.arange(0, 24, hours)[:, None] + 12) % 24 - 12)
    bump = np.maximum(1 - apart / (1.5 * hours), 0)
    bump /= np.sqrt((bump**2).sum(axis=0))
    return np.roll(np.kron(np.equal.outer(np.unique(days), days), bump), _DAY_STARTS, axis=1)
