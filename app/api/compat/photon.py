"""The routes of the Photon geocoder, for its existing clients."""

import re
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from app.api.compat.errors import CompatibleRoute
from app.api.compat.photon_tags import (
    Layer,
    in_categories,
    in_layers,
    key_and_value,
    layer_of,
    passing,
)
from app.api.dependencies import CurrentSnapshot
from app.api.endpoints.places import point_feature
from app.api.responses import Json
from app.api.schemas.photon import PhotonCollection, PhotonError
from app.arrays import Array
from app.errors import InvalidInput
from app.geo.distance import apart_m
from app.geo.places.categories import ADDRESS, CORNER, STREET
from app.geo.places.nearby import nearest
from app.geo.places.table import PlaceTable
from app.geo.records import Place, Point
from app.service.maps.places import LONGEST_TEXT, find_places, reverse
from app.service.state.snapshot import Snapshot

_MOST_RESULTS = 50  # a higher limit is cut to this, as Photon does
_OSM_ID = re.compile(r"a?([nwrs])(-?[0-9]+)")
_OSM_TYPES = {"n": "N", "w": "W", "r": "R", "s": "W"}


router = APIRouter(
    prefix="/photon",
    tags=["Compatible"],
    route_class=CompatibleRoute,
    responses={status: {"model": PhotonError} for status in (400, 503, "default")},
)


class _Filters(BaseModel):
    osm_tag: list[str] = Field([], max_length=50, examples=[["tourism:hotel"]])
    layer: list[Layer] = []
    include: list[str] = Field([], max_length=50, examples=[["osm.tourism.hotel"]])
    exclude: list[str] = Field([], max_length=50, examples=[["osm.highway"]])


class SearchQuery(_Filters):
    q: str = Field(
        min_length=1,
        max_length=LONGEST_TEXT,
        description="May be left out beside `include` or `exclude`.",
        examples=["Grand Hotel"],
    )
    countrycode: list[Annotated[str, Field(pattern="^[A-Za-z]{2}$")]] = Field([], max_length=250)
    lat: float | None = Field(None, ge=-90, le=90, description="With `lon`: near places first.")
    lon: float | None = Field(None, ge=-180, le=180)
    bbox: str = Field("", description="Only within minLon,minLat,maxLon,maxLat.")
    limit: int = Field(15, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _categories_need_no_text(cls, given: dict[str, Any]) -> dict[str, Any]:
        is_listing = not given.get("q") and (given.get("include") or given.get("exclude"))
        return {**given, "q": " "} if is_listing else given


class ReverseQuery(_Filters):
    lat: float = Field(ge=-90, le=90, examples=[60.1699])
    lon: float = Field(ge=-180, le=180, examples=[24.9384])
    radius: float = Field(1, gt=0, le=5000, description="In kilometres.")
    limit: int = Field(1, ge=1)


@router.get("/api", summary="Photon's search", response_model=PhotonCollection)
@router.get("/api/", include_in_schema=False)
def photon_search(snapshot: CurrentSnapshot, query: Annotated[SearchQuery, Query()]) -> Json:
    if (query.lat is None) != (query.lon is None):
        raise InvalidInput("Give both lat and lon, or neither.")
    near = None if query.lat is None or query.lon is None else Point(query.lon, query.lat)
    admitted = _admitted(snapshot.places.table, query, query.bbox)
    country, wanted = snapshot.info.country, {code.upper() for code in query.countrycode}
    if country and wanted and country not in wanted:
        return _collection(snapshot, [])
    limit = min(query.limit, _MOST_RESULTS)
    found = find_places(snapshot, query.q, near=near, admitted=admitted, limit=limit)
    return _collection(snapshot, found.places)


@router.get("/reverse", summary="Photon's reverse lookup", response_model=PhotonCollection)
@router.get("/reverse/", include_in_schema=False)
def photon_reverse(snapshot: CurrentSnapshot, query: Annotated[ReverseQuery, Query()]) -> Json:
    table, point = snapshot.places.table, Point(query.lon, query.lat)
    admitted, within_m = _admitted(table, query), 1000.0 * query.radius
    limit = min(query.limit, _MOST_RESULTS)
    places = nearest(table, point, limit=limit, admitted=admitted, within_m=within_m)
    # A street may pass close by although its middle is far away.
    for place in reverse(snapshot, point, within_m):
        if place.category == STREET and (admitted is None or admitted[table.ids.find([place.id])]):
            places = [place, *(other for other in places if other.id != place.id)]
    return _collection(
        snapshot, sorted(places, key=lambda place: apart_m(point, place.point))[:limit]
    )


def _admitted(table: PlaceTable, query: _Filters, bbox: str = "") -> Array | None:
    tests = [passing(table, query.osm_tag)] if query.osm_tag else []
    tests += [in_layers(table, query.layer)] if query.layer else []
    if query.include or query.exclude:
        tests.append(in_categories(table, query.include, query.exclude))
    tests += [_in_box(table, bbox)] if bbox else []
    return np.all(tests, axis=0) if tests else None


def _in_box(table: PlaceTable, bbox: str) -> Array:
    try:
        lon, lat, other_lon, other_lat = map(float, bbox.split(","))
    except ValueError:
        raise InvalidInput("bbox: give four numbers, minLon,minLat,maxLon,maxLat.") from None
    (west, east), (south, north) = sorted((lon, other_lon)), sorted((lat, other_lat))
    return (table.lon >= west) & (table.lon <= east) & (table.lat >= south) & (table.lat <= north)


def _collection(snapshot: Snapshot, places: list[Place]) -> Json:
    features = [point_feature(place, _properties(snapshot, place)) for place in places]
    return Json({"type": "FeatureCollection", "features": features})


def _properties(snapshot: Snapshot, place: Place) -> dict[str, Any]:
    """As in Photon, a house has no name, a street has no street, and nothing is empty."""
    key, value = key_and_value(place.osm_tag, place.category)
    osm = _OSM_ID.fullmatch(place.id)
    properties = {
        "osm_type": osm and _OSM_TYPES[osm[1]],
        "osm_id": osm and int(osm[2]),
        "osm_key": key,
        "osm_value": value,
        "type": layer_of(place.category),
        "name": "" if place.category == ADDRESS and place.street else place.name,
        "housenumber": place.house_number,
        "street": ""
        if place.category in (STREET, CORNER)
        else place.street or _bare_address(place),
        "postcode": place.postcode,
        "district": place.district,
        "city": place.city,
        "countrycode": snapshot.info.country,
    }
    return {name: value for name, value in properties.items() if value}


def _bare_address(place: Place) -> str:
    """An operator's own place has its address as one line, not in parts."""
    return "" if place.postcode or place.city or place.district else place.address
