"""The address at which callers see a server that stands behind a proxy."""

import re

from fastapi import Request

# The headers that answers depend on, for a cache's `Vary`.
FORWARDED = "X-Forwarded-Host, X-Forwarded-Prefix"

_PREFIX = re.compile(r"(/[\w.~%@:+=-]+)+/?", re.ASCII)
_HOST = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:\d{1,5})?", re.ASCII)


def public_prefix(request: Request) -> str:
    """The path that a proxy has taken off the front, such as "/trips", or else ""."""
    return (_header(request, "prefix", _PREFIX) or request.scope.get("root_path", "")).rstrip("/")


def public_root(request: Request) -> str:
    """The URL of the page, without its last slash.

    Like `Host`, these headers come from the caller unless a proxy sets them. So this is only for
    the links in that caller's own answer.
    """
    host = _header(request, "host", _HOST) or request.url.netloc
    return f"{request.url.scheme}://{host}{public_prefix(request)}"


def _header(request: Request, name: str, form: re.Pattern[str]) -> str:
    first = request.headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()
    return first if form.fullmatch(first) else ""
