"""What the ids of readings can name. The links are numbered first, and then the segments."""

from itertools import product

import numpy as np

from app.arrays import Array, Texts, offsets, ranges
from app.network.ids import IdIndex, id_keys
from app.network.records import Links
from app.readers.feeds.segments import LEAST_FREE_TIME_S, Segments
from app.readers.units import METRES_A_SECOND, SECONDS

_TIMES = {"travel_time_s": 1.0, "travel_time_minutes": SECONDS["min"]}
_SPEEDS = {"speed_kmh": METRES_A_SECOND["kmh"], "speed_mph": METRES_A_SECOND["mph"]}
_ROUNDING = 0.05  # by this share, a speed times a time may miss the length


class Sources:
    def __init__(self, links: Links, link_ids: IdIndex, segments: Segments) -> None:
        self.links, self._link_ids, self._segment_ids = links, link_ids, segments.ids
        count = len(links.tail)
        self._first = offsets(np.append(np.ones(count, int), np.diff(segments.first)))
        self._link = np.append(np.arange(count), segments.link)
        self._covered = np.append(np.ones(count), segments.covered)
        self._is_measured = np.append(np.ones(count, bool), segments.is_measured)
        self.length_m = np.append(links.length_m, segments.length_m).astype(np.float32)
        self.free_time_s = np.append(links.free_time_s, segments.free_time_s).astype(np.float32)

    def find(self, ids: list[str], says_segment: bool | Array) -> Array:
        """Each id's source, or -1. The column decides where an id is both a link and a segment."""
        keys = id_keys(Texts.of(ids))
        link, segment = self._link_ids.find_keys(keys), self._segment_ids.find_keys(keys)
        is_segment = (segment >= 0) & (says_segment | (link < 0))
        return np.where(is_segment, len(self.links.tail) + segment, link).astype(np.int32)

    def parts_of(self, source: Array) -> tuple[Array, Array, Array]:
        """For each link of some sources: the position in `source`, the link, its share covered."""
        counts = self._first[source + 1] - self._first[source]
        chosen = ranges(self._first[source], counts)
        return np.repeat(np.arange(len(source)), counts), self._link[chosen], self._covered[chosen]

    def time_share(self, source: Array, link: Array) -> Array:
        """The time of a whole link over that of a source on it, as on an empty road."""
        link_s = np.maximum(self.links.free_time_s[link], LEAST_FREE_TIME_S)
        return np.where(source == link, 1.0, link_s / np.maximum(self.free_time_s[source], 1e-9))

    def best_measures(self, numbers: dict[str, Array], source: Array) -> dict[str, Array]:
        """A row's measures, less its time where its own speed shows that this is not of its links.

        That is so for a segment of unknown length which does not end where its links do.
        """
        if self._is_measured.all():
            return numbers
        numbers, is_unmeasured = dict(numbers), ~self._is_measured[source]
        for (time, seconds), (speed, ms) in product(_TIMES.items(), _SPEEDS.items()):
            if time in numbers and speed in numbers:
                with np.errstate(invalid="ignore"):
                    driven_m = numbers[time] * seconds * numbers[speed] * ms
                is_off = (
                    np.abs(driven_m - self.length_m[source]) > _ROUNDING * self.length_m[source]
                )
                is_other = is_unmeasured & is_off & (driven_m > 0) & np.isfinite(driven_m)
                numbers[time] = np.where(is_other, np.nan, numbers[time])
        return numbers
