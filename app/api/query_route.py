"""A quicker way from a query string to its model.

FastAPI inspects every field of a query model again for each request, which would be half of all
that HTTP adds to the cost of a route.
"""

from collections.abc import Callable, Coroutine
from typing import Any, get_origin, get_type_hints

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from pydantic import ValidationError

from app.api.dependencies import current_snapshot


class QueryRoute(APIRoute):
    """For a GET of the form `def endpoint(snapshot, query) -> Response`. Others go as usual."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        as_usual, hints = super().get_route_handler(), get_type_hints(self.endpoint)
        if self.methods != {"GET"} or list(hints) != ["snapshot", "query", "return"]:
            return as_usual
        model = hints["query"]
        fields = model.model_fields.items()
        lists = {name for name, field in fields if get_origin(field.annotation) is list}

        async def handle(request: Request) -> Response:
            given = request.query_params
            values = {name: given.getlist(name) if name in lists else given[name] for name in given}
            try:
                query = model.model_validate(values)
            except ValidationError:
                return await as_usual(request)  # which words the error
            return await run_in_threadpool(self.endpoint, await current_snapshot(request), query)

        return handle
