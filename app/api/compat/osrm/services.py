"""The HTTP routes. As in OSRM, `profile` may be any word: all routes are for cars."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query

from app import work
from app.api.compat.osrm.errors import OsrmRoute, Refusal
from app.api.compat.osrm.options import (
    MOST_NEAREST,
    NearestOptions,
    Options,
    RouteOptions,
    parse_coordinates,
)
from app.api.compat.osrm.routes import route_json
from app.api.compat.osrm.table import TableOptions, table_json
from app.api.compat.osrm.waypoints import (
    road_waypoint,
    roads_near,
    snap_all,
    waypoint,
)
from app.api.dependencies import CurrentSnapshot
from app.api.responses import Json
from app.api.schemas.osrm import OsrmError, OsrmNearest, OsrmRoutes, OsrmTable
from app.errors import TooLarge
from app.service.trips.answers import guess_warnings
from app.service.trips.hindrances import unknown_sailings, waiting
from app.service.trips.queries import MOST_VIAS, PlanQuery
from app.service.trips.routes import FEW_VIAS, plan_between

router = APIRouter(
    prefix="/osrm",
    tags=["Compatible"],
    route_class=OsrmRoute,
    responses={status: {"model": OsrmError} for status in (400, 503, "default")},
)

_SERVICES = ("route", "table", "nearest", "match")
_FORMS = "`lon,lat;lon,lat...`, `polyline(...)` or `polyline6(...)`."
Profile = Annotated[str, Path(examples=["driving"])]
Coordinates = Annotated[str, Path(description=_FORMS, examples=["1.999,54.814;2.0,54.787"])]


@router.get("/route/v1/{profile}/{coordinates}", summary="OSRM's route", response_model=OsrmRoutes)
def osrm_route(
    snapshot: CurrentSnapshot,
    profile: Profile,
    coordinates: Coordinates,
    options: Annotated[RouteOptions, Query()],
) -> Json:
    points = parse_coordinates(coordinates)
    if len(points) < 2:
        raise Refusal("InvalidOptions", "A route needs at least two coordinates.")
    if len(points) > MOST_VIAS + 2:
        raise TooLarge(f"A route may have at most {MOST_VIAS + 2} coordinates.")
    if len(points) > FEW_VIAS + 2:
        work.take_turn()
    ends = options.leg_ends(len(points))
    count = options.alternative_count() if len(points) == 2 else 0
    query = PlanQuery.of(alternatives=count, **options.terms())
    plan = plan_between(snapshot, snap_all(snapshot, points, options), query, explains=True)
    drive = plan.routes[0].drive
    notices = *plan.notices, *waiting(snapshot, drive), *unknown_sailings(snapshot, drive)
    notes = [notice.text for notice in notices] + guess_warnings(plan.promise, [drive])
    return _ok(
        {
            "routes": [route_json(snapshot, route, ends, options) for route in plan.routes],
            "warnings": notes,
        },
        {"waypoints": [waypoint(**plan.locations[at].as_json()) for at in ends]},
        options,
    )


@router.get("/table/v1/{profile}/{coordinates}", summary="OSRM's table", response_model=OsrmTable)
def osrm_table(
    snapshot: CurrentSnapshot,
    profile: Profile,
    coordinates: Coordinates,
    options: Annotated[TableOptions, Query()],
) -> Json:
    tables, waypoints = table_json(snapshot, parse_coordinates(coordinates), options)
    return _ok(tables, waypoints, options)


@router.get(
    "/nearest/v1/{profile}/{coordinates}", summary="OSRM's nearest", response_model=OsrmNearest
)
def osrm_nearest(
    snapshot: CurrentSnapshot,
    profile: Profile,
    coordinates: Annotated[str, Path(description="`lon,lat`.", examples=["1.999,54.814"])],
    options: Annotated[NearestOptions, Query()],
) -> Json:
    points = parse_coordinates(coordinates)
    if len(points) != 1:
        raise Refusal("InvalidOptions", "Give one coordinate.")
    if options.number > MOST_NEAREST:
        raise TooLarge(f"number may be at most {MOST_NEAREST}.")
    found = roads_near(snapshot, points[0], options, options.number)
    waypoints = [road_waypoint(snapshot.roads.links, nearest) for nearest in found]
    return _ok({}, {"waypoints": waypoints}, options)


@router.get("/{rest:path}", include_in_schema=False)
async def osrm_unknown(rest: str) -> None:
    parts = rest.split("/")
    form = f"Ask for /osrm/{{{','.join(_SERVICES)}}}/v1/driving/{{coordinates}}."
    if len(parts) != 4 or not all(parts):
        raise Refusal("InvalidUrl", form)
    raise Refusal("InvalidVersion" if parts[0] in _SERVICES else "InvalidService", form)


def _ok(answer: dict[str, Any], waypoints: dict[str, Any], options: Options) -> Json:
    return Json({"code": "Ok", **answer, **({} if options.skip_waypoints else waypoints)})
