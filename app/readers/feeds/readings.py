"""Rows of readings, from any format, as travel times on links."""

import numpy as np

from app.arrays import Array, Texts
from app.network.ids import id_keys
from app.readers.feeds.records import FeedTarget
from app.readers.tables import Table
from app.readers.units import METRES_A_SECOND
from app.traffic.records import DAY_S, Readings

COLUMNS = {
    "link_id": (),
    "segment_id": ("tmc_code",),
    "time": ("timestamp", "measurement_tstamp"),
    "travel_time_s": ("travel_time_seconds",),
    "speed_kmh": ("speed_kph",),
    "speed_mph": (),
    "samples": (),
}
MEASURES = ("travel_time_s", "speed_kmh", "speed_mph")
# A reading this little ahead of our clock counts as taken now. One further ahead is left out,
# for it would stay the newest and shut out the true ones.
CLOCK_SKEW_S = 300
SLOWEST_KMH, FASTEST_KMH = 0.1, 300
_NOT_POSITIVE = "is not above 0; report a closed road as an incident"


def table_readings(table: Table, target: FeedTarget, now: float) -> Readings:
    """The good rows of a lenient table. Those without a time were taken at `now`."""
    link, segment = _subjects(table, target)
    samples = table.numbers("samples", required=False)
    table.skip(samples == 0, "", "stale repeat (samples is 0)")
    travel_time_s, speed_ms = _measures(table)
    time = table.times("time", target.info.timezone)
    table.reject(time > now + CLOCK_SKEW_S, "time", "is in the future")
    time = np.fmin(time, now)
    table.report.take("readings", int(table.valid.sum()))

    def on_links(row: Array, link: Array, share: Array | float) -> Readings:
        driven_s = target.links.length_m[link] / speed_ms[row]
        seconds = np.where(np.isnan(driven_s), travel_time_s[row] * share, driven_s)
        return Readings(link, time[row], seconds)

    own, shared = (np.flatnonzero(table.valid & (found >= 0)) for found in (link, segment))
    at, covered, share = target.segments.share_out(segment[shared])
    of_segments = _averaged(on_links(shared[at], covered, share))
    return Readings.join([of_segments, on_links(own, link[own], 1.0)])


def checked_speeds(table: Table, column: str, speed: Array, unit: str) -> Array:
    """Speeds in metres a second. Rows with one that no road sees are rejected."""
    speed_ms = speed * METRES_A_SECOND[unit]
    table.reject(speed <= 0, column, _NOT_POSITIVE)
    kmh = speed * (METRES_A_SECOND[unit] / METRES_A_SECOND["kmh"])
    unreal = (kmh < SLOWEST_KMH) | (kmh > FASTEST_KMH)
    table.reject(unreal, column, f"is not between {SLOWEST_KMH} and {FASTEST_KMH} km/h")
    return speed_ms


def _subjects(table: Table, target: FeedTarget) -> tuple[Array, Array]:
    """Each row's link or its segment, and -1 for the other.

    Either column may hold either kind of id. The column decides where an id is both.
    """
    ids = table.ids("link_id", required=False)
    says_segment = np.zeros(len(table), bool)
    if "segment_id" in table:
        says_segment = np.array([not text for text in ids], bool)
        others = table.ids("segment_id", required=False)
        ids = [text or other for text, other in zip(ids, others, strict=True)]
    texts = Texts.of(ids)
    table.reject(np.diff(texts.first) == 0, "link_id", "is empty")
    keys = id_keys(texts)
    link, segment = target.link_ids.find_keys(keys), target.segments.ids.find_keys(keys)
    unknown = (link < 0) & (segment < 0)
    table.skip(unknown & ~says_segment, "link_id", "unknown link")
    table.skip(unknown, "segment_id", "unknown segment; map it with `rpss import segments`")
    is_segment = (segment >= 0) & (says_segment | (link < 0))
    return np.where(is_segment, -1, link), np.where(is_segment, segment, -1)


def _measures(table: Table) -> tuple[Array, Array]:
    """Each row's travel time or, failing that, its speed in metres a second. NaN for the other."""
    travel_time_s, kmh, mph = (table.numbers(column, required=False) for column in MEASURES)
    table.reject(travel_time_s <= 0, "travel_time_s", "is not above 0")
    table.reject(travel_time_s > DAY_S, "travel_time_s", "is more than a day")
    kmh[~np.isnan(travel_time_s)] = np.nan
    mph[~np.isnan(travel_time_s) | ~np.isnan(kmh)] = np.nan
    speed_ms = np.fmax(
        checked_speeds(table, "speed_kmh", kmh, "kmh"),
        checked_speeds(table, "speed_mph", mph, "mph"),
    )
    neither = np.isnan(travel_time_s) & np.isnan(speed_ms)
    table.reject(neither, "", "has no travel_time_s, speed_kmh or speed_mph")
    return travel_time_s, speed_ms


def _averaged(readings: Readings) -> Readings:
    """One reading for a link and a time, where several segments lie on one long link."""
    link, time, seconds = readings.take(np.lexsort((readings.time, readings.link)))
    starts = (np.diff(link, prepend=-1) != 0) | (np.diff(time, prepend=np.nan) != 0)
    group = np.cumsum(starts) - 1
    return Readings(link[starts], time[starts], np.bincount(group, seconds) / np.bincount(group))
