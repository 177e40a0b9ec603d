"""Work zone feeds in WZDx 3 and 4, as closures and slow-downs."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count
from typing import Any
from zlib import crc32

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import metres_per_degree
from app.matching.lines import Lines, match_lines
from app.network.records import Links
from app.readers.documents import json_cell, records_table
from app.readers.feeds.records import FeedData, FeedTarget
from app.readers.feeds.work_zone_impact import kept_speed
from app.readers.report import Report
from app.readers.tables import Table, TableOptions, keyword
from app.readers.units import METRES_A_SECOND, on_earth
from app.traffic.incidents import LEAST_SPEED_FACTOR, LONGEST_DESCRIPTION
from app.traffic.records import Incident

_COMPASS = {"northbound": (0, 1), "eastbound": (1, 0), "southbound": (0, -1), "westbound": (-1, 0)}
_COLUMNS = (
    *("id", "event_type", "event_status", "direction", "description"),
    *("start_date", "end_date", "vehicle_impact", "reduced_speed_limit_kph", "reduced_speed_limit"),
)
_KEYS_OF_EVENTS = ("core_details", "vehicle_impact", "data_source_id")
_LONGEST_NAME = 200
# An event bears on a link if it covers this much of it, half of it, or lies half on it.
_ENOUGH_M = 30.0

Match = dict[int, float]  # the share of each link that an event covers, in driving order


def is_wzdx(document: Any) -> bool:
    return isinstance(document, dict) and "features" in document


def read_wzdx(
    document: dict[str, Any], target: FeedTarget, options: TableOptions, name: str, report: Report
) -> FeedData:
    """An incident for each event that slows or closes some of the network's links.

    Each has its event's id, which may be empty or shared: see `with_distinct_ids`.
    """
    features, publisher = _contents(document, name)
    if not target.info.geographic:
        raise InvalidInput(f"{name} cannot be matched to links: the network has no coordinates.")
    events = list(map(_event, features))
    table = _table(events, options, name, report)
    ids = table.ids("id", required=False)
    start, end = _period(table)
    impacts, limit_ms = table.texts("vehicle_impact"), _speed_limits_ms(table)
    lines = [_line(feature) for feature in features]
    unplaced = np.array([line is None for line in lines], bool)
    table.skip(unplaced, "id", "geometry is not a LineString or MultiPoint of lon, lat")
    directions, descriptions = table.texts("direction"), table.texts("description")

    incidents = []
    unmatched, harmless = np.zeros((2, len(table)), bool)
    for at, line in enumerate(lines):
        if line is None or not table.valid[at]:
            continue
        match = _match(target, line, keyword(directions[at]), _road_names(events[at]))
        kept = kept_speed(impacts[at], events[at].get("lanes"))
        if not match:
            unmatched[at] = True
        elif (factor := _speed_factor(target.links, match, kept, limit_ms[at])) == 1:
            harmless[at] = True
        else:
            key = _printable(ids[at], _LONGEST_NAME)
            links = tuple(target.links.id[link] for link in match)
            until = None if math.isnan(end[at]) else float(end[at])
            words = _printable(descriptions[at], LONGEST_DESCRIPTION)
            incidents.append(Incident(key, links, float(start[at]), until, factor, words))
    table.skip(unmatched, "id", "no link runs along the event in its direction")
    table.skip(harmless, "id", "neither closes nor slows the road")
    report.take("incidents", len(incidents))
    return FeedData(report, incidents=tuple(incidents), publisher=publisher)


def with_distinct_ids(incidents: Iterable[Incident]) -> tuple[Incident, ...]:
    """Each incident once, under an id that does not depend on its position in the feed.

    Some feeds give no ids, or one id to both directions. Such an event is known by where and when
    it starts, so that an operator's overruling stays with it.
    """
    distinct = dict.fromkeys(incidents)
    uses = Counter(incident.id for incident in distinct)
    by_id: dict[str, Incident] = {}
    for incident in distinct:
        key = incident.id
        if not key or uses[key] > 1:
            key = f"{key or 'event'}-{crc32(repr((incident.links, incident.start)).encode()):08x}"
        numbered = chain([key], (f"{key}-{number}" for number in count(len(by_id))))
        key = next(each for each in numbered if each not in by_id)
        by_id[key] = replace(incident, id=key)
    return tuple(by_id.values())


def _contents(document: dict[str, Any], name: str) -> tuple[list[Any], str]:
    """The features and their publisher. Up to version 4.0, `feed_info` has a longer name."""
    info = document.get("feed_info", document.get("road_event_feed_info"))
    features = document["features"]
    if not isinstance(features, list):
        raise InvalidInput(f"{name} is not a WZDx feed: its features are not a list.")
    has_events = any(
        _member(each, "properties", key) for each in features for key in _KEYS_OF_EVENTS
    )
    if not has_events and (features or not isinstance(info, dict)):
        raise InvalidInput(
            f"{name} is GeoJSON, but not a WZDx feed: no feature has properties.core_details "
            "or properties.vehicle_impact."
        )
    publisher = str(json_cell(_member(info, "publisher")))
    return features, _printable(publisher, _LONGEST_NAME) or "WZDx"


def _event(feature: Any) -> dict[str, Any]:
    """A feature's properties on one level, as version 3 has them."""
    parts = _member(feature, "properties"), _member(feature, "properties", "core_details")
    event = {key: value for part in parts if isinstance(part, dict) for key, value in part.items()}
    event["id"] = json_cell(_member(feature, "id")) or event.get("road_event_id")
    if event.get("event_type") is None:  # it is optional in version 3
        event["event_type"] = "work-zone"
    return event


def _road_names(event: dict[str, Any]) -> list[str]:
    listed = event.get("road_names")
    names = [
        *(listed if isinstance(listed, list) else ()),
        *map(event.get, ("road_name", "road_number")),
    ]
    return [str(name) for name in names if name]


def _table(events: list[dict[str, Any]], options: TableOptions, name: str, report: Report) -> Table:
    """The events as rows, of which those that are not current work zones are skipped."""
    table = records_table(events, _COLUMNS, options, name, report)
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


def _speed_limits_ms(table: Table) -> Array:
    """Infinite where there is none. Version 3 names no unit, and is for roads signed in mph."""
    kmh = table.numbers("reduced_speed_limit_kph", required=False)
    mph = table.numbers("reduced_speed_limit", required=False)
    limit_ms = np.where(kmh > 0, kmh * METRES_A_SECOND["kmh"], mph * METRES_A_SECOND["mph"])
    return np.where(limit_ms > 0, limit_ms, np.inf)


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


def _match(target: FeedTarget, line: Array, direction: str, road_names: list[str]) -> Match:
    ways = list(_directed(line, direction))
    lines, handicap_m = (
        Lines.of(ways, [math.nan] * len(ways)),
        target.road_names.handicap_m(road_names),
    )
    covered, _ = match_lines(target.roads, lines, handicap_m)
    link_m, event_m = target.links.length_m[covered.link], covered.metres(target.roads, len(ways))
    enough_m = np.minimum(_ENOUGH_M, np.minimum(link_m, event_m[covered.line]) / 2)
    _, link, share = covered.take((covered.share * link_m >= enough_m) & (enough_m > 0))
    return dict(zip(link.tolist(), share.tolist(), strict=True))


def _directed(line: Array, direction: str) -> Iterator[Array]:
    """The ways that traffic may pass through an event.

    The points come in driving order. `direction` is what the road's signs say, which need not be
    its heading. Both directions are taken if it is `unknown`, or plainly opposed to the points.
    """
    compass = _COMPASS.get(direction)
    if compass is not None and (line == line[0]).all():
        yield line[0] + np.outer((-1e-4, 0, 1e-4), compass)
        return
    yield line
    east, north = (line[-1] - line[0]) * metres_per_degree(line[0, 1])
    opposed = compass and east * compass[0] + north * compass[1] < -0.8 * math.hypot(east, north)
    if opposed or direction == "unknown":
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
