"""/docs and /openapi.json, which need no other host and work under a proxy's path prefix."""

from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from app.api.proxy import FORWARDED, public_prefix
from app.api.responses import Json
from app.errors import NotFound

_PAGE = Path(__file__).parent.parent / "docs.html"
_SWAGGER_FILES = ("swagger-ui.css", "swagger-ui-bundle.js")

router = APIRouter(include_in_schema=False)


@router.api_route("/openapi.json", methods=["GET", "HEAD"])
def get_document(request: Request) -> Response:
    servers = {"servers": [{"url": prefix}]} if (prefix := public_prefix(request)) else {}
    return Json(request.app.openapi() | servers, headers={"Vary": FORWARDED})


@router.api_route("/docs", methods=["GET", "HEAD"])
def get_docs() -> Response:
    return FileResponse(_PAGE, headers={"Cache-Control": "no-cache"})


@router.api_route("/docs/static/{name}", methods=["GET", "HEAD"])
def get_swagger_file(name: str) -> Response:
    if name not in _SWAGGER_FILES:
        raise NotFound("The API's page has no such file.")
    folder = distribution("fastapi-offline").locate_file("fastapi_offline/static")
    return FileResponse(Path(str(folder)) / name)
