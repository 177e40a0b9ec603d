"""A short way from the socket to the busiest endpoints, past FastAPI's routing and dependencies.

Those would cost about as much as the search for a route. The endpoints stay ordinary FastAPI
routes, and a request that is in any way at fault takes the usual way, which words the error.

Handing a route to a thread and back would cost a third as much again. So a route is first tried on
the event loop itself, in a `work.Hurry`, and begun again in a thread if it proves not to be quick.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, get_origin, get_type_hints
from urllib.parse import parse_qsl

from fastapi import APIRouter, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

from app import work
from app.api.compat.errors import CompatibleRoute
from app.api.errors import problem_for
from app.api.middleware.shares import in_thread
from app.errors import RpssError
from app.service.service import Service

QUICK_PATHS = ("/v1/route", "/osrm/route/", "/osrm/nearest/")
QUICK_URL_BYTES = 600  # a longer one has many points
# After a try in vain, all requests go to threads for this many times as long as it took, less any
# calm time before it up to `CALM_S`. So dear routes can hold up the event loop for a twentieth of
# the time at most, and one now and then costs the others nothing.
WARINESS, CALM_S = 20, 1.5


@dataclass(frozen=True)
class _Endpoint:
    """A GET of the form `def endpoint(snapshot, texts of the path..., query model) -> Response`."""

    route: APIRoute
    query_name: str
    model: type[BaseModel]
    lists: frozenset[str]  # the model's fields that may be repeated

    @classmethod
    def of(cls, route: Any) -> "_Endpoint | None":
        if not isinstance(route, APIRoute) or route.methods != {"GET"} or route.dependencies:
            return None
        hints = get_type_hints(route.endpoint)
        in_path = [hints.pop(name) for name in route.param_convertors]
        if len(hints) != 3 or "snapshot" not in hints or any(kind is not str for kind in in_path):
            return None
        (name,) = hints.keys() - {"snapshot", "return"}
        fields = hints[name].model_fields.items()
        lists = frozenset(key for key, field in fields if get_origin(field.annotation) is list)
        return cls(route, name, hints[name], lists)

    def query(self, query_string: bytes) -> BaseModel | None:
        values: dict[str, Any] = {}
        for name, value in parse_qsl(query_string.decode("latin-1"), keep_blank_values=True):
            if name in self.lists:
                values.setdefault(name, []).append(value)
            else:
                values[name] = value
        try:
            return self.model.model_validate(values)
        except ValidationError:
            return None

    def answer(self, arguments: dict[str, Any]) -> Response:
        try:
            return self.route.endpoint(**arguments)
        except RpssError as error:
            if isinstance(self.route, CompatibleRoute):
                return self.route.refusal(error)
            return problem_for(error)


class ShortCut:
    """The innermost middleware. It serves those routes of some routers that are `_Endpoint`s."""

    def __init__(self, app: ASGIApp, service: Service, routers: Iterable[APIRouter]) -> None:
        self.app, self._service = app, service
        found = (_Endpoint.of(route) for router in routers for route in router.routes)
        self._endpoints = [endpoint for endpoint in found if endpoint]
        self._wary_until = 0.0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_get = scope["type"] == "http" and scope["method"] == "GET"
        for endpoint in self._endpoints if is_get and self._service.ready else ():
            in_path = endpoint.route.path_regex.match(scope["path"])
            if in_path and (query := endpoint.query(scope["query_string"])) is not None:
                scope["route"] = endpoint.route  # for the log and the metrics
                arguments = {"snapshot": self._service.snapshot, endpoint.query_name: query}
                answer = partial(endpoint.answer, arguments | in_path.groupdict())
                response = await self._in_a_hurry(scope, answer) or await in_thread(answer)
                return await response(scope, receive, send)
        return await self.app(scope, receive, send)

    async def _in_a_hurry(self, scope: Scope, answer: Callable[[], Response]) -> Response | None:
        size = len(scope["path"]) + len(scope["query_string"])
        if size > QUICK_URL_BYTES or not scope["path"].startswith(QUICK_PATHS):
            return None
        await asyncio.sleep(0)  # so that `Limits` counts all the requests that came with this one
        if time.monotonic() < self._wary_until:
            return None
        token = work.supervisor.set(hurry := work.Hurry())
        try:
            return answer()
        except work.NotQuick:
            calm_since = max(self._wary_until, time.monotonic() - CALM_S)
            self._wary_until = calm_since + WARINESS * hurry.worked_s()
            return None
        finally:
            work.supervisor.reset(token)
