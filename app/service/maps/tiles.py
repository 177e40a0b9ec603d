"""Vector tiles of a snapshot, and the cache that keeps them."""

import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from threading import Lock
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput, NotFound
from app.geo.maps import layers
from app.geo.maps.shapes import visible_rows
from app.geo.maps.view import View
from app.service.state.snapshot import Snapshot
from app.traffic.conditions import moments_at
from app.traffic.records import FITTED

LAYERS = (*layers.AREA_LAYERS, "roads", "places", "traffic")
LAST_ZOOM = 22
TIME_STEP_S = 60
_CACHE_BYTES = 64 * 2**20
_ENTRY_BYTES = 600  # what an entry takes beside its content, so that empty ones count too


class _Entry(NamedTuple):
    sources: list[weakref.ref[Array]]
    content: bytes


class LayerCache:
    """The most recently used layers of tiles.

    A snapshot's arrays never change, so a layer is good while the arrays that it was made from are
    the very same. A traffic update thus leaves the rest of the map in the cache.
    """

    def __init__(self, most_bytes: int = _CACHE_BYTES) -> None:
        self.size_bytes = 0
        self._most_bytes = most_bytes
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, sources: list[Array], make: Callable[[], bytes]) -> bytes:
        with self._lock:
            entry = self._entries.get(key)
            if entry and all(old() is new for old, new in zip(entry.sources, sources, strict=True)):
                self._entries.move_to_end(key)
                return entry.content
        entry = _Entry([weakref.ref(source) for source in sources], make())
        with self._lock:
            self._forget(key)
            self._entries[key] = entry
            self.size_bytes += len(entry.content) + _ENTRY_BYTES
            while self.size_bytes > self._most_bytes:
                self._forget(next(iter(self._entries)))
        return entry.content

    def _forget(self, key: Hashable) -> None:
        if entry := self._entries.pop(key, None):
            self.size_bytes -= len(entry.content) + _ENTRY_BYTES


def vector_tile(
    snapshot: Snapshot,
    cache: LayerCache,
    zxy: tuple[int, int, int],
    instant: float,
    names: Iterable[str] = LAYERS,
) -> bytes:
    """A tile with some of LAYERS. Its traffic is that of the minute that holds `instant`."""
    require_map(snapshot)
    z, x, y = zxy
    if not (0 <= z <= LAST_ZOOM and 0 <= x < 2**z and 0 <= y < 2**z):
        raise NotFound(f"No tile is {z}/{x}/{y}: z is 0 to {LAST_ZOOM}, and x and y are below 2^z.")
    wanted = set(names)
    if unknown := wanted - set(LAYERS):
        raise InvalidInput(f"layers: {min(unknown)!r} is not one of {', '.join(LAYERS)}.")
    view, minute = View.of_tile(z, x, y), instant // TIME_STEP_S * TIME_STEP_S
    return b"".join(_layer(snapshot, cache, view, minute, n) for n in LAYERS if n in wanted)


def require_map(snapshot: Snapshot) -> None:
    if not snapshot.info.geographic:
        raise NotFound(
            f"The network {snapshot.info.name!r} has no map, because its nodes have no position on "
            "Earth. Import it with their longitudes and latitudes."
        )


def _layer(snapshot: Snapshot, cache: LayerCache, view: View, instant: float, name: str) -> bytes:
    links, strokes = snapshot.roads.links, snapshot.roads.strokes
    areas, places = snapshot.areas, snapshot.places.table
    if name == "traffic":
        model, live, incidents = snapshot.conditions
        sources = [strokes.link, model.link, live.reading, live.fading, incidents.period]
        return cache.get((name, view, instant), sources, lambda: _traffic(snapshot, view, instant))
    key = (name, view)
    if name == "roads":
        return cache.get(key, [strokes.link], lambda: layers.roads_layer(links, strokes, view))
    if name == "places":
        return cache.get(key, [places.lat], lambda: layers.places_layer(places, view))
    return cache.get(key, [areas.wkb], lambda: layers.area_layer(areas, name, view))


def _traffic(snapshot: Snapshot, view: View, instant: float) -> bytes:
    links, strokes = snapshot.roads.links, snapshot.roads.strokes
    rows = visible_rows(strokes, view)
    link = strokes.link[rows]
    moments = moments_at(snapshot.conditions, snapshot.calendar.clock(instant), link, instant)
    closed = np.isin(link, _closed_links(snapshot, instant))
    states = layers.LinkStates(*moments, closed, _evidence(snapshot, link, instant))
    return layers.traffic_layer(links, strokes, rows, states, view)


def _evidence(snapshot: Snapshot, link: Array, instant: float) -> Array:
    """What each link's time rests on, by the same rules as a route's `evidence`."""
    model, reading = snapshot.conditions.model, snapshot.conditions.live.reading[link]
    day = snapshot.calendar.day_type(snapshot.calendar.local(instant).date())
    is_observed = model.curves.source[model.link["curve"][link, day]] >= FITTED
    is_live = np.abs(instant - reading["time"]) < reading["lasts_s"]
    return np.select([is_live, is_observed], [2, 1], 0)


def _closed_links(snapshot: Snapshot, instant: float) -> Array:
    """The links that are closed at any time in the minute from `instant`."""
    first, period = snapshot.conditions.incidents
    meets = (period["start"] < instant + TIME_STEP_S) & (period["end"] > instant)
    return (
        np.searchsorted(first, np.flatnonzero(meets & (period["speed_factor"] == 0)), "right") - 1
    )
