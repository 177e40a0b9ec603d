"""The tables that say something about links: profiles, correlations and tolls.

These are imported whole or not at all, so a bad value is an error that names its row. Rows about
links that the network lacks are skipped and reported, unless that leaves none. So are profiles
that are faster than any car.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from app.arrays import Array, ranges
from app.errors import InvalidInput
from app.network.ids import IdIndex
from app.network.records import Links
from app.readers.imported import REVERSE
from app.readers.report import Report
from app.readers.screening import skip_too_fast
from app.readers.tables import DEFAULT_OPTIONS, Table, TableOptions, read_table
from app.readers.tables.cells import quoted
from app.readers.tables.times import time_of_day_s
from app.traffic.records import (
    ALL_DAYS,
    DAY_NAMES,
    DAY_S,
    INTERVAL_S,
    Correlations,
    ProfileRows,
    TollRows,
)

_FULL_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS = {
    **{name + plural: day for day, name in enumerate(DAY_NAMES) for plural in ("", "s")},
    **{name: day for day, name in enumerate(_FULL_DAYS)},
    "": ALL_DAYS,
}
_LONGEST_S = 7 * DAY_S
_SPEEDS_KMH = (0.01, 1000)


def read_profiles(
    path: Path, link_ids: IdIndex, links: Links, options: TableOptions = DEFAULT_OPTIONS
) -> tuple[ProfileRows, Report]:
    """Each row gives a time (`mean_s`, `sd_s`) or a speed (`mean_kmh`, `sd_kmh`)."""
    columns = ["link_id", "mean_s", "sd_s", "mean_kmh", "sd_kmh", "day", "start"]
    table = read_table(path, columns, options)
    link = known_links(table, "link_id", link_ids)
    mean, sd, is_speed = _moments(table)
    day, start_s = _schedule(table)
    mixed = np.isin(link, link[is_speed]) & ~is_speed & table.valid
    table.reject(mixed, "link_id", "has both times and speeds; give one kind for a link")
    length_m, free_time_s = links.length_m[link], links.free_time_s[link]
    driven_s = length_m / np.where(is_speed, mean, np.nan)
    skip_too_fast(table, "mean_s", np.where(is_speed, np.nan, mean), length_m, free_time_s)
    skip_too_fast(table, "mean_kmh", driven_s, length_m, free_time_s)
    keep = _distinct(table, [link, day, start_s], [mean, sd], "link, day and start")
    if (odd := np.flatnonzero(table.valid & (start_s % INTERVAL_S != 0))).size:
        table.report.warn(
            f"{table.where(odd[0])}: profiles change every {INTERVAL_S // 60} minutes, so a start "
            "in between moves to the nearest such time, and a shorter spell may be lost."
        )
    _warn_of_other_directions(table, link_ids)
    table.report.take("profile rows", len(keep))
    table.report.take("links", len(np.unique(link[keep])))
    rows = (link, day, start_s, mean, sd, is_speed)
    return ProfileRows(*(column[keep] for column in rows)), table.report


def read_correlations(
    path: Path,
    link_ids: IdIndex,
    options: TableOptions = DEFAULT_OPTIONS,
    report: Report | None = None,
) -> tuple[Correlations, Report]:
    """A pair may be listed in either order, or in both with the same `rho`."""
    table = read_table(path, ["link_id", "other_link_id", "rho"], options, report=report)
    rho = table.numbers("rho")
    table.reject(np.abs(rho) > 1, "rho", "is not between -1 and 1")
    one, other = (
        known_links(table, column, link_ids, may_be_empty=True)
        for column in ("link_id", "other_link_id")
    )
    itself = (one == other) & table.valid
    table.reject(itself & (rho != 1), "rho", "is not 1, though the row pairs a link with itself")
    table.skip(itself, "link_id", "a link paired with itself")
    low, high = np.minimum(one, other), np.maximum(one, other)
    keep = _distinct(table, [low, high], [rho], "pair of links")
    table.report.take("correlations", len(keep))
    return Correlations(low[keep], high[keep], rho[keep]), table.report


def read_tolls(
    path: Path, link_ids: IdIndex, links: Links, options: TableOptions = DEFAULT_OPTIONS
) -> tuple[TollRows, Report]:
    """A way's toll is for driving all of it: in each direction its links share it by length."""
    table = read_table(path, ["link_id", "osm_way_id", "toll", "day", "start"], options)
    table.require("link_id", "osm_way_id")
    toll = table.numbers("toll")
    table.reject(toll < 0, "toll", "is negative")
    day, start_s = _schedule(table)
    link, way = _toll_targets(table, link_ids, links)
    keep = _distinct(table, [link, way, day, start_s], [toll], "road, day and start")
    _warn_of_other_directions(table, link_ids)
    own, shared = keep[link[keep] >= 0], keep[link[keep] < 0]
    at, way_link, share = _way_shares(way[shared], links)
    # A link's own rows overrule its way's.
    free = ~np.isin(way_link, link[own])
    row = np.concatenate((own, shared[at][free]))
    link = np.concatenate((link[own], way_link[free])).astype(np.int32)
    toll = toll[row] * np.concatenate((np.ones(len(own)), share[free]))
    table.report.take("toll rows", len(keep))
    table.report.take("links", len(np.unique(link)))
    return TollRows(link, day[row], start_s[row], toll), table.report


def known_links(
    table: Table, column: str, link_ids: IdIndex, *, may_be_empty: bool = False
) -> Array:
    """Each row's link. Rows of unknown links are skipped, and it is an error if all are."""
    link = link_ids.find(table.ids(column))
    table.skip(link < 0, column, "unknown link")
    if len(table) or not may_be_empty:
        _require_known(table, column)
    return link


def _require_known(table: Table, column: str) -> None:
    if not len(table):
        raise InvalidInput(f"{table.name} has no rows under its header.")
    if not table.valid.any():
        raise InvalidInput(
            f"No {column} of {table.name} is in the network; row {table.row[0]} has "
            f"{quoted(table.texts(column)[0])}. Is this the table for another network?"
        )


def _warn_of_other_directions(table: Table, link_ids: IdIndex) -> None:
    named = set(table.ids("link_id", required=False))
    others = sorted({text + REVERSE for text in named} - named)
    if (left_out := np.flatnonzero(link_ids.find(others) >= 0)).size:
        table.report.warn(
            "Each direction of an undirected link needs rows of its own. "
            f"{table.name} leaves out {len(left_out):,}, such as {quoted(others[left_out[0]])}."
        )


def _moments(table: Table) -> tuple[Array, Array, Array]:
    """Mean and deviation, in seconds or in metres a second, and whether they are a speed's."""
    table.require("mean_s", "mean_kmh")
    mean_s, sd_s, mean_kmh, sd_kmh = (
        table.numbers(column, required=False) for column in ("mean_s", "sd_s", "mean_kmh", "sd_kmh")
    )
    is_speed = np.isnan(mean_s) & (~np.isnan(mean_kmh) | ("mean_s" not in table))
    for column, values, used, (low, high) in (
        ("mean_s", mean_s, ~is_speed, (0, _LONGEST_S)),
        ("sd_s", sd_s, ~is_speed, (0, _LONGEST_S)),
        ("mean_kmh", mean_kmh, is_speed, _SPEEDS_KMH),
        ("sd_kmh", sd_kmh, is_speed, (0, _SPEEDS_KMH[1])),
    ):
        if used.any():
            table.require(column)
        table.reject(used & np.isnan(values), column, "needs a number")
        table.reject(used & (values < 0), column, "is negative")
        outside = used & ((values < low) | (values > high))
        table.reject(outside, column, f"is not between {low} and {high:,}")
    mean, sd = np.where(is_speed, mean_kmh / 3.6, mean_s), np.where(is_speed, sd_kmh / 3.6, sd_s)
    return mean, sd, is_speed


def _schedule(table: Table) -> tuple[Array, Array]:
    day = table.choices("day", _DAYS, f"one of {', '.join(DAY_NAMES)}")
    start_s = table.decoded(
        "start", lambda text: time_of_day_s(text or "0"), "a time of day from 00:00 to 23:59"
    )
    return day.astype(np.uint8), start_s.astype(np.int32)


def _distinct(table: Table, keys: list[Array], values: list[Array], what: str) -> Array:
    """The valid rows in the order of `keys`. A repeat is dropped; a contradiction is an error."""
    rows = np.flatnonzero(table.valid)
    rows = rows[np.lexsort([key[rows] for key in keys[::-1]])]
    earlier, later = rows[:-1], rows[1:]
    repeats = np.all([key[earlier] == key[later] for key in keys], axis=0)
    differs = np.any([value[earlier] != value[later] for value in values], axis=0)
    if (clash := np.flatnonzero(repeats & differs)).size:
        raise InvalidInput(
            f"{table.where(later[clash[0]])}: row {table.row[earlier[clash[0]]]} gives other "
            f"values for the same {what}; keep one of them."
        )
    table.skip(np.isin(np.arange(len(table)), later[repeats]), "", "repeats an earlier row")
    return rows[table.valid[rows]]


def _toll_targets(table: Table, link_ids: IdIndex, links: Links) -> tuple[Array, Array]:
    """Each row's link, or -1 and its way."""

    def way_number(text: str) -> int | None:
        digits = text.lower().removeprefix("way/").removeprefix("w").removesuffix(".0") or "0"
        return int(digits) if digits.removeprefix("-").isdecimal() and len(digits) < 19 else None

    ids = table.ids("link_id", required=False)
    by_link = np.array([bool(text) for text in ids], bool)
    way = np.where(by_link, 0, table.decoded("osm_way_id", way_number, "a way's number"))
    table.reject(~by_link & (way == 0), "", "needs a link_id or an osm_way_id")
    link = np.where(by_link, link_ids.find(ids), -1)
    table.skip(by_link & (link < 0), "link_id", "unknown link")
    table.skip(~by_link & ~np.isin(way, links.osm_way), "osm_way_id", "unknown way")
    _require_known(table, "link_id" if by_link[:1].any() else "osm_way_id")
    return link, way


def _way_shares(way: Array, links: Links) -> tuple[Array, Array, Array]:
    """For every link of each way: the position in `way`, the link, and its share of the length."""
    link = np.flatnonzero(np.isin(links.osm_way, way))
    link = link[np.argsort(links.osm_way[link], kind="stable")]
    link_way, length_m = links.osm_way[link], np.maximum(links.length_m[link], 1e-6)
    # The two directions of a stretch hold the same points, and count once toward the way's length.
    stretch_m: dict[tuple[int, frozenset[int]], float] = {}
    for at, number, metres in zip(link.tolist(), link_way.tolist(), length_m.tolist(), strict=True):
        nodes = links.point_osm_node[links.first_point[at] : links.first_point[at + 1]]
        stretch_m[number, frozenset(nodes.tolist())] = metres
    way_m: defaultdict[int, float] = defaultdict(float)
    for (number, _), metres in stretch_m.items():
        way_m[number] += metres
    share = length_m / [way_m[number] for number in link_way.tolist()]
    start = np.searchsorted(link_way, way)
    counts = np.searchsorted(link_way, way, side="right") - start
    chosen = ranges(start, counts)
    return np.repeat(np.arange(len(way)), counts), link[chosen], share[chosen]
