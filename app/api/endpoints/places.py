"""GET /v1/places and /v1/reverse."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from app.api.dependencies import CurrentSnapshot
from app.api.responses import Json
from app.api.schemas.places import PlaceCollection
from app.geo.distance import apart_m
from app.geo.records import Place, Point
from app.service.maps.places import LONGEST_TEXT, Found, find_places, of_category, reverse
from app.service.maps.tiles import require_map
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import point_of

MOST_PLACES = 100

router = APIRouter(tags=["Places"])


def _text(description: str, example: str) -> Any:
    return Query(max_length=LONGEST_TEXT, description=description, examples=[example])


Text = Annotated[str, _text("A name, an address, or 'nearest hotel to X'.", "Grand Hotel")]
Near = Annotated[str, _text("A location. Places near it come first.", "60.1699,24.9384")]
Category = Annotated[str, _text("Only these categories, with commas between them.", "hotel")]
Limit = Annotated[int, Query(ge=1, le=MOST_PLACES, description="The most places to give.")]


def look_up(snapshot: Snapshot, q: str, near: str, category: str, limit: int) -> Found:
    return find_places(
        snapshot,
        q,
        near=point_of(snapshot, near, "near") if near.strip() else None,
        admitted=of_category(snapshot, category) if category.strip() else None,
        limit=limit,
    )


@router.get("/v1/places", summary="Find places", response_model=PlaceCollection)
def get_places(
    snapshot: CurrentSnapshot,
    q: Text = "",
    near: Near = "",
    category: Category = "",
    limit: Limit = 10,
) -> Json:
    """Search as people type: in any case, without accents, with a typo, or unfinished.

    Without `q`, this lists the places nearest to `near`.
    """
    found = look_up(snapshot, q, near, category, limit)
    return _collection(snapshot, found.places, found.centre)


@router.get("/v1/reverse", summary="The address at a point", response_model=PlaceCollection)
def get_reverse(
    snapshot: CurrentSnapshot, at: Annotated[str, _text("A location.", "60.1699,24.9384")]
) -> Json:
    """The nearest address and the nearest street within a kilometre, where there are any.

    The first is the better name for the point. The street's geometry is its nearest point.
    """
    require_map(snapshot)
    point = point_of(snapshot, at, "at")
    return _collection(snapshot, reverse(snapshot, point), point)


def point_feature(place: Place, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": "Point", "coordinates": [round(place.lon, 7), round(place.lat, 7)]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _collection(snapshot: Snapshot, places: list[Place], centre: Point | None) -> Json:
    def properties(place: Place) -> dict[str, Any]:
        return {
            "id": place.id,
            "name": place.name,
            "category": place.category,
            "address": place.address or place.city,
            "distance_m": None if centre is None else round(apart_m(centre, place.point), 1),
        }

    features = [point_feature(place, properties(place)) for place in places]
    credit = snapshot.info.attribution
    return Json({"type": "FeatureCollection", "features": features, "attribution": credit})
