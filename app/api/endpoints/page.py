"""The pages at `/` and `/admin`: their files in web/, and those from installed packages."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.endpoints.maps import cacheable
from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from app.errors import NotFound
from app.geo.maps.font import FONT_FILE

WEB = Path(__file__).parent.parent / "web"

_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".ttf": "font/ttf",
}
# MapLibre starts its workers from a blob, and its style sheet holds its icons as data.
_POLICY = (
    "default-src 'self'; img-src 'self' data:; worker-src blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
def get_page(request: Request) -> Response:
    return _send_page(request, WEB / "index.html")


@router.api_route("/admin", methods=["GET", "HEAD"])
def get_admin_page(request: Request) -> Response:
    """It holds no data: it asks for the token, and sends that to the routes under /v1/admin."""
    return _send_page(request, WEB / "admin" / "index.html")


@router.get("/admin/")
async def redirect_to_admin_page() -> Response:
    return RedirectResponse("../admin")  # relative, for a proxy's prefix


@router.get("/web/demo.json")
async def get_demo_trip() -> dict[str, str]:
    return {"origin": DEMO_ORIGIN, "destination": DEMO_DESTINATION}


@router.get("/web/{name:path}")
def get_file(request: Request, name: str) -> Response:
    if path := _installed_files().get(name):
        return _send(request, path, "max-age=86400")
    if path := _own_files().get(name):
        return _send(request, path, "no-cache")
    raise NotFound("The page has no such file.")


def _send_page(request: Request, path: Path) -> Response:
    response = _send(request, path, "no-cache")
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "no-referrer"  # the address may hold someone's trip
    return response


def _send(request: Request, path: Path, caching: str) -> Response:
    return cacheable(request, path.read_bytes(), _MEDIA_TYPES[path.suffix], caching)


@cache
def _own_files() -> dict[str, Path]:
    paths = (path for kind in ("css", "js", "svg") for path in WEB.rglob(f"*.{kind}"))
    return {path.relative_to(WEB).as_posix(): path for path in paths}


@cache
def _installed_files() -> dict[str, Path]:
    """Found without importing `maplibre`, whose Python half is not needed."""
    library = Path(str(distribution("maplibre").locate_file("maplibre/srcjs")))
    return {
        "lib/maplibre-gl.js": library / "maplibre-gl.js",
        "lib/maplibre-gl.css": library / "maplibre-gl.css",
        "lib/noto-sans.ttf": Path(str(FONT_FILE)),
    }
