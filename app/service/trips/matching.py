"""Which roads a caller's own trace was driven on."""

import math
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from app import work
from app.arrays import Array, owners
from app.errors import InvalidInput, TooMuchWork
from app.geo.lines import points_on, trace
from app.matching.matcher import USUAL_HABITS, match
from app.matching.records import NOISE_M, Habits, Matched, Traces
from app.routing.records import MOVE, NO_TURN, SAME_LINK
from app.routing.trip import Evaluator
from app.service.state.snapshot import Snapshot, road_map
from app.service.trips.answers import Offer
from app.service.trips.queries import PlanQuery
from app.service.trips.solving import Times, preferences_of, promise_of

MOST_POINTS = 5000
FEW_POINTS = 200  # a request with more takes its turn among the dear ones
# Receivers overrate themselves, and a map is off by some metres too.
LEAST_NOISE_M, MOST_NOISE_M = 10.0, 50.0


class Fix(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    time: datetime | None = Field(
        None,
        description="ISO 8601, local unless it has an offset; or seconds since 1970.",
    )
    accuracy_m: Annotated[float, Field(ge=0)] | None = Field(
        None, description=f"The deviation of the position's error. Default: {NOISE_M:g}."
    )


class MatchQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    points: list[Fix] = Field(
        min_length=2,
        max_length=MOST_POINTS,
        description="In the order driven. Give a time for all or for none.",
        examples=[[{"lat": 54.814, "lon": 1.999}, {"lat": 54.811, "lon": 2.0}]],
    )


class Matching(NamedTuple):
    """One unbroken stretch of a trace."""

    fix: Array  # the positions in the trace of its two or more fixes
    link: Array  # int32: under each of them
    point: Array  # on that link
    off_m: Array


def match_trace(
    snapshot: Snapshot,
    point: Array,
    time: Array,
    accuracy_m: Array,
    habits: Habits = USUAL_HABITS,
) -> tuple[Matched, list[Matching]]:
    """Match one trace. Times and accuracies are NaN where unknown, and times must not fall."""
    roads = road_map(snapshot)
    if len(time) > FEW_POINTS:
        work.take_turn()
    noise_m = np.where(np.isnan(accuracy_m), NOISE_M, accuracy_m.clip(LEAST_NOISE_M, MOST_NOISE_M))
    traces = Traces(np.array([0, len(time)]), point, time)
    matched = match(roads, traces, noise_m, habits)
    return matched, list(_matchings(snapshot, matched))


def _matchings(snapshot: Snapshot, matched: Matched) -> Iterator[Matching]:
    placed = np.flatnonzero(matched.part >= 0)
    links, link = snapshot.roads.links, matched.link[matched.part[placed]]
    point = points_on(links.first_point, links.point, link, matched.share[placed])
    columns = placed, link, point, matched.off_m[placed]
    for start, end in pairwise(np.searchsorted(matched.part[placed], matched.first).tolist()):
        yield Matching(*(column[start:end] for column in columns))


def drive_again(snapshot: Snapshot, matched: Matched, ends: Array, query: PlanQuery) -> Offer:
    """The usual time of a matching's route, in legs between some of its fixes.

    It has been driven, so no closure and no ban bars it.
    """
    pieces = matched.between(ends[:-1], ends[1:])
    moves = np.zeros(len(pieces.part), MOVE)
    moves["link"] = moves["state"] = matched.link[pieces.part]
    moves["start"], moves["end"], moves["leg"] = pieces.start, pieces.end, owners(pieces.first)
    moves["turn"] = matched.turn[pieces.part]
    moves["turn"][pieces.first[:-1]] = SAME_LINK
    moves["turn"][0] = NO_TURN
    usual = snapshot.router, snapshot.usual_conditions, snapshot.calendar, preferences_of(query)
    promise, departure = promise_of(snapshot, query), Times.of(snapshot, query).departure
    assert departure is not None, "the query must not have arrive_by alone"
    drive = Evaluator(*usual, obeys_timed_bans=False).drive(moves, departure, promise.z(departure))
    if drive.mean_s == math.inf:
        raise TooMuchWork("The matched route takes too long to be timed. Give the trace in parts.")
    return Offer(drive, promise.on_time, promise.budget_s(drive), promise.on_time)


def find_match(snapshot: Snapshot, query: MatchQuery) -> dict[str, Any]:
    links, fixes = snapshot.roads.links, query.points
    values = np.array([(fix.lon, fix.lat, fix.accuracy_m) for fix in fixes], np.float64)
    time = _instants(snapshot, fixes)
    matched, matchings = match_trace(snapshot, values[:, :2], time, values[:, 2])
    points: list[dict[str, Any] | None] = [None] * len(fixes)
    for number, (fix, link, point, off_m) in enumerate(matchings):
        rows = fix.tolist(), links.id.take(link), point.tolist(), off_m.round(1).tolist()
        for at, link_id, (lon, lat), apart_m in zip(*rows, strict=True):
            place = {"link": link_id, "lat": lat, "lon": lon, "snap_distance_m": apart_m}
            points[at] = {"matching": number, **place}
    nothing = "No route explains these points. Are they on this map, and lat and lon not swapped?"
    return {
        "matchings": [_matching_json(snapshot, matched, each.fix, time) for each in matchings],
        "points": points,
        "warnings": [] if matchings else [nothing],
    }


def _matching_json(snapshot: Snapshot, matched: Matched, fix: Array, time: Array) -> dict[str, Any]:
    links, pieces = snapshot.roads.links, matched.between(fix[:1], fix[-1:])
    link, duration_s = matched.link[pieces.part], float(time[fix[-1]] - time[fix[0]])
    line, _ = trace(links, link, pieces.start, pieces.end)
    return {
        "links": links.id.take(link),
        "geometry": {"type": "LineString", "coordinates": line},
        "distance_m": round(float(links.length_m[link] @ pieces.share), 1),
        "duration_s": None if math.isnan(duration_s) else round(duration_s, 3),
    }


def _instants(snapshot: Snapshot, fixes: list[Fix]) -> Array:
    instant = snapshot.calendar.instant
    time = np.array([fix.time and instant(fix.time) for fix in fixes], np.float64)
    if (missing := np.isnan(time)).any() and not missing.all():
        raise InvalidInput(f"points: {missing.argmax()} has no time. Give one for all or for none.")
    if (falls := np.diff(time) < 0).any():
        raise InvalidInput(
            f"points: the time of {falls.argmax() + 1} is before that of the point before it. "
            "Give them in the order driven."
        )
    return time
