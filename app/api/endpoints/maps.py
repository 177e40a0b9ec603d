"""The vector map: its tiles, its style and its glyphs."""

import hashlib
import re
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from app.api.dependencies import CurrentSnapshot
from app.api.proxy import FORWARDED, public_root
from app.errors import NotFound
from app.geo.maps.font import BOLD, REGULAR
from app.geo.maps.glyphs import RANGE_SIZE, glyph_range
from app.geo.maps.palette import THEMES, Theme
from app.geo.maps.style import map_style
from app.service.maps.tiles import LAYERS, LayerCache, require_map, vector_tile
from app.service.trips.queries import Moment
from app.service.trips.solving import instant_of

TILE_TYPE, GLYPHS_TYPE = "application/vnd.mapbox-vector-tile", "application/x-protobuf"
_ALL_LAYERS = ",".join(LAYERS)
_LAST_CHARACTER = 0xFFFF

router = APIRouter(tags=["Map"])
_cache = LayerCache()

Time = Annotated[
    Moment,
    Query(description="When the traffic is shown. Default: now.", examples=["2026-03-02T08:30"]),
]
Layers = Annotated[
    str, Query(max_length=100, description="Which layers to give, with commas between them.")
]


def binary_answer(media_type: str) -> dict[str, Any]:
    """A route's arguments for an answer that is not JSON."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


@router.get("/v1/tiles/{z}/{x}/{y}.mvt", summary="A vector tile", **binary_answer(TILE_TYPE))
def get_tile(
    request: Request,
    snapshot: CurrentSnapshot,
    z: Annotated[int, Path(examples=[14])],
    x: Annotated[int, Path(examples=[9326])],
    y: Annotated[int, Path(examples=[4742])],
    time: Time = None,
    layers: Layers = _ALL_LAYERS,
) -> Response:
    """A Mapbox Vector Tile. One that lies off the map is empty."""
    instant = instant_of(snapshot, time, "time")
    names = [name.strip() for name in layers.split(",")]
    tile = vector_tile(snapshot, _cache, (z, x, y), instant, names)
    return cacheable(request, tile, TILE_TYPE, "no-cache" if "traffic" in names else "max-age=300")


@router.get("/v1/style.json", summary="A MapLibre style for the tiles")
def get_style(
    request: Request,
    response: Response,
    snapshot: CurrentSnapshot,
    time: Time = None,
    theme: Theme = "light",
) -> dict[str, Any]:
    """The layers `traffic` and `reliability` start hidden; `metadata` holds their legends."""
    require_map(snapshot)
    root, response.headers["Vary"] = public_root(request), FORWARDED
    return map_style(
        snapshot.info,
        snapshot.roads.strokes.extent,
        THEMES[theme],
        tiles=root + "/v1/tiles/{z}/{x}/{y}.mvt",
        glyphs=root + "/v1/fonts/{fontstack}/{range}.pbf",
        time="" if time is None else snapshot.calendar.format(instant_of(snapshot, time, "time")),
    )


@router.get("/v1/fonts/{fontstack}/{range}.pbf", summary="Glyphs", **binary_answer(GLYPHS_TYPE))
def get_glyphs(
    request: Request,
    fontstack: Annotated[str, Path(examples=[REGULAR])],
    range: Annotated[str, Path(examples=["0-255"])],
) -> Response:
    """The letters of the style's labels. Any other font is drawn in the regular or the bold one."""
    ends = re.fullmatch(r"([0-9]{1,5})-([0-9]{1,5})", range)
    first, last = map(int, ends.groups()) if ends else (0, 0)
    if first % RANGE_SIZE or last != first + RANGE_SIZE - 1 or last > _LAST_CHARACTER:
        raise NotFound("A range of glyphs is 0-255, 256-511 and so on, up to 65280-65535.")
    glyphs = glyph_range(BOLD if "Bold" in fontstack else REGULAR, first)
    return cacheable(request, glyphs, GLYPHS_TYPE, "max-age=86400")


def cacheable(request: Request, content: bytes, media_type: str, policy: str) -> Response:
    tag = f'"{hashlib.blake2b(content, digest_size=12).hexdigest()}"'
    headers = {"ETag": f"W/{tag}", "Cache-Control": policy}
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=media_type, headers=headers)
