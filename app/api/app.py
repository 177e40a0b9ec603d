"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware

from app.api import metrics
from app.api.compat import photon
from app.api.compat.osrm import matching as osrm_matching
from app.api.compat.osrm import services as osrm
from app.api.endpoints import (
    admin,
    docs,
    links,
    maps,
    matching,
    page,
    pictures,
    places,
    routes,
    status,
)
from app.api.errors import add_error_handlers
from app.api.middleware.limits import Limits
from app.api.middleware.observing import Observing
from app.api.middleware.shares import Shares
from app.api.middleware.short_cut import ShortCut
from app.api.openapi import describe_problems
from app.api.responses import Json
from app.service.live.background import following, live_chores
from app.service.service import Service
from app.service.status import RELEASE

THREADS = 16  # quick requests at work in one process; each search holds memory of its own
# Paths are matched in this order, so the busiest come first.
ROUTERS = [
    routes.router,
    matching.router,
    places.router,
    maps.router,
    pictures.router,
    osrm_matching.router,  # before the next, which refuses whatever else is under /osrm
    osrm.router,
    photon.router,
    links.router,
    admin.router,
    status.router,
    metrics.router,
    page.router,
    docs.router,
]
BUSIEST = [routes.router, osrm.router, osrm_matching.router]  # their GETs take the short cut


def create_app(service: Service | None = None) -> FastAPI:
    """An application over a service: by default, the one that the environment describes."""
    app = FastAPI(
        title="RPSS",
        summary="When to leave, and which way to go, to arrive on time.",
        version=RELEASE,
        openapi_url=None,  # `docs` serves it
        lifespan=_lifespan,
        default_response_class=Json,
    )
    app.state.service = service or Service()
    _add_middleware(app, app.state.service)
    add_error_handlers(app)
    describe_problems(app)
    for router in ROUTERS:
        app.include_router(router)
    return app


def _add_middleware(app: FastAPI, service: Service) -> None:
    """From the inside out, so that refusals too are logged and can be read across origins."""
    settings = service.settings
    app.add_middleware(ShortCut, service=service, routers=BUSIEST)
    app.add_middleware(GZipMiddleware, minimum_size=16_384, compresslevel=2)
    app.add_middleware(Shares, settings=settings)
    app.add_middleware(Limits, settings=settings)
    app.add_middleware(Observing)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=["Retry-After", "X-Request-ID"],
        )


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    current_default_thread_limiter().total_tokens = THREADS
    service.refresh()
    with service, following(service), live_chores(service):
        yield
