"""From the database to a snapshot, loading only the parts that have changed."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.geo.areas import Areas
from app.geo.places.categories import STREET
from app.geo.places.index import PlaceIndex
from app.geo.places.namesakes import told_apart
from app.geo.places.network_names import named_in_network
from app.routing.bounds.cache import Standing
from app.service.state.array_cache import ArrayCache
from app.service.state.snapshot import Roads, Snapshot
from app.settings import Settings
from app.store.feeds import FeedState, load_feed_states
from app.store.incidents import load_incidents
from app.store.link_keys import LinkKeys
from app.store.model import Fit, load_fit, load_model_parts
from app.store.network import load_info, load_network
from app.store.places import load_areas, load_places
from app.store.readings import load_newest, load_traversals
from app.store.versions import Versions, load_versions
from app.traffic.live import Persistence
from app.traffic.model import Model, build_model
from app.traffic.records import BORROWED, FITTED, Traversals
from app.traffic.vehicles import LONGEST_AGE_S


class Loaded(NamedTuple):
    """A snapshot, and the state of the database that it shows."""

    snapshot: Snapshot
    versions: Versions
    fit: Fit
    feeds: dict[str, FeedState]


def link_keys(roads: Roads) -> LinkKeys:
    return LinkKeys(roads.nodes, roads.links, roads.link_ids)


def load(db: Connection, settings: Settings, last: Loaded | None) -> Loaded | None:
    """What the database holds, sharing all it can with `last`. None if it holds no network."""
    versions = load_versions(db)
    if not versions.network:
        return None
    if last and last.versions == versions:
        return last
    if last and last.versions._replace(feeds=versions.feeds) == versions:
        return last._replace(versions=versions, feeds=load_feed_states(db))
    cache = ArrayCache(settings.cache_dir, versions.database_id)
    restored = last and last.versions.traffic > versions.traffic
    if last and (last.versions.network != versions.network or restored):
        last = None

    if last and last.versions.model == versions.model:
        snapshot, fit = last.snapshot, last.fit
    else:
        roads = last.snapshot.roads if last else _roads(db, cache, versions)
        model = cache.get("model", versions.model, Model, lambda: _build_model(db, roads))
        # A fit of another network says nothing about this one.
        fit = load_fit(db) if np.isin((BORROWED, FITTED), model.curves.source).any() else Fit()
        weight = settings.live_weight
        persistence = fit.persistence if weight is None else Persistence.fixed_weight(weight)
        snapshot = Snapshot.of(load_info(db), roads, model, fit.calibration, persistence)
        bounds = snapshot.router.bounds
        bounds.standing = cache.get("bounds", versions.model, Standing, lambda: bounds.standing)

    if last and last.versions.places == versions.places:
        snapshot = replace(snapshot, places=last.snapshot.places, areas=last.snapshot.areas)
    else:
        snapshot = _with_places(db, cache, versions, snapshot)

    shown = last.versions if last and last.versions.model == versions.model else None
    snapshot = with_live(db, snapshot, link_keys(snapshot.roads), shown, versions)
    snapshot = replace(snapshot, traffic_version=versions.traffic)
    snapshot.prepare_bounds()
    return Loaded(snapshot, versions, fit, load_feed_states(db))


def _roads(db: Connection, cache: ArrayCache, versions: Versions) -> Roads:
    return cache.get("roads", versions.network, Roads, lambda: Roads.of(load_network(db)))


def _build_model(db: Connection, roads: Roads) -> Model:
    parts, calibration = load_model_parts(db, link_keys(roads)), load_fit(db).calibration
    return build_model(
        roads.links, roads.graph, *parts, ends=calibration.trip_ends if calibration else None
    )


def _with_places(
    db: Connection, cache: ArrayCache, versions: Versions, snapshot: Snapshot
) -> Snapshot:
    def build_index() -> PlaceIndex:
        places = load_places(db)
        if snapshot.info.geographic and all(place.category != STREET for place in places):
            places += named_in_network(snapshot.roads.nodes, snapshot.roads.links)
        return PlaceIndex.of(told_apart(places))

    version = f"{versions.network} {versions.places}"
    return replace(
        snapshot,
        places=cache.get("places", version, PlaceIndex, build_index),
        areas=cache.get("areas", version, Areas, lambda: Areas.of(load_areas(db))),
    )


def with_live(
    db: Connection, snapshot: Snapshot, keys: LinkKeys, shown: Versions | None, versions: Versions
) -> Snapshot:
    """`shown` is the state that the snapshot's live data has, or None if it has no live data."""
    if shown is None or shown.traffic != versions.traffic:
        after = shown.traffic if shown else 0
        readings = load_newest(db, versions.network, keys, after)
        if len(readings.link):
            snapshot = snapshot.with_readings(readings)
        since = time.time() - LONGEST_AGE_S
        traversals = Traversals.join(load_traversals(db, versions.network, keys, after, since))
        if len(traversals.link):
            snapshot = snapshot.with_vehicles(traversals)
    if shown is None or shown.incidents != versions.incidents:
        snapshot = snapshot.with_incidents(load_incidents(db, keys))
    return snapshot
