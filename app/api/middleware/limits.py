"""Middleware that refuses what is too large, and sheds load instead of queueing it."""

import asyncio
import zlib
from collections import Counter

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import problem_for
from app.errors import InvalidInput, RpssError, TooLarge, Unavailable
from app.readers.documents import check_json_depth
from app.settings import Settings

PROBES = ("/healthz", "/readyz", "/metrics")  # answered whatever the load
OPERATORS = ("/v1/status", "/v1/admin/")  # counted apart, so that travellers cannot crowd them out
UPLOAD = "/v1/admin/traffic"
MAX_URL_BYTES = 16_384
MAX_OSRM_URL_BYTES = 64_000  # OSRM has no POST, and a table may have 1,000 points
BODY_WAIT_S, UPLOAD_WAIT_S = 10.0, 120.0


class Limits:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self._settings = app, settings
        self._in_hand: Counter[bool] = Counter()  # by whether they are an operator's

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in PROBES:
            return await self.app(scope, receive, send)
        is_operators = scope["path"].startswith(OPERATORS)
        if refusal := self._refusal(scope, self._in_hand[is_operators]):
            return await problem_for(refusal)(scope, receive, send)
        self._in_hand[is_operators] += 1
        try:
            await self.app(scope, _LimitedBody(scope, receive, self._settings), send)
        finally:
            self._in_hand[is_operators] -= 1

    def _refusal(self, scope: Scope, in_hand: int) -> RpssError | None:
        most, advice = MAX_URL_BYTES, "Use POST."
        if scope["path"].startswith("/osrm/"):
            most, advice = MAX_OSRM_URL_BYTES, "Give the coordinates as polyline6(...)."
        if len(scope["path"]) + len(scope["query_string"]) > most:
            return TooLarge(f"The URL is longer than {most:,} bytes. {advice}")
        if in_hand >= self._settings.max_waiting_requests:
            return Unavailable("The server is busy. Try again in a moment.")
        return None


class _LimitedBody:
    """A `receive` that reads nothing until a route asks, so that a token can be checked first."""

    def __init__(self, scope: Scope, receive: Receive, settings: Settings) -> None:
        self._scope, self._receive, self._read = scope, receive, False
        self._is_upload = scope["path"] == UPLOAD
        self._limit = settings.max_upload_bytes if self._is_upload else settings.max_body_bytes

    async def __call__(self) -> Message:
        if self._read:
            return await self._receive()
        self._read = True
        headers = Headers(scope=self._scope)
        declared = headers.get("content-length", "")
        self._check_size(int(declared) if declared.isdecimal() else 0)
        body = await self._sent_body()
        encoding = headers.get("content-encoding", "identity").strip().lower()
        if encoding in ("gzip", "x-gzip", "deflate"):
            body = await asyncio.to_thread(self._decompressed, body)
        elif encoding != "identity":
            raise InvalidInput("Content-Encoding must be gzip or deflate, or be left out.")
        if not self._is_upload:  # a feed's reader does this, once it knows the format
            check_json_depth(body, "The body")
        return {"type": "http.request", "body": body}

    async def _sent_body(self) -> bytes:
        body, wait_s = bytearray(), UPLOAD_WAIT_S if self._is_upload else BODY_WAIT_S
        try:
            async with asyncio.timeout(wait_s):
                async for chunk in Request(self._scope, self._receive).stream():
                    body += chunk
                    self._check_size(len(body))
        except TimeoutError:
            raise InvalidInput(f"The body did not arrive within {wait_s:g} s.") from None
        return bytes(body)

    def _decompressed(self, data: bytes) -> bytes:
        body = bytearray()
        while data:  # a gzip file may have several members
            inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
            try:
                body += inflater.decompress(data, self._limit + 1 - len(body))
            except zlib.error:
                raise InvalidInput("The body is not what its Content-Encoding says.") from None
            self._check_size(len(body))
            if not inflater.eof:
                raise InvalidInput("The compressed body is cut off.")
            data = inflater.unused_data
        return bytes(body)

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            raise TooLarge(f"The body is over {self._limit:,} bytes, as sent or once decompressed.")
