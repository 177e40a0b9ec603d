"""JSON answers."""

from typing import Any

import numpy as np
import orjson
from starlette.responses import JSONResponse

from app.arrays import Array


class Json(JSONResponse):
    """Return this from a busy route: FastAPI then neither validates nor copies the document."""

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def by_rows(table: Array) -> list[orjson.Fragment]:
    """A table for a `Json`, with null for NaN.

    Written all at once, a large one would keep the GIL from every other request meanwhile.
    """
    rows = np.ascontiguousarray(table)
    return [orjson.Fragment(orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)) for row in rows]
