"""Taking in readings and feeds, and giving the kept readings to a fit."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from sqlalchemy import Connection

from app.arrays import Array
from app.matching.records import RoadMap
from app.readers.feeds import FeedTarget, Segments, read_feed
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.readers.trips import holds_fixes
from app.service.live.vehicles import read_fixes
from app.service.service import Service
from app.service.state.loading import Loaded, link_keys
from app.service.state.snapshot import Snapshot
from app.store.incidents import replace_incidents_of
from app.store.link_keys import LinkKeys
from app.store.readings import BatchKind, holds_traversals, load_history, pack, save_readings
from app.store.segments import load_segments
from app.traffic.conditions import moments_at
from app.traffic.records import Incident, Readings
from app.traffic.vehicles import LONGEST_AGE_S

_targets: WeakKeyDictionary[Service, tuple[tuple[str, ...], FeedTarget]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Update:
    """A feed that is read and ready to store, so that other writers wait only for the write."""

    report: Report
    network: str
    keys: LinkKeys
    readings: bytes | None
    feed: str
    incidents: tuple[Incident, ...] | None
    kind: BatchKind = BatchKind.RECENT  # of `readings`

    def save(self, db: Connection, now: float) -> None:
        if self.readings is not None:
            is_vehicles = self.kind == BatchKind.VEHICLES
            if is_vehicles and holds_traversals(db, self.readings, now - LONGEST_AGE_S):
                return
            save_readings(db, self.network, self.keys, self.readings, now, self.kind)
        if self.incidents is not None:
            replace_incidents_of(db, self.feed, self.incidents, self.keys, now)


def take_feed(
    service: Service, body: bytes, options: TableOptions = DEFAULT_OPTIONS
) -> dict[str, Any]:
    """Store a file of readings, fixes or work zones. On return it is durable, and in use."""
    service.refresh()
    update = read_update(service, [body], options, name="The body")
    with service.store.writing() as db:
        update.save(db, time.time())
    service.refresh()
    return outcome_of(update.report) | {"traffic_version": service.snapshot.traffic_version}


def read_update(
    service: Service,
    pages: Sequence[bytes],
    options: TableOptions,
    *,
    name: str,
    feed: str | None = None,
) -> Update:
    """Incidents belong to `feed`, or else to their publisher.

    A polled feed always gives its whole list of incidents, even by having no content.
    """
    loaded = service.loaded
    options = replace(options, max_bytes=service.settings.max_upload_bytes)
    network, keys = loaded.versions.network, link_keys(loaded.snapshot.roads)
    if len(pages) == 1 and holds_fixes(pages[0], options):
        traversals, report = read_fixes(loaded.snapshot, pages[0], options, time.time())
        blob = pack(traversals) if len(traversals.link) else None
        return Update(report, network, keys, blob, feed or "", None, BatchKind.VEHICLES)
    target = _target(service, loaded)
    data = read_feed(pages, target, time.time(), options, name=name)
    readings = _without_repeats(data.readings, loaded.snapshot)
    incidents = (data.incidents or ()) if feed else data.incidents
    feed = feed or data.publisher.replace(":", " ")
    return Update(
        data.report,
        network,
        keys,
        pack(readings) if len(readings.link) else None,
        feed,
        incidents and tuple(replace(each, id=f"{feed}:{each.id}", feed=feed) for each in incidents),
    )


def outcome_of(report: Report) -> dict[str, Any]:
    return {
        "accepted": report.taken.total(),
        "ignored": report.skipped.total(),
        "problems": report.as_dict()["skipped"],
        "warnings": report.warnings,
    }


def stored_readings(service: Service) -> Iterator[Readings]:
    """The kept live readings, in batches. Links are positions in the current snapshot."""
    loaded = service.loaded
    with service.store.reading() as db:
        yield from load_history(db, loaded.versions.network, link_keys(loaded.snapshot.roads))


def _without_repeats(readings: Readings, snapshot: Snapshot) -> Readings:
    held = snapshot.conditions.live.reading[readings.link]
    same = held["travel_time_s"] == readings.travel_time_s.astype(np.float32)
    repeated = same & (held["time"] == readings.time)
    # A repeat that follows another value for its link may be what puts that value right.
    return readings.take(~repeated | np.isin(readings.link, readings.link[~repeated]))


def _target(service: Service, loaded: Loaded) -> FeedTarget:
    versions = (loaded.versions.network, loaded.versions.model, loaded.versions.segments)
    kept = _targets.get(service)
    if kept and kept[0] == versions:
        return kept[1]
    snapshot, roads = loaded.snapshot, loaded.snapshot.roads
    with service.store.reading() as db:
        segments = Segments.of(load_segments(db, link_keys(roads)), roads.links)
    usual, calendar = snapshot.usual_conditions, snapshot.calendar

    def usual_s(links: Array, instant: float) -> Array:
        return moments_at(usual, calendar.clock(instant), links, instant)[0]

    road_map = RoadMap.of(roads.links, roads.graph, roads.grid)
    target = FeedTarget(snapshot.info, roads.links, roads.link_ids, road_map, segments, usual_s)
    _targets[service] = versions, target
    return target
