"""The probes of an orchestrator or a load balancer."""

from fastapi import APIRouter

from app.api.dependencies import CurrentService

router = APIRouter(tags=["Operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the process alive?")
async def healthz() -> dict[str, str]:
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", summary="Can it answer routes?")
async def readyz(service: CurrentService) -> dict[str, str]:
    """503 until a network is loaded. It stays ready while the database is down, as routes go on."""
    return {"status": "ready"}
