"""Past travel times, at most one for each series and 5-minute slot.

A slot is a 5-minute interval counted from 1970 in UTC. A reading stands for the slot that holds its
time, and for as many after it as pass until its source reports again.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.arrays import Array
from app.fitting.averages.series import Series
from app.traffic.records import INTERVAL_S, Readings

LONGEST_STEP = 12  # slots; readings further apart than an hour are occasional, not averages
_SLOT_BITS = 32


@dataclass(frozen=True)
class History:
    """Readings sorted by series and then by slot."""

    series: Series
    key: Array  # int64: series and slot in one number, so that one search finds both
    travel_time_s: Array  # float32
    step: int = 1  # slots between a source's reports
    stamp_s: float = 0.0  # how far into its slot a reading's time lies, on average

    @classmethod
    def of(cls, series: Series, owner: Array, time: Array, travel_time_s: Array) -> "History":
        """Sort readings, each of the series `owner`, and average those that share a slot."""
        key = _key(owner, time // INTERVAL_S)
        order = np.argsort(key, kind="stable")
        key = key[order]
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        mean = np.add.reduceat(travel_time_s[order], starts) / np.diff(starts, append=len(key))
        key = key[starts]
        stamp_s = float(np.mean(time % INTERVAL_S))
        return cls(series, key, mean.astype(np.float32), _reporting_step(key), stamp_s)

    def __len__(self) -> int:
        return len(self.key)

    @cached_property
    def slot(self) -> Array:
        return self.key.astype(np.int32)

    @cached_property
    def first(self) -> Array:
        """Where each series starts."""
        return np.searchsorted(self.key, _key(np.arange(self.series.count + 1), 0))

    @cached_property
    def reporting_slots(self) -> Array:
        """The slots that have readings."""
        start = self.slot.min()
        return np.flatnonzero(np.bincount(self.slot - start)) + start

    def middle_slot(self, rows: Array | slice) -> Array:
        """The middle of the period that each of some readings stands for."""
        return self.slot[rows] + self.step // 2

    def owner(self, rows: Array | slice) -> Array:
        """The series of some rows."""
        return self.key[rows] >> _SLOT_BITS

    def take(self, rows: Array) -> "History":
        return replace(self, key=self.key[rows], travel_time_s=self.travel_time_s[rows])

    def earliest(self, series: Array, slot: Array | int, within: int) -> Array:
        """The row of each series' first reading from `slot` to `slot + within`, or -1."""
        wanted = _key(series, slot)
        row = np.minimum(np.searchsorted(self.key, wanted), len(self) - 1)
        late = self.key[row] - wanted
        return np.where((late >= 0) & (late <= within), row, -1)

    def latest(self, series: Array, slot: Array | int, within: int) -> Array:
        """The row of each series' last reading from `slot - within` to `slot`, or -1."""
        wanted = _key(series, slot)
        row = np.maximum(np.searchsorted(self.key, wanted, side="right") - 1, 0)
        early = wanted - self.key[row]
        return np.where((early >= 0) & (early <= within), row, -1)

    def known_at(self, instant: float, within: int) -> Readings:
        """Each link's newest reading among those whose whole period was over by an instant."""
        last_slot = int(instant // INTERVAL_S) - self.step
        newest = self.latest(np.arange(self.series.count), last_slot, within)
        link = self.series.links[newest[self.series.of_link[self.series.links]] >= 0]
        row = newest[self.series.of_link[link]]
        time = self.slot[row] * float(INTERVAL_S) + self.stamp_s
        return Readings(link, time, self.travel_time_s[row] * self.series.share[link])


def _key(series: Array, slot: Array | int) -> Array:
    return (np.asarray(series, np.int64) << _SLOT_BITS) + np.asarray(slot).astype(np.int64)


def _reporting_step(key: Array) -> int:
    """3 for a source that reports every 15 minutes; 1 for one with no rhythm."""
    gaps = np.diff(key)
    gaps = gaps[gaps <= LONGEST_STEP]
    if len(gaps) == 0:
        return 1
    usual = int(np.bincount(gaps).argmax())
    return usual if np.mean(gaps % usual == 0) > 0.95 else 1
