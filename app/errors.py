"""The errors that users see. Each message names what is wrong and what to change."""

from typing import Any


class RpssError(Exception):
    """Base of every expected failure. `code` is stable; `extra` joins the problem document."""

    code = "error"

    def __init__(self, detail: str, **extra: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.extra = extra


class InvalidInput(RpssError, ValueError):
    """A request, a file or a setting cannot be used as it is."""

    code = "invalid_request"


class TooMuchWork(InvalidInput):
    """A request could not be finished within the limits on work, however idle the server."""


class OffNetwork(RpssError):
    """A point is too far from every road."""

    code = "off_network"


class AmbiguousPlace(RpssError):
    """A name fits several places equally well; `extra["candidates"]` lists them."""

    code = "ambiguous_place"


class NoRoute(RpssError):
    """No allowed route joins the locations."""

    code = "no_route"


class NotFound(RpssError):
    """An id or a name is not known."""

    code = "not_found"


class Unauthorized(RpssError):
    """The admin token is missing or wrong."""

    code = "unauthorized"


class TooLarge(RpssError):
    """The input passes a stated size limit."""

    code = "too_large"


class Unavailable(RpssError):
    """The work cannot be done now, but may succeed later."""

    code = "unavailable"


class NotConverged(RpssError):
    """An assignment ran out of iterations; `extra["result"]` holds what it had reached."""

    code = "not_converged"


class DatabaseUnavailable(Unavailable):
    """The database failed. The message is for operators: it names the database and the cause."""


class StillCompiling(Unavailable):
    """A kernel that the work needs is not compiled yet, and another process is seeing to it."""
