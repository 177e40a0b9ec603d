"""The routes under /v1/admin, which change traffic data and show its problems."""

import asyncio
import time
from typing import Annotated, Any, Literal

from fastapi import Query, Request

from app.api.dependencies import CurrentService, CurrentSnapshot
from app.api.schemas import live
from app.api.token import admin_router
from app.readers.tables.options import DateOrder, table_options
from app.service.live.incidents import (
    NewIncident,
    add_incident,
    describe_incident,
    overruled_incidents,
    remove_incident,
    restore_incident,
)
from app.service.live.polling import poll_all
from app.service.live.updates import take_feed
from app.service.overview import overview
from app.service.service import Service

router = admin_router()

Columns = Annotated[
    list[str] | None, Query(description="Another header for a column, as `link_id=REPORT_ID`.")
]
Encoding = Annotated[str | None, Query(description="Of text that is not UTF-8, as `cp1252`.")]
Order = Annotated[DateOrder | None, Query(description="Whether 01/02 has the day or month first.")]
Decimal = Annotated[Literal["point", "comma"] | None, Query(description="The decimal mark.")]


@router.post(
    "/traffic",
    summary="Send readings, GPS fixes or work zones",
    response_model=live.TrafficOutcome,
    openapi_extra={"requestBody": live.FEED_BODY},
)
async def post_traffic(
    request: Request,
    service: CurrentService,
    column: Columns = None,
    encoding: Encoding = None,
    date_order: Order = None,
    decimal: Decimal = None,
) -> dict[str, Any]:
    """Answers once the data is stored and routes see it. Bad rows are reported; the rest is kept.

    The body's content tells its format: JSON readings, a table (CSV, xlsx or Parquet), either XML
    feed of Hong Kong's Transport Department, OSRM's segment speed file, WZDx, or vehicles' fixes
    (`vehicle_id,time,lat,lon` as a table or JSON, or GPX). Any may be gzipped.
    The parameters are for files that leave something open.
    """
    options = table_options(column, encoding, date_order, decimal, command_line=False)
    return await asyncio.to_thread(take_feed, service, await request.body(), options)


@router.get("/status", summary="What /admin shows")
def get_overview(service: CurrentService) -> dict[str, Any]:
    """All of /v1/status, with each feed's last problems, the last `fit`, and the incidents that
    are `in_force` or `overruled`. `rpss status --json` prints the same.
    """
    return overview(service)


@router.post("/refresh", summary="Poll the feeds now", response_model=live.RefreshOutcome)
def post_refresh(request: Request) -> dict[str, Any]:
    """Pulls every feed in `RPSS_FEEDS`, and picks up a new import or fit.

    A feed that fails is reported in the answer, which is still 200.
    """
    service: Service = request.app.state.service  # it need not have loaded a network yet
    return poll_all(service)


@router.post(
    "/incidents", summary="Close or slow links", status_code=201, response_model=live.AddedIncident
)
def post_incident(service: CurrentService, incident: NewIncident) -> dict[str, Any]:
    """Answers once the incident is stored and routes see it."""
    return add_incident(service, incident)


@router.get("/incidents", summary="List incidents", response_model=live.IncidentList)
def list_incidents(snapshot: CurrentSnapshot) -> dict[str, Any]:
    """Those of operators and of feeds, by start. An incident is forgotten a day after its end."""
    now = time.time()
    return {"incidents": [describe_incident(snapshot, each, now) for each in snapshot.incidents]}


@router.delete("/incidents/{id:path}", summary="Lift an incident", status_code=204)
def delete_incident(service: CurrentService, id: str) -> None:
    """One from a feed is overruled, and stays so for as long as the feed repeats it."""
    remove_incident(service, id)


@router.get("/overruled", summary="List overruled events", response_model=live.IncidentList)
def list_overruled(service: CurrentService) -> dict[str, Any]:
    """The events that an operator has lifted and their feeds still list. No route heeds them."""
    return {"incidents": overruled_incidents(service)}


@router.delete("/overruled/{id:path}", summary="Restore an overruled event", status_code=204)
def delete_overruled(service: CurrentService, id: str) -> None:
    """It is in force again, as its feed last gave it."""
    restore_incident(service, id)
