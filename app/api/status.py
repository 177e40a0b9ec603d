"""GET /v1/status."""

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
