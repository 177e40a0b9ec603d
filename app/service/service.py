"""The store, and the snapshot that follows it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any, Self

from sqlalchemy import Connection

from app.errors import Unavailable
from app.readers.feeds.segments import SegmentLinks
from app.service.state.loading import Loaded, link_keys, load
from app.service.state.snapshot import Snapshot
from app.settings import Settings, load_settings
from app.store.database import Store
from app.store.model import save_fit
from app.store.segments import load_segments
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from app.traffic.records import Correlations, Profiles


class Service:
    """What a command or a server works with. Any thread may use it."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or load_settings()
        self.store = Store(self.settings.database_url)
        self._loaded: Loaded | None = None
        self._refreshing = Lock()
        self._refreshed_at = time.monotonic()

    @property
    def ready(self) -> bool:
        """Whether `snapshot` is at hand, and so touches no database."""
        return self._loaded is not None

    @property
    def loaded(self) -> Loaded:
        if self._loaded is None:
            self.refresh()
        if self._loaded is None:
            raise Unavailable("There is no network yet. Import one: rpss import network PATH")
        return self._loaded

    @property
    def snapshot(self) -> Snapshot:
        """The data as of the last refresh. Take it once and keep it for the whole of a request."""
        return self.loaded.snapshot

    @property
    def refresh_age_s(self) -> float:
        return time.monotonic() - self._refreshed_at

    def refresh(self) -> bool:
        """Catch up with the database, and tell whether anything had changed."""
        with self._refreshing, self.store.reading() as db:
            last = self._loaded
            self._loaded = load(db, self.settings, last) or last
            self._refreshed_at = time.monotonic()
            return self._loaded is not last

    @contextmanager
    def importing(self) -> Iterator[Connection]:
        """A write of the network, the model or places, which is visible once the block ends.

        Its arrays are built before the commit. So data that cannot be served is never stored, and
        a server with the same cache folder finds them ready.
        """
        with self.store.writing() as db:
            yield db
            load(db, self.settings, self._loaded)
        self.refresh()

    def save_fit(
        self,
        profiles: Profiles,
        correlations: Correlations | None,
        calibration: Calibration | None,
        persistence: Persistence | None,
        *,
        summary: dict[str, Any] | None = None,
    ) -> None:
        """Replace the last fit with one whose links are positions in the current snapshot.

        `summary` is the fit's report, which /admin and `rpss status` show.
        """
        keys = link_keys(self.snapshot.roads)
        with self.importing() as db:
            save_fit(db, keys, profiles, correlations, calibration, persistence, summary)

    def segments(self) -> SegmentLinks:
        """The links of the imported segments."""
        keys = link_keys(self.snapshot.roads)
        with self.store.reading() as db:
            return load_segments(db, keys)

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
