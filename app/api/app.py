"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from app.api import maps, places, probes, status
from app.api.errors import add_error_handlers
from app.api.responses import Json
from app.service.follower import following
from app.service.service import Service
from app.service.status import RELEASE

# Paths are matched in this order, so the busiest come first.
ROUTERS = [
    places.router,
    maps.router,
    status.router,
    probes.router,
]


def create_app(service: Service | None = None) -> FastAPI:
    """An application over a service: by default, the one that the environment describes."""
    app = FastAPI(
        title="RPSS",
        summary="When to leave, and which way to go, to arrive on time.",
        version=RELEASE,
        lifespan=_lifespan,
        default_response_class=Json,
    )
    app.state.service = service or Service()
    add_error_handlers(app)
    for router in ROUTERS:
        app.include_router(router)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    service.refresh()
    with service, following(service):
        yield
