"""Routes that answer errors in another service's form."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute

from app.api.errors import validation_detail
from app.api.responses import Json
from app.errors import RpssError, Unavailable


class CompatibleRoute(APIRoute):
    """Every fault of a request is a 400 with a `message`, as in Photon and OSRM."""

    def more_about(self, error: Exception) -> dict[str, str]:
        """Further members of the error's document."""
        return {}

    def refusal(self, error: RpssError) -> Response:
        document = {**self.more_about(error), "message": error.detail}
        if isinstance(error, Unavailable):
            return Json(document, 503, {"Retry-After": "1"})
        return Json(document, 400)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        answer = super().get_route_handler()

        async def handle(request: Request) -> Response:
            try:
                return await answer(request)
            except RequestValidationError as error:
                return Json({**self.more_about(error), "message": validation_detail(error)}, 400)
            except RpssError as error:
                return self.refusal(error)

        return handle
