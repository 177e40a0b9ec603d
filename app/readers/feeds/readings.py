"""Rows of readings, from any format, as travel times on links."""

import numpy as np

from app.arrays import Array
from app.readers.feeds.records import FeedTarget
from app.readers.feeds.sources import Sources
from app.readers.screening import MEASURES, UNKNOWN_SEGMENT, numbers_of, travel_times
from app.readers.tables import Table
from app.traffic.records import INTERVAL_S, Readings

COLUMNS = {
    "link_id": (),
    "segment_id": ("tmc_code",),
    "time": ("timestamp", "measurement_tstamp"),
    "travel_time_s": ("travel_time_seconds",),
    "travel_time_minutes": (),
    "speed_kmh": ("speed_kph",),
    "speed_mph": (),
    "samples": (),
}
# A reading this little ahead of our clock counts as taken now. One further ahead is left out,
# for it would stay the newest and shut out the true ones.
CLOCK_SKEW_S = 300


def require_measure(table: Table) -> None:
    """It is an error if no column says how long a road took."""
    if "travel_time_minutes" not in table:
        table.require("travel_time_s", "speed_kmh", "speed_mph")


def table_readings(table: Table, target: FeedTarget, now: float) -> Readings:
    """The good rows of a lenient table. Those without a time were taken at `now`."""
    sources, link_count = target.sources, len(target.links.tail)
    source = _sources(table, sources)
    time = table.times("time", target.info.timezone)
    table.reject(time > now + CLOCK_SKEW_S, "time", "is in the future")
    time = np.fmin(time, now)
    numbers = {
        column: numbers_of(table.cells[column], table, column)
        for column in (*MEASURES, "samples")
        if column in table
    }
    numbers = sources.best_measures(numbers, source)
    length_m = sources.length_m[source].astype(np.float64)
    seconds, is_speed = travel_times(table, numbers, length_m, sources.free_time_s[source])
    table.report.take("readings", int(table.valid.sum()))

    own = np.flatnonzero(table.valid & (source < link_count))
    shared = np.flatnonzero(table.valid & (source >= link_count))
    at, link, covered = sources.parts_of(source[shared])
    row = shared[at]
    by_length = target.links.length_m[link] / np.maximum(length_m[row], 1e-9)
    on_link_s = seconds[row] * np.where(
        is_speed[row], by_length, sources.time_share(source[row], link)
    )
    of_segments = _averaged(Readings(link, time[row], on_link_s), covered)
    return Readings.join([of_segments, Readings(source[own], time[own], seconds[own])])


def _sources(table: Table, sources: Sources) -> Array:
    """Each row's link or segment. Either column may hold either kind of id."""
    ids = table.ids("link_id", required=False)
    says_segment = np.zeros(len(table), bool)
    if "segment_id" in table:
        says_segment = np.array([not text for text in ids], bool)
        others = table.ids("segment_id", required=False)
        ids = [text or other for text, other in zip(ids, others, strict=True)]
    if "" in ids:
        table.reject(np.array([not text for text in ids], bool), "link_id", "is empty")
    source = sources.find(ids, says_segment)
    table.skip((source < 0) & ~says_segment, "link_id", "unknown link")
    table.skip(source < 0, "segment_id", UNKNOWN_SEGMENT)
    return source


def _averaged(readings: Readings, covered: Array) -> Readings:
    """One reading for a link and a time, where several segments lie on one link.

    Each has given a time for the whole link, and counts by how much of it it covers. So the times
    of segments that divide a link add up. Those count as of one time within an interval.
    """
    when = np.where(covered < 1, readings.time // INTERVAL_S * INTERVAL_S, readings.time)
    order = np.lexsort((readings.time, when, readings.link))
    (link, time, seconds), when, covered = readings.take(order), when[order], covered[order]
    starts = (np.diff(link, prepend=-1) != 0) | (np.diff(when, prepend=np.nan) != 0)
    group = np.cumsum(starts) - 1
    mean_s = np.bincount(group, covered * seconds) / np.bincount(group, covered)
    return Readings(link[starts], time[np.roll(starts, -1)], mean_s)
