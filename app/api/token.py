"""The admin token."""

import hashlib
import hmac
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer

from app.errors import Unauthorized


class _AdminRoute(APIRoute):
    """Checks the token first. A dependency would run only after the body was read and parsed."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def check_and_handle(request: Request) -> Response:
            _check_token(request)
            return await handle(request)

        return check_and_handle


def admin_router() -> APIRouter:
    """A router under /v1/admin, whose every route needs the token."""
    documented = HTTPBearer(auto_error=False, description="The value of RPSS_ADMIN_TOKEN.")
    return APIRouter(
        prefix="/v1/admin",
        tags=["Admin"],
        route_class=_AdminRoute,
        dependencies=[Depends(documented)],
    )


def _check_token(request: Request) -> None:
    token = request.app.state.service.settings.admin_token
    wanted = token.get_secret_value().strip().encode() if token else b""
    if not wanted:
        raise Unauthorized("The admin routes are closed until the operator sets RPSS_ADMIN_TOKEN.")
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    # Digests have one length, so the time taken tells nothing of the token's.
    digests = (hashlib.sha256(each).digest() for each in (given.strip().encode("latin-1"), wanted))
    if scheme.lower() != "bearer" or not hmac.compare_digest(*digests):
        raise Unauthorized("Send the admin token as the header Authorization: Bearer TOKEN.")
