"""Metrics that were made on demand, kept for as long as there is room."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from app import work
from app.routing.bounds.relaxation import MetricKind, Relaxation
from app.routing.bounds.weights import Window

MOST_DEBTS = 1000


class Scope(NamedTuple):
    """What a metric is for."""

    kind: MetricKind
    window: Window
    incidents: int | None = None  # a digest of those that went into it


@dataclass
class _Kept:
    relaxation: Relaxation
    is_pinned: bool
    used_at: float


class Shelf:
    """Any thread may use it. Readers take no lock, since a writer replaces the whole dictionary."""

    def __init__(self) -> None:
        self._kept: dict[Scope, _Kept] = {}
        self._debts: dict[Scope, int] = {}
        self._changing, self._making = threading.Lock(), threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def __contains__(self, scope: Scope) -> bool:
        return scope in self._kept

    def get(self, scope: Scope) -> Relaxation | None:
        if kept := self._kept.get(scope):
            kept.used_at = time.monotonic()
        return kept.relaxation if kept else None

    def scopes(self) -> list[Scope]:
        return list(self._kept)

    def get_or_make(self, scope: Scope, make: Callable[[], Relaxation], room: int) -> Relaxation:
        """Of the threads that lack a metric, one makes it and the others wait."""
        if found := self.get(scope):
            return found
        work.may_take_long()
        with self._making:
            return self.get(scope) or self.put(scope, make(), room)

    def put(
        self, scope: Scope, relaxation: Relaxation, room: int, *, is_pinned: bool = False
    ) -> Relaxation:
        """Keep a metric. Of those that are not pinned, only the `room` last used stay."""
        with self._changing:
            kept = self._kept | {scope: _Kept(relaxation, is_pinned, time.monotonic())}
            loose = [(each.used_at, key) for key, each in kept.items() if not each.is_pinned]
            for _, key in sorted(loose, key=lambda pair: pair[0])[:-room]:
                del kept[key]
            self._kept = kept
            self._debts.pop(scope, None)
        return relaxation

    def owe(self, scope: Scope, labels: int) -> int:
        """Count labels that were wasted for want of a metric, and return all of them so far."""
        with self._changing:
            if len(self._debts) > MOST_DEBTS:
                self._debts.clear()
            debt = self._debts[scope] = self._debts.get(scope, 0) + labels
        return debt
