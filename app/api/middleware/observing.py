"""Middleware that gives each request an id, a line in the log and a place in the metrics."""

import logging
import re
import time
from functools import cache
from http import HTTPMethod
from random import getrandbits

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import problem_for
from app.api.logs import request_id
from app.api.metrics import REQUEST_SECONDS
from app.api.middleware.limits import PROBES

log = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_CLIENT_LEFT = 499  # as nginx logs it
_histogram = cache(REQUEST_SECONDS.labels)


class Observing:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        start, status = time.perf_counter(), None
        given = dict(scope["headers"]).get(b"x-request-id", b"").decode("latin-1")
        own_id = given if _USABLE_ID.fullmatch(given) else f"{getrandbits(64):016x}"
        token = request_id.set(own_id)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [
                    (b"x-request-id", own_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except ClientDisconnect:
            pass
        except Exception as error:
            log.exception("A request failed.")
            if status is None:
                await problem_for(error)(scope, receive, send_with_id)
        finally:
            _record(scope, status or _CLIENT_LEFT, time.perf_counter() - start)
            request_id.reset(token)


def _record(scope: Scope, status: int, seconds: float) -> None:
    """Only the route's pattern is kept, since a path or a query can tell where someone lives."""
    route = getattr(scope.get("route"), "path", "none")
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "OTHER"
    _histogram(method, route, status).observe(seconds)
    level = logging.DEBUG if route in PROBES else logging.INFO
    if log.isEnabledFor(level):
        ms = round(seconds * 1000, 1)
        fields = {"method": method, "route": route, "status": status, "duration_ms": ms}
        # As `log.log`, without its search of the stack for a caller that the log does not show.
        line = logging.LogRecord(
            log.name, level, "", 0, f"{method} {route} {status} {ms} ms", (), None
        )
        line.fields = fields
        log.handle(line)
