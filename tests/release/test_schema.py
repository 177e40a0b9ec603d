"""Generated requests, valid and not, get no 5xx and no answer outside the OpenAPI document."""

import hypothesis
import pytest
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from app.api.app import create_app
from app.service.service import Service
from app.settings import Settings
from tests.conftest import ADMIN

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
# Random text is seldom a location or an id, so every request is also sent with real ones.
TOWN = {
    "origin": "Beacon Hill Hotel",
    "destination": "Town Hall",
    "origins": ["Beacon Hill Hotel"],
    "destinations": ["Town Hall"],
    "via": [],
    "at": "54.8,2.0",
    "near": "54.8,2.0",
}

document = create_app(Service(Settings(database_url="sqlite:///never-opened.db"))).openapi()
schema = schemathesis.openapi.from_dict(document)


@pytest.fixture
def ask(client):
    def send(case):
        request = case.as_transport_kwargs(base_url=str(client.base_url), headers=ADMIN)
        request.pop("cookies", None)
        if isinstance(request.get("data"), bytes | str):
            request["content"] = request.pop("data")
        case.validate_response(client.request(**request), checks=CHECKS)

    return send


# `schema.parametrize` gives all its tests one id, and then pytest-xdist runs only one of them.
@pytest.mark.parametrize(
    ("path", "method"),
    [(path, method) for path, item in document["paths"].items() for method in item],
)
def test_an_operation_keeps_to_its_schema(path, method, ask, harbour):
    known = TOWN | {"links": [harbour.roads.links.id[0]]}
    cases = [schema[path][method].as_strategy(mode) for mode in schemathesis.GenerationMode]

    @hypothesis.given(hypothesis.strategies.one_of(cases))
    @hypothesis.settings(
        max_examples=25, suppress_health_check=list(hypothesis.HealthCheck), phases=["generate"]
    )
    def check(case):
        ask(case)
        for part in (case.query, case.body):
            if isinstance(part, dict) and (names := part.keys() & known.keys()):
                part.update({name: known[name] for name in names})
                ask(case)

    check()
