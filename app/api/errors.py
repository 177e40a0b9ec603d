"""Every failure as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field
from starlette.exceptions import HTTPException

from app import errors
from app.api.responses import Json

log = logging.getLogger(__name__)

STATUSES: dict[type[errors.RpssError], int] = {
    errors.Unauthorized: 401,
    errors.NoRoute: 404,
    errors.NotFound: 404,
    errors.TooLarge: 413,
    errors.InvalidInput: 422,
    errors.OffNetwork: 422,
    errors.AmbiguousPlace: 422,
    errors.Unavailable: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
_PROBLEMS_SHOWN = 5


class Problem(BaseModel):
    """An error (RFC 9457). Some codes add members, such as `candidates`."""

    model_config = ConfigDict(extra="allow")

    type: str = Field(examples=["about:blank"])
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    code: str = Field(description="Stable, for programs.", examples=["invalid_request"])
    detail: str = Field(description="What to change.", examples=["origin: Field required."])


class ProblemResponse(Json):
    media_type = "application/problem+json"


def status_of(error: errors.RpssError) -> int:
    return next((STATUSES[kind] for kind in type(error).__mro__ if kind in STATUSES), 500)


def problem(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **extra: Any
) -> ProblemResponse:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    document |= {"code": code, "detail": detail.encode(errors="replace").decode()}
    return ProblemResponse(
        extra | document, status, {**_HEADERS.get(status, {}), **(headers or {})}
    )


def problem_for(error: Exception) -> ProblemResponse:
    if isinstance(error, errors.DatabaseUnavailable):
        log.error("%s", error)
        return problem(503, error.code, "The database cannot be used now. Try again shortly.")
    if isinstance(error, errors.RpssError):
        return problem(status_of(error), error.code, error.detail, **error.extra)
    if isinstance(error, RequestValidationError):
        return problem(422, errors.InvalidInput.code, validation_detail(error))
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, errors.RpssError):  # met while FastAPI read the body
            return problem_for(error.__cause__)
        return _http_problem(error)
    return problem(500, "internal_error", "The server failed. Its log tells the operator why.")


def validation_detail(error: RequestValidationError) -> str:
    """One sentence for each of the first few faults, naming its field."""
    sentences = []
    for fault in error.errors()[:_PROBLEMS_SHOWN]:
        source, *path = fault["loc"]
        if fault["type"] == "json_invalid":
            return f"The body is not valid JSON, at character {path[0]}."
        if source == "body" and isinstance(fault.get("input"), bytes):
            return "Send the body as JSON, with the header Content-Type: application/json."
        field = ".".join(str(part)[:80] for part in path) or source
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            message = "Not a known parameter"
        whole_request = not path and fault["type"] == "value_error"
        sentences.append(f"{message}." if whole_request else f"{field}: {message}.")
    return " ".join(sentences)


def add_error_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> ProblemResponse:
        return problem_for(error)

    for kind in (errors.RpssError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


def _http_problem(error: HTTPException) -> ProblemResponse:
    if error.status_code == 400:  # FastAPI could not decode the body
        return problem(422, errors.InvalidInput.code, "The body is not JSON in UTF-8.")
    status = HTTPStatus(error.status_code)
    detail = "There is nothing at this path. /docs lists the routes." if status == 404 else None
    return problem(status.value, status.name.lower(), detail or error.detail, error.headers)
