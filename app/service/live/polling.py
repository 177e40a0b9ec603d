"""Polling a configured feed, and recording how that went."""

import logging
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

from app.errors import DatabaseUnavailable, InvalidInput, TooLarge
from app.readers.report import Report
from app.readers.tables.options import table_options
from app.service.live.feed_list import digest, reading_digest, retire_unlisted, state_of_feed
from app.service.live.fetching import FetchFailed, fetch
from app.service.live.updates import Update, outcome_of, read_update
from app.service.service import Service
from app.settings import Feed
from app.store.feeds import FeedState, lease_name, load_feed_states, save_feed_state
from app.store.leases import set_lease, take_lease

log = logging.getLogger(__name__)

READING_TIME_S = 30.0  # a poller that has died is replaced after the feed's time-out and this
LONGEST_BACK_OFF_S = 600.0
LONGEST_RETRY_AFTER_S = 3600.0
SHORTEST_SECRET = 6


class _Attempt(NamedTuple):
    state: FeedState
    update: Update | None = None
    detail: str | None = None  # of a failure, for operators only: it may quote the feed
    retry_after_s: float = 0.0


def poll_if_due(service: Service, feed: Feed) -> bool:
    """Poll a feed if its time has come and no other process has taken the turn."""
    lease = lease_name(state_of_feed(service, feed).name)
    if not take_lease(service.store, lease, time.time(), feed.timeout_s + READING_TIME_S):
        return False
    poll(service, feed)
    return True


def poll_all(service: Service) -> dict[str, Any]:
    """Poll every feed now, due or not, and catch up with the database."""
    service.refresh()
    retire_unlisted(service)
    with ThreadPoolExecutor() as pool:
        polls = list(pool.map(lambda feed: poll(service, feed), service.settings.feeds))
    return {"feeds": polls, "traffic_version": service.snapshot.traffic_version}


def poll(service: Service, feed: Feed) -> dict[str, Any]:
    """A failure is recorded and leaves the last good data alone."""
    service.refresh()
    began = time.time()
    before = state_of_feed(service, feed)
    name = before.name
    attempt = _attempt(service, feed, before._replace(polled_at=began))
    with service.store.writing() as db:
        stored = load_feed_states(db).get(name, before)
        overtaken = began < (stored.polled_at or 0) <= time.time()
        if not overtaken:
            if attempt.update:
                attempt.update.save(db, began)
            save_feed_state(db, attempt.state)
            set_lease(db, lease_name(name), began, _wait_s(feed, attempt, time.time() - began))
    service.refresh()

    report = attempt.update.report if attempt.update else Report()
    if attempt.detail:
        log.warning("Feed %s failed: %s", name, attempt.detail)
    elif report.skipped and report.skipped.total() != before.ignored:
        log.info("Feed %s has rows that are ignored: %s", name, dict(report.skipped))
    result = "failed" if attempt.detail else "updated" if attempt.update else "unchanged"
    return {"name": name, "result": result, "error": attempt.detail} | outcome_of(report)


def _attempt(service: Service, feed: Feed, state: FeedState) -> _Attempt:
    def failed(public: str, detail: str, retry_after_s: float = 0.0) -> _Attempt:
        detail = _without_secrets(detail, feed)
        report = (state.report or {}) | {"failure": detail, "failed_at": state.polled_at}
        now_failing = state._replace(failures=state.failures + 1, error=public, report=report)
        return _Attempt(now_failing, None, detail, retry_after_s)

    try:
        return _download(service, feed, state)
    except FetchFailed as error:
        return failed(error.detail, error.detail, **error.extra)
    except TooLarge as error:
        return failed(error.detail, error.detail)
    except InvalidInput as error:
        return failed(
            "Its content is cut off or cannot be read; /admin and the log say why.", error.detail
        )
    except DatabaseUnavailable:
        raise
    except Exception as error:
        return failed("Reading it failed; /admin and the log say why.", repr(error))


def _download(service: Service, feed: Feed, state: FeedState) -> _Attempt:
    reading = reading_digest(feed, state.name, service.loaded)
    if reading != state.reading:  # the same bytes may now say more
        state = state._replace(reading=reading, digest="", etag="", last_modified="")
    state = state._replace(answered_at=state.polled_at, failures=0, error=None)
    download = fetch(feed, service.settings.max_upload_bytes, state.etag, state.last_modified)
    if download is None:
        return _Attempt(state)
    state = state._replace(etag=download.etag, last_modified=download.last_modified)
    # Rows without a time would pass for new ones, and a frozen feed's jam would never fade.
    if (content := digest(b"\0".join(download.pages))) == state.digest:
        return _Attempt(state)

    columns = (f"{name}={header}" for name, header in feed.columns.items())
    options = table_options(
        columns, feed.encoding, feed.date_order, feed.decimal, command_line=False
    )
    update = read_update(service, download.pages, options, name="The feed", feed=state.name)
    for examples in update.report.examples.values():
        examples[:] = (_without_secrets(example, feed) for example in examples)
    outcome = outcome_of(update.report)
    report = (state.report or {}) | {key: outcome[key] for key in ("problems", "warnings")}
    state = state._replace(accepted=outcome["accepted"], ignored=outcome["ignored"], report=report)
    return _Attempt(state._replace(digest=content, changed_at=state.polled_at), update)


def _wait_s(feed: Feed, attempt: _Attempt, taken_s: float) -> float:
    """From the start of one poll to the next. After the second failure in a row it doubles."""
    if attempt.state.failures == 0:
        return feed.interval_s
    back_off_s = min(feed.interval_s * 2 ** min(attempt.state.failures - 1, 16), LONGEST_BACK_OFF_S)
    asked_s = min(attempt.retry_after_s, LONGEST_RETRY_AFTER_S)
    return taken_s + max(feed.interval_s, back_off_s, asked_s)


def _without_secrets(text: str, feed: Feed) -> str:
    """A server may repeat a key in its error page, which a reader's message may then quote."""
    url = urlsplit(feed.url.get_secret_value())
    secrets = [url.password or "", *url.path.split("/"), url.query]
    secrets += [value for _, value in parse_qsl(url.query)]
    secrets += [word for each in feed.headers.values() for word in each.get_secret_value().split()]
    starts = {form[:SHORTEST_SECRET] for secret in secrets for form in (secret, unquote(secret))}
    starts = {start.lower() for start in starts if len(start) == SHORTEST_SECRET}
    return " ".join(
        "…" if any(start in word.lower() for start in starts) else word for word in text.split(" ")
    )
