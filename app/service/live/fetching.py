"""One download of a feed, within limits on time and size.

A feed's URL and headers may hold keys, so no message here repeats them.
"""

import asyncio
import logging
import ssl
from functools import cache
from typing import NamedTuple

import httpx

from app.errors import Unavailable
from app.readers.tables.unpacking import unpack
from app.settings import Feed

MOST_REDIRECTS = 3
MOST_PAGES = 200

for _library in ("httpx", "httpcore"):  # below this level they log every URL
    logging.getLogger(_library).setLevel(logging.WARNING)


class FetchFailed(Unavailable):
    """`extra["retry_after_s"]`, if there, is how long the feed's server asked us to stay away."""


class Download(NamedTuple):
    """All of a feed. An answer with no content (204) has no pages."""

    pages: list[bytes]
    etag: str
    last_modified: str


def fetch(feed: Feed, max_bytes: int, etag: str = "", last_modified: str = "") -> Download | None:
    """The feed's content, or None if its server says that these validators still fit."""
    conditions = {"If-None-Match": etag, "If-Modified-Since": last_modified}
    headers = httpx.Headers({"Accept-Encoding": "gzip", "User-Agent": "rpss"})
    headers.update({name: value for name, value in conditions.items() if value})
    headers.update({name: value.get_secret_value() for name, value in feed.headers.items()})
    try:
        return asyncio.run(_fetch(feed, headers, max_bytes))
    except TimeoutError:
        raise FetchFailed(f"It did not arrive within {feed.timeout_s:g} s.") from None
    except httpx.ConnectError as error:
        cause = "its certificate is not trusted" if "CERTIFICATE" in str(error) else "it is down"
        raise FetchFailed(f"Its server cannot be reached; {cause} or the URL is wrong.") from None
    except (httpx.ReadError, httpx.RemoteProtocolError):
        raise FetchFailed("Its answer was cut off, or is not HTTP.") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise FetchFailed(f"The request failed with {type(error).__name__}.") from None


async def _fetch(feed: Feed, headers: httpx.Headers, max_bytes: int) -> Download | None:
    url = httpx.URL(feed.url.get_secret_value())
    # One limit for the whole: httpx's own are for each read, which a trickle never passes.
    client = httpx.AsyncClient(headers=headers, timeout=None, verify=_trusted_certificates())
    async with asyncio.timeout(feed.timeout_s), client:
        response, first = await _get(client, url, max_bytes)
        if response.status_code == httpx.codes.NOT_MODIFIED:
            return None
        if _next_page(response):
            # One page's validators say nothing of the others, so none are sent or kept.
            for name in ("If-None-Match", "If-Modified-Since"):
                client.headers.pop(name, None)
            return Download(await _with_later_pages(client, response, first, max_bytes), "", "")
        validators = (response.headers.get(name, "") for name in ("etag", "last-modified"))
        return Download(first, *(text if text.isascii() else "" for text in validators))


async def _with_later_pages(
    client: httpx.AsyncClient, response: httpx.Response, pages: list[bytes], max_bytes: int
) -> list[bytes]:
    """Every page or none, for a list that is cut short would lift the closures that it lacks."""
    seen = {response.url}
    while url := _next_page(response):
        if url in seen:
            raise FetchFailed("Its pages lead round in a circle.")
        if len(seen) == MOST_PAGES:
            raise FetchFailed(f"It has more than {MOST_PAGES} pages.")
        seen.add(url)
        response, page = await _get(client, url, max_bytes)
        if response.status_code == httpx.codes.NOT_MODIFIED:
            raise FetchFailed("It answered HTTP 304 for a later page.")
        pages = pages + page
        _check_size(sum(map(len, pages)), max_bytes)
    return pages


def _next_page(response: httpx.Response) -> httpx.URL | None:
    """The target of `Link: <...>; rel=next` (RFC 8288)."""
    for link in response.links.values():
        if "next" in link.get("rel", "").lower().split():
            refusal = "Its next page is on another server, which may not see the feed's keys."
            return _same_server(response.url, response.url.join(link["url"]), refusal)
    return None


async def _get(
    client: httpx.AsyncClient, url: httpx.URL, max_bytes: int
) -> tuple[httpx.Response, list[bytes]]:
    """The answer at the end of any redirects, and its content if it has any."""
    for _ in range(MOST_REDIRECTS + 1):
        async with client.stream("GET", url) as response:
            if response.next_request is None:
                return response, await _content(response, max_bytes)
            refusal = "It redirects to another server. Put the final URL in RPSS_FEEDS."
            url = _same_server(url, response.next_request.url, refusal)
    raise FetchFailed(f"It redirects more than {MOST_REDIRECTS} times.")


def _same_server(url: httpx.URL, target: httpx.URL, refusal: str) -> httpx.URL:
    """Only the configuration may name a server, and only that server may see the feed's keys."""
    same = (target.scheme, target.port) in ((url.scheme, url.port), ("https", url.port))
    if target.host != url.host or not same:
        raise FetchFailed(refusal)
    return target.copy_with(userinfo=url.userinfo)


async def _content(response: httpx.Response, max_bytes: int) -> list[bytes]:
    if response.status_code in (httpx.codes.NO_CONTENT, httpx.codes.NOT_MODIFIED):
        return []
    if response.status_code != httpx.codes.OK:
        wait = response.headers.get("retry-after", "")
        retry_after_s = float(wait) if wait.isdecimal() else 0.0
        raise FetchFailed(f"It answered HTTP {response.status_code}.", retry_after_s=retry_after_s)
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        _check_size(len(body), max_bytes)
    return [unpack(bytes(body), "The feed", max_bytes)]


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise FetchFailed(f"It is larger than {max_bytes:,} bytes (RPSS_MAX_UPLOAD_BYTES).")


@cache
def _trusted_certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()
