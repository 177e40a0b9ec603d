"""Which stored feed each entry of RPSS_FEEDS is, and retiring those that are no longer listed.

A feed with a name is known by that name. One without is known by its URL, and keeps the number
that it was first given, wherever it later stands in the list.
"""

import hashlib
import logging
import time
from collections import Counter
from collections.abc import Sequence
from itertools import count

from app.service.service import Service
from app.service.state.loading import Loaded
from app.settings import Feed, UnnamedFeed
from app.store.feeds import FeedState, lease_name, remove_feed
from app.store.leases import is_held

log = logging.getLogger(__name__)

ABANDONED_S = 60.0  # a feed whose poll is this late is on no running server's list


def listed_states(service: Service) -> list[FeedState]:
    """The state of each feed in the settings, in their order. A new feed's is blank but named."""
    return _states(service.settings.feeds, service.loaded)


def state_of_feed(service: Service, feed: Feed) -> FeedState:
    """The same for one feed. An unnamed one must be in the settings."""
    feeds = service.settings.feeds if isinstance(feed, UnnamedFeed) else (feed,)
    return _states(feeds, service.loaded)[feeds.index(feed)]


def retire_unlisted(service: Service, *, only_abandoned: bool = False) -> None:
    """Forget the feeds that the settings lack, and lift their incidents.

    A server that starts has the newest list. One that has run for a while may not, so it passes
    `only_abandoned`, which spares what another server is still polling.
    """
    unlisted = service.loaded.feeds.keys() - {state.name for state in listed_states(service)}
    for name in sorted(unlisted):
        with service.store.writing() as db:
            if only_abandoned and is_held(db, lease_name(name), time.time(), grace_s=ABANDONED_S):
                continue
            remove_feed(db, name)
        log.info("Feed %s is no longer in RPSS_FEEDS, so its incidents are lifted.", name)
    service.refresh()


def reading_digest(feed: Feed, name: str, loaded: Loaded) -> str:
    """Of all that decides what a feed's bytes mean: its settings, the network and the segments."""
    versions, feed = loaded.versions, feed.model_copy(update={"name": name})
    how = (feed.url.get_secret_value(), feed.model_dump_json(), versions.network, versions.segments)
    return digest(repr(how).encode())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _states(feeds: Sequence[Feed], loaded: Loaded) -> list[FeedState]:
    addresses = _addresses(feeds, loaded.versions.database_id)
    names = {at: feed.name for at, feed in enumerate(feeds) if not addresses[at]}

    def is_same(at: int, state: FeedState) -> bool:
        if state.address is not None:
            return state.address == addresses[at]
        # A row without an address still tells its URL by how it was read.
        return state.reading == reading_digest(feeds[at], state.name, loaded)

    def is_in_its_place(at: int, state: FeedState) -> bool:
        return state.address is None and state.name == feeds[at].name

    for fits in (is_same, is_in_its_place):
        for at in range(len(feeds)):
            for state in loaded.feeds.values():
                if at not in names and state.name not in names.values() and fits(at, state):
                    names[at] = state.name

    taken = {*names.values(), *loaded.feeds}
    for at, feed in enumerate(feeds):
        if at not in names and feed.name not in taken:
            names[at] = feed.name
    taken |= set(names.values())
    free = (name for number in count(1) if (name := f"feed-{number}") not in taken)
    in_order = [names.get(at) or next(free) for at in range(len(feeds))]
    return [
        loaded.feeds.get(name, FeedState(name))._replace(address=address)
        for name, address in zip(in_order, addresses, strict=True)
    ]


def _addresses(feeds: Sequence[Feed], database_id: str) -> list[str]:
    """Digests, for a URL may hold a key. A URL may be listed twice, with other headers."""
    seen: Counter[str] = Counter()
    addresses = []
    for feed in feeds:
        if isinstance(feed, UnnamedFeed):
            url = feed.url.get_secret_value()
            seen[url] += 1
            addresses.append(digest(f"{database_id} {seen[url]} {url}".encode()))
        else:
            addresses.append("")
    return addresses
