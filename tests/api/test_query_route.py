from typing import Annotated

import pytest
from fastapi import APIRouter, FastAPI, Query
from fastapi.routing import APIRoute
from fastapi.testclient import TestClient

from app.api.dependencies import CurrentSnapshot
from app.api.errors import add_error_handlers
from app.api.query_route import QueryRoute
from app.api.responses import Json
from app.service.trips.queries import RouteQuery


def echo(snapshot: CurrentSnapshot, query: Annotated[RouteQuery, Query()]) -> Json:
    return Json([snapshot.info.name, query.model_dump(mode="json")])


@pytest.mark.parametrize(
    "more",
    [
        "",
        "via=a&via=b,c&avoid=tolls,ferries&avoid=motorways",
        "on_time=0.5&on_time=0.8&steps=1&correlation=2&arrive_by=2026-03-02T09:00+01:00",
        "avoid=",
        "depart_at=",
        "on_time=2",
        "unknown=1",
    ],
)
def test_the_quick_way_reads_a_query_as_fastapi_does(service, more):
    service.refresh()
    answers = []
    for kind in (QueryRoute, APIRoute):
        app, router = FastAPI(), APIRouter(route_class=kind)
        router.get("/")(echo)
        app.include_router(router)
        app.state.service = service
        add_error_handlers(app)
        answers.append(TestClient(app).get(f"/?origin=A&destination=B&{more}").json())
    assert answers[0] == answers[1]
