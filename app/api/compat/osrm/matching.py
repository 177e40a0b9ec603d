"""OSRM's match service."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query
from pydantic import Field

from app.api.compat.osrm.errors import OsrmRoute, Refusal
from app.api.compat.osrm.options import RouteOptions, parse_coordinates
from app.api.compat.osrm.routes import route_json
from app.api.compat.osrm.services import Coordinates, Profile
from app.api.dependencies import CurrentSnapshot
from app.api.responses import Json
from app.api.schemas.matching import OsrmMatch
from app.api.schemas.osrm import OsrmError
from app.arrays import Array
from app.errors import OffNetwork, TooLarge
from app.matching.candidates import REACH, nearest_links
from app.matching.records import NOISE_M, Habits, Matched
from app.service.state.snapshot import Snapshot, road_map
from app.service.trips.answers import Offer, guess_warnings
from app.service.trips.matching import MOST_POINTS, Matching, drive_again, match_trace
from app.service.trips.queries import PlanQuery
from app.service.trips.solving import promise_of

router = APIRouter(
    prefix="/osrm",
    tags=["Compatible"],
    route_class=OsrmRoute,
    responses={status: {"model": OsrmError} for status in (400, 503, "default")},
)

_CLOSE_M = 2 * NOISE_M  # a fix this near to its road speaks for the matching


class MatchOptions(RouteOptions):
    timestamps: str = Field(
        "", pattern="^(?:[0-9]{1,10}(?:;[0-9]{1,10})*)?$", description="In seconds, rising."
    )
    gaps: Literal["split", "ignore"] = Field("split", description="At silences of over 180 s.")
    tidy: bool = Field(False, description="Accepted, but has no effect: dense fixes do no harm.")

    def times(self, count: int) -> Array:
        if not self.timestamps:
            return np.full(count, np.nan)
        time = np.array(self.timestamps.split(";"), np.float64)
        if len(time) != count:
            raise Refusal("InvalidOptions", "timestamps: give one for each coordinate.")
        if (np.diff(time) < 0).any():
            raise Refusal("InvalidValue", "timestamps: give them in rising order.")
        return time

    def accuracies_m(self, count: int) -> Array:
        """Here a radius is the deviation of a fix's error. NaN where none is given."""
        texts = self.radiuses.split(";") if self.radiuses else [""] * count
        if len(texts) != count:
            raise Refusal("InvalidOptions", "radiuses: give one for each coordinate.")
        return np.array([{"": "nan", "unlimited": "inf"}.get(text, text) for text in texts], float)


@router.get("/match/v1/{profile}/{coordinates}", summary="OSRM's match", response_model=OsrmMatch)
def osrm_match(
    snapshot: CurrentSnapshot,
    profile: Profile,
    coordinates: Coordinates,
    options: Annotated[MatchOptions, Query()],
) -> Json:
    point = np.array(parse_coordinates(coordinates))
    if (count := len(point)) < 2:
        raise Refusal("InvalidOptions", "A trace needs at least two coordinates.")
    if count > MOST_POINTS:
        raise TooLarge(f"A trace may have at most {MOST_POINTS:,} coordinates.")
    if options.arrive_by is not None:
        raise Refusal("InvalidOptions", "arrive_by: a trace is timed from depart_at.")
    waypoints = options.leg_ends(count) if options.waypoints else None
    habits = Habits(longest_gap_s=math.inf) if options.gaps == "ignore" else Habits()
    trace = point, options.times(count), options.accuracies_m(count)
    matched, matchings = match_trace(snapshot, *trace, habits)
    if not matchings:
        if (nearest_links(road_map(snapshot), point, REACH * NOISE_M) < 0).all():
            raise OffNetwork("No coordinate lies near a road, read as lon,lat.")
        raise Refusal("NoMatch", "No route explains the trace.")
    if waypoints and (len(matchings) > 1 or (matched.part[waypoints] < 0).any()):
        raise Refusal("NoMatch", "waypoints: one is wild or off the map, or the trace breaks.")
    return Json(_answer(snapshot, matched, matchings, waypoints, options))


def _answer(
    snapshot: Snapshot,
    matched: Matched,
    matchings: list[Matching],
    waypoints: list[int] | None,
    options: MatchOptions,
) -> dict[str, Any]:
    query = PlanQuery.of(**options.terms())
    routes, drives = [], []
    tracepoints: list[dict[str, Any] | None] = [None] * len(matched.part)
    for number, (fix, link, point, off_m) in enumerate(matchings):
        ends = fix if waypoints is None else np.array(waypoints)
        offer = drive_again(snapshot, matched, ends, query)
        confidence = float((off_m <= _CLOSE_M).sum() / (fix[-1] - fix[0] + 1))
        routes.append({"confidence": round(confidence, 3), **_route(snapshot, offer, options)})
        drives.append(offer.drive)
        position = {at: index for index, at in enumerate(ends.tolist())}
        names = snapshot.roads.links.name.take(link)
        rows = fix.tolist(), names, point.round(6).tolist(), off_m.round(1).tolist()
        for at, name, location, distance_m in zip(*rows, strict=True):
            tracepoints[at] = {
                "name": name,
                "location": location,
                "distance": distance_m,
                "hint": "",
                "matchings_index": number,
                "waypoint_index": position.get(at),
                "alternatives_count": 0,
            }
    warnings = guess_warnings(promise_of(snapshot, query), drives)
    answer = {"code": "Ok", "matchings": routes, "warnings": warnings}
    return answer if options.skip_waypoints else answer | {"tracepoints": tracepoints}


def _route(snapshot: Snapshot, offer: Offer, options: MatchOptions) -> dict[str, Any]:
    """A trace has a leg for every fix, so bare legs are worked out all at once."""
    path = offer.drive.path()
    count = int(path.leg[-1]) + 1
    if options.steps or options.annotation_names():
        return route_json(snapshot, offer, list(range(count + 1)), options)
    route = route_json(snapshot, offer, [0, count], options)
    length_m = snapshot.roads.links.length_m[path.link] * (path.end - path.start)
    share = np.bincount(path.leg, np.diff(path.elapsed_s, prepend=0)) / max(
        path.elapsed_s[-1], 1e-9
    )
    figures = [np.bincount(path.leg, length_m), share * route["duration"], share * route["weight"]]
    route["legs"] = [
        {"distance": distance, "duration": duration, "weight": weight, "summary": "", "steps": []}
        for distance, duration, weight in np.transpose(figures).round(1).tolist()
    ]
    return route
