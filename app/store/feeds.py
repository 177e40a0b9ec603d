"""How the polling of each feed has gone."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from app.store.incidents import remove_incidents_of
from app.store.tables import feeds, leases
from app.store.versions import mark_changed


class FeedState(NamedTuple):
    """/v1/status shows the times, the counts and `error` to anyone."""

    name: str
    polled_at: float | None = None  # when the last finished poll began
    answered_at: float | None = None  # the same, of the last that did not fail
    changed_at: float | None = None  # the same, of the last that brought new content
    failures: int = 0  # in a row
    error: str | None = None
    # Of the last new content:
    accepted: int = 0
    ignored: int = 0
    digest: str = ""
    etag: str = ""
    last_modified: str = ""
    reading: str = ""  # a digest of the settings, network and segments with which it was read
    # What tells a feed without a name of its own from the others: a digest of its URL. It is empty
    # for a named feed, and None in a row that was stored before addresses were.
    address: str | None = ""
    report: dict[str, Any] | None = None  # the last problems, for operators: it may quote the feed


def load_feed_states(db: Connection) -> dict[str, FeedState]:
    return {row["name"]: FeedState(**row) for row in db.execute(select(feeds)).mappings()}


def save_feed_state(db: Connection, state: FeedState) -> None:
    db.execute(feeds.delete().where(feeds.c.name == state.name))
    db.execute(feeds.insert(), state._asdict())
    mark_changed(db, "feeds")


def remove_feed(db: Connection, name: str) -> None:
    """Forget a feed with its incidents. Its readings stay, and fade."""
    remove_incidents_of(db, name)
    db.execute(feeds.delete().where(feeds.c.name == name))
    db.execute(leases.delete().where(leases.c.name == lease_name(name)))
    mark_changed(db, "feeds")


def lease_name(feed: str) -> str:
    """Of the turn at polling a feed."""
    return f"feed {feed}"
