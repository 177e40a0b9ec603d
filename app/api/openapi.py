"""The OpenAPI document: FastAPI's own, with our problem documents as the errors."""

from typing import Any

from fastapi import FastAPI

from app.api.errors import Problem, ProblemResponse

_PROBLEM = {ProblemResponse.media_type: {"schema": {"$ref": "#/components/schemas/Problem"}}}
_ERRORS = {
    "4XX": "The request cannot be answered as it is; `code` and `detail` say why.",
    "503": "Busy, without a network, or without the database. Try again after `Retry-After`.",
}


def describe_problems(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        return app.openapi_schema or _with_problems(generate())

    app.openapi = openapi  # type: ignore[method-assign]


def _with_problems(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document.setdefault("components", {}).setdefault("schemas", {})
    schemas["Problem"] = Problem.model_json_schema()
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    for path in document["paths"].values():
        for operation in path.values():
            responses = operation["responses"]
            if "HTTPValidationError" in str(responses.get("422")):
                del responses["422"]
            for status, description in _ERRORS.items():
                response = responses.setdefault(status, {"description": description})
                response.setdefault("content", {}).update(_PROBLEM)
    return document
