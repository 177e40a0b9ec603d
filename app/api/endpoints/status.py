"""GET /v1/status, and the probes of an orchestrator or a load balancer."""

from typing import Any

from fastapi import APIRouter

from app.api.dependencies import CurrentService
from app.service.status import status

router = APIRouter(tags=["Operations"])


@router.get("/v1/status", summary="What is loaded, and how old it is")
def get_status(service: CurrentService) -> dict[str, Any]:
    """The network's size and bounds (west, south, east, north), and the state of its traffic.

    `readings` and `incidents` count the live data. `feeds` tells how the polling of each has gone.
    """
    return status(service)


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the process alive?")
async def healthz() -> dict[str, str]:
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", summary="Can it answer routes?")
async def readyz(service: CurrentService) -> dict[str, str]:
    """503 until a network is loaded. It stays ready while the database is down, as routes go on."""
    return {"status": "ready"}
