"""GET /v1/map.png."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from app.api.dependencies import CurrentSnapshot
from app.api.endpoints.maps import binary_answer
from app.api.endpoints.places import MOST_PLACES, look_up
from app.errors import InvalidInput
from app.geo.maps.picture import Overlay
from app.service.maps.pictures import picture, places_overlay, route_overlay
from app.service.maps.places import LONGEST_TEXT
from app.service.maps.tiles import require_map
from app.service.trips.queries import RouteQuery

router = APIRouter(tags=["Map"])

Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Side = Annotated[int, Field(ge=128, le=2048, description="In pixels.")]


class PictureQuery(RouteQuery):
    origin: Text = Field("", description="As in /v1/route.", examples=["Beacon Hill Hotel"])
    destination: Text = Field("", description="As in /v1/route.", examples=["Town Hall"])
    q: Text = Field("", description="As in /v1/places.")
    near: Text = Field("", description="As in /v1/places.")
    category: Text = Field("", description="As in /v1/places.")
    limit: int = Field(10, ge=1, le=MOST_PLACES, description="As in /v1/places.")
    width: Side = 800
    height: Side = 600


@router.get(
    "/v1/map.png", summary="A picture of a route or of places", **binary_answer("image/png")
)
def get_picture(snapshot: CurrentSnapshot, query: Annotated[PictureQuery, Query()]) -> Response:
    """Give the parameters of /v1/route or of /v1/places. With neither, it shows the network."""
    require_map(snapshot)
    of_route, of_places = query.origin or query.destination, query.q or query.near or query.category
    if of_route and (of_places or not (query.origin and query.destination)):
        raise InvalidInput("A route needs origin and destination, and no q, near or category.")
    if of_route:
        overlay = route_overlay(snapshot, query)
    elif of_places:
        overlay = places_overlay(
            look_up(snapshot, query.q, query.near, query.category, query.limit).places
        )
    else:
        overlay = Overlay([], [])
    return Response(picture(snapshot, overlay, (query.width, query.height)), media_type="image/png")
