"""Work zone feeds in WZDx 4, as closures and slow-downs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import metres_per_degree
from app.network.records import Links
from app.readers.documents import json_cell, records_table
from app.readers.feeds.matching import Match
from app.readers.feeds.records import FeedData, FeedTarget
from app.readers.report import Report
from app.readers.tables import Table, TableOptions, keyword
from app.readers.units import METRES_A_SECOND, on_earth
from app.traffic.incidents import LEAST_SPEED_FACTOR, LONGEST_DESCRIPTION
from app.traffic.records import Incident

# The share of its speed that traffic keeps, by `vehicle_impact`. The format gives no speeds, so
# these are round assumptions. Any other impact leaves only the reduced speed limit.
SPEED_FACTORS = {
    "all-lanes-closed": 0.0,
    "alternating-one-way": 0.4,
    "flagging": 0.4,
    "temporary-traffic-signal": 0.4,
    "some-lanes-closed": 0.7,
    "some-lanes-closed-merge-left": 0.7,
    "some-lanes-closed-merge-right": 0.7,
    "some-lanes-closed-split": 0.7,
    "all-lanes-open-shift-left": 0.9,
    "all-lanes-open-shift-right": 0.9,
}
_FACTORS = {keyword(impact): factor for impact, factor in SPEED_FACTORS.items()}
_COMPASS = {"northbound": (0, 1), "eastbound": (1, 0), "southbound": (0, -1), "westbound": (-1, 0)}
_COLUMNS = (
    *("id", "event_type", "event_status", "direction", "description"),
    *("start_date", "end_date", "vehicle_impact", "reduced_speed_limit_kph"),
)
_LONGEST_NAME = 200


def is_wzdx(document: Any) -> bool:
    return isinstance(document, dict) and "features" in document


def read_wzdx(
    document: dict[str, Any], target: FeedTarget, options: TableOptions, name: str, report: Report
) -> FeedData:
    """An incident for each event that slows or closes some of the network's links."""
    features, publisher = _contents(document, name)
    if not target.info.geographic:
        raise InvalidInput(f"{name} cannot be matched to links: the network has no coordinates.")
    table = _events(features, options, name, report)
    ids = table.ids("id", required=False)
    start, end = _period(table)
    factors = [_FACTORS.get(keyword(text), 1.0) for text in table.texts("vehicle_impact")]
    limit_kmh = table.numbers("reduced_speed_limit_kph", required=False)
    limit_ms = np.where(limit_kmh > 0, limit_kmh * METRES_A_SECOND["kmh"], np.inf)
    lines = [_line(feature) for feature in features]
    unplaced = np.array([line is None for line in lines], bool)
    table.skip(unplaced, "id", "geometry is not a LineString or MultiPoint of lon, lat")
    directions, descriptions = table.texts("direction"), table.texts("description")

    incidents: dict[str, Incident] = {}
    unmatched, harmless = np.zeros((2, len(table)), bool)
    for at, line in enumerate(lines):
        if line is None or not table.valid[at]:
            continue
        match = _match(target, features[at], line, _COMPASS.get(keyword(directions[at])))
        if not match:
            unmatched[at] = True
        elif (factor := _speed_factor(target.links, match, factors[at], limit_ms[at])) == 1:
            harmless[at] = True
        else:
            key = _printable(ids[at], _LONGEST_NAME) or f"row-{at + 1}"
            while key in incidents:  # some feeds give both directions one id
                key += f"-{at + 1}"
            links = tuple(target.links.id[link] for link in match)
            until = None if math.isnan(end[at]) else float(end[at])
            words = _printable(descriptions[at], LONGEST_DESCRIPTION)
            incidents[key] = Incident(key, links, float(start[at]), until, factor, words)
    table.skip(unmatched, "id", "no link runs along the event in its direction")
    table.skip(harmless, "id", "neither closes nor slows the road")
    report.take("incidents", len(incidents))
    return FeedData(report, incidents=tuple(incidents.values()), publisher=publisher)


def _contents(document: dict[str, Any], name: str) -> tuple[list[Any], str]:
    """The features and their publisher. Version 4.0 calls `feed_info` by a longer name."""
    info = document.get("feed_info", document.get("road_event_feed_info"))
    features = document["features"]
    if not isinstance(features, list):
        raise InvalidInput(f"{name} is not a WZDx feed: its features are not a list.")
    has_events = any(_member(each, "properties", "core_details") for each in features)
    if not has_events and (features or not isinstance(info, dict)):
        raise InvalidInput(
            f"{name} is GeoJSON, but not a WZDx 4 feed: no feature has properties.core_details."
        )
    publisher = str(json_cell(_member(info, "publisher")))
    return features, _printable(publisher, _LONGEST_NAME) or "WZDx"


def _events(features: list[Any], options: TableOptions, name: str, report: Report) -> Table:
    """The features as rows, of which those that are not current work zones are skipped."""
    records = []
    for feature in features:
        parts = _member(feature, "properties"), _member(feature, "properties", "core_details")
        record = {
            key: value for part in parts if isinstance(part, dict) for key, value in part.items()
        }
        records.append(record | {"id": _member(feature, "id")})
    table = records_table(records, _COLUMNS, options, name, report)
    table.lenient = True

    def says(column: str, *words: str) -> Array:
        return np.array([keyword(text) in words for text in table.texts(column)], bool)

    table.skip(~says("event_type", "workzone"), "event_type", "not a work zone")
    table.skip(says("event_status", "cancelled", "completed"), "id", "cancelled or completed")
    return table


def _period(table: Table) -> tuple[Array, Array]:
    start, end = (table.times(column, "UTC") for column in ("start_date", "end_date"))
    table.reject(np.isnan(start), "start_date", "is empty")
    table.reject(end <= start, "end_date", "is not after start_date")
    return start, end


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _printable(text: str, longest: int) -> str:
    return " ".join(text.replace("\0", " ").split())[:longest]


def _line(feature: Any) -> Array | None:
    if _member(feature, "geometry", "type") not in ("LineString", "MultiPoint"):
        return None
    try:
        line = np.array([point[:2] for point in feature["geometry"]["coordinates"]], np.float64)
    except (TypeError, ValueError, KeyError):
        return None
    return line if line.shape[1:] == (2,) and on_earth(line).all() else None


def _match(target: FeedTarget, feature: Any, line: Array, compass: tuple[int, int] | None) -> Match:
    names = _member(feature, "properties", "core_details", "road_names")
    match: Match = {}
    for each in _directed(line, compass):
        match |= target.matcher.match(each, map(str, names if isinstance(names, list) else ()))
    return match


def _directed(line: Array, compass: tuple[int, int] | None) -> Iterator[Array]:
    """The ways that traffic may pass through an event.

    The points come in driving order. `direction` is what the road's signs say, which need not be
    its heading. If the two are plainly opposed, one is wrong, and both directions are taken.
    """
    if compass is not None and (line == line[0]).all():
        yield line[0] + np.outer((-1e-4, 0, 1e-4), compass)
        return
    yield line
    east, north = (line[-1] - line[0]) * metres_per_degree(line[0, 1])
    if compass and east * compass[0] + north * compass[1] < -0.8 * math.hypot(east, north):
        yield line[::-1]


def _speed_factor(links: Links, match: Match, factor: float, limit_ms: float) -> float:
    """The one factor for whole links that costs as much time as the event does on its parts."""
    if factor == 0:
        return 0.0
    link, share = np.array(list(match)), np.array(list(match.values()))
    free_s = np.maximum(links.free_time_s[link], 1e-6)
    slow_s = np.maximum(free_s / factor, links.length_m[link] / limit_ms)
    overall = free_s.sum() / (free_s + share * (slow_s - free_s)).sum()
    return max(round(float(overall), 3), LEAST_SPEED_FACTOR)
