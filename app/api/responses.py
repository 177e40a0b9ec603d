"""JSON answers."""

from typing import Any

import orjson
from starlette.responses import JSONResponse


class Json(JSONResponse):
    """Return this from a busy route: FastAPI then neither validates nor copies the document."""

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
