"""OSRM's error codes."""

from fastapi.exceptions import RequestValidationError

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


class OsrmRoute(CompatibleRoute):
    def more_about(self, error: Exception) -> dict[str, str]:
        if isinstance(error, Refusal):
            return {"code": error.code}
        codes = (code for kind, code in _CODES.items() if isinstance(error, kind))
        return {"code": next(codes, "InvalidValue")}
