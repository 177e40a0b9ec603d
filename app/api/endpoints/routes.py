"""The routing routes."""

from time import perf_counter
from typing import Annotated

from fastapi import APIRouter, Query

from app.api.dependencies import CurrentSnapshot
from app.api.metrics import SEARCH_LABELS
from app.api.responses import Json, by_rows
from app.api.schemas.routes import Departures, Matrix, Reach, Routes
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import plan_json
from app.service.trips.departures import find_departures
from app.service.trips.matrix import TABLES, find_matrix
from app.service.trips.queries import (
    DeparturesQuery,
    EvaluateQuery,
    MatrixQuery,
    ReachQuery,
    RouteQuery,
)
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, plan_trip

router = APIRouter(tags=["Routes"])


@router.get("/v1/route", summary="When to leave, and which way to go", response_model=Routes)
def get_route(snapshot: CurrentSnapshot, query: Annotated[RouteQuery, Query()]) -> Json:
    """With `depart_at`, the earliest arrival that holds with probability `on_time`.

    With `arrive_by`, the latest such departure. With both, the route most likely to make it.
    """
    return _routes(snapshot, query)


@router.post("/v1/route", summary="The same, asked as JSON", response_model=Routes)
def post_route(snapshot: CurrentSnapshot, query: RouteQuery) -> Json:
    return _routes(snapshot, query)


@router.post("/v1/evaluate", summary="The budget of your own route", response_model=Routes)
def post_evaluate(snapshot: CurrentSnapshot, query: EvaluateQuery) -> Json:
    """Each link is driven whole, unless `origin` or `destination` cuts the route short."""
    return Json(evaluate(snapshot, query))


@router.get("/v1/departures", summary="The budget by departure time", response_model=Departures)
def get_departures(snapshot: CurrentSnapshot, query: Annotated[DeparturesQuery, Query()]) -> Json:
    """Each departure takes its own best route."""
    return Json(find_departures(snapshot, query))


@router.post("/v1/matrix", summary="Budgets between many places", response_model=Matrix)
def post_matrix(snapshot: CurrentSnapshot, query: MatrixQuery) -> Json:
    answer = find_matrix(snapshot, query, arrays=True)
    return Json(answer | {name: by_rows(answer[name]) for name in TABLES})


@router.get("/v1/reach", summary="What is reached within a budget", response_model=Reach)
def get_reach(snapshot: CurrentSnapshot, query: Annotated[ReachQuery, Query()]) -> Json:
    """GeoJSON with two features: an outline to draw, and the roads that are reached."""
    return Json(find_reach(snapshot, query))


def _routes(snapshot: Snapshot, query: RouteQuery) -> Json:
    started = perf_counter()
    plan = plan_trip(snapshot, query)
    SEARCH_LABELS.observe(plan.labels)
    return Json(plan_json(snapshot, query, plan, started, arrays=True))
