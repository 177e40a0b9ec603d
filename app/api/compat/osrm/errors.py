"""What every OSRM route shares: its error codes, and its way of reading a URL."""

import re
from urllib.parse import unquote

from fastapi.exceptions import RequestValidationError
from starlette.types import Receive, Scope, Send

from app.api.compat.errors import CompatibleRoute
from app.errors import InvalidInput, NoRoute, OffNetwork, TooLarge, TooMuchWork, Unavailable


class Refusal(InvalidInput):
    """A bad request for which OSRM has a code of its own."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


_CODES: dict[type[Exception], str] = {
    RequestValidationError: "InvalidQuery",
    OffNetwork: "NoSegment",
    NoRoute: "NoRoute",
    TooLarge: "TooBig",
    TooMuchWork: "TooBig",
    Unavailable: "Unavailable",
}


_REST_OF_POLYLINE = re.compile(r"(.*?(?:\)|%29)(?:\.json)?)(?:\?(.*))?", re.DOTALL)


def _rejoin_polyline(scope: Scope) -> None:
    """OSRM takes a bare `?` inside `polyline(...)`, where any other server starts the query."""
    start = scope["path_params"].get("coordinates", "")
    is_cut = start.startswith("polyline") and ")" not in start
    if is_cut and (rest := _REST_OF_POLYLINE.fullmatch(scope["query_string"].decode("latin-1"))):
        scope["path_params"]["coordinates"] = f"{start}?{unquote(rest[1])}"
        scope["query_string"] = (rest[2] or "").encode("latin-1")


class OsrmRoute(CompatibleRoute):
    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        _rejoin_polyline(scope)
        await super().handle(scope, receive, send)

    def more_about(self, error: Exception) -> dict[str, str]:
        if isinstance(error, Refusal):
            return {"code": error.code}
        codes = (code for kind, code in _CODES.items() if isinstance(error, kind))
        return {"code": next(codes, "InvalidValue")}
