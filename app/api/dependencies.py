"""What routes ask for. These are coroutines, so that they cost no trip to a worker thread."""

from typing import Annotated

from fastapi import Depends, Request

from app.errors import Unavailable
from app.service.service import Service
from app.service.state.snapshot import Snapshot


async def current_service(request: Request) -> Service:
    service: Service = request.app.state.service
    if not service.ready:
        raise Unavailable("No network is loaded yet. An operator must import one.")
    return service


async def current_snapshot(request: Request) -> Snapshot:
    return (await current_service(request)).snapshot


CurrentService = Annotated[Service, Depends(current_service)]
CurrentSnapshot = Annotated[Snapshot, Depends(current_snapshot)]
