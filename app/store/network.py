"""The road network in the database."""

from dataclasses import asdict

import numpy as np
from sqlalchemy import Connection, select

from app.arrays import Texts, group_offsets, offsets, owners
from app.network.records import (
    BannedPaths,
    Links,
    Movements,
    Network,
    NetworkInfo,
    Nodes,
    RoadClass,
    Sailings,
    Sign,
    Signs,
    TimedBan,
    ban_times_of,
)
from app.store import bulk, tables
from app.store.bulk import numbers
from app.store.shapes import coordinates, lines_as_wkb, points_as_wkb
from app.store.versions import mark_changed

_TABLES = (
    *(tables.nodes, tables.links, tables.signs, tables.sailings),
    *(tables.movements, tables.banned_paths, tables.timed_bans),
)
_ROAD_CLASSES = [kind.name.lower() for kind in RoadClass]
_LINK_TEXTS = ("id", "name", "ref")
_LINK_NUMBERS = {
    "tail": np.int32,
    "head": np.int32,
    "length_m": np.float64,
    "free_time_s": np.float64,
    "flags": np.uint8,
    "osm_way": np.int64,
}


def save_network(db: Connection, network: Network) -> None:
    """Put a network in the place of the stored one."""
    for table in _TABLES:
        db.execute(table.delete())
    _save_nodes(db, network.nodes)
    _save_links(db, network.links)
    count = len(network.movements.from_link)
    bulk.insert(db, tables.movements, count, position=range(count), **network.movements._asdict())
    _save_banned_paths(db, network.banned_paths)
    if bans := [{"position": at, **ban._asdict()} for at, ban in enumerate(network.timed_bans)]:
        db.execute(tables.timed_bans.insert(), bans)
    db.execute(tables.meta.update().values(network_info=asdict(network.info)))
    mark_changed(db, "network", "model", "places", "segments")


def load_info(db: Connection) -> NetworkInfo:
    return NetworkInfo(**db.execute(select(tables.meta.c.network_info)).scalar_one())


def load_network(db: Connection) -> Network:
    nodes = bulk.read(db, tables.nodes, id=Texts.of, name=Texts.of, geom=coordinates)
    index = numbers(np.int32)
    turns = bulk.read(db, tables.movements, from_link=index, to_link=index, delay_s=numbers(float))
    banned = bulk.read(db, tables.banned_paths, path=index, link=index)
    return Network(
        load_info(db),
        Nodes(*nodes.values()),
        _load_links(db),
        Movements(**turns),
        BannedPaths(group_offsets(banned["path"], 0), banned["link"]),
        _load_timed_bans(db),
    )


def _save_nodes(db: Connection, nodes: Nodes) -> None:
    count, geom = len(nodes.id), points_as_wkb(nodes.point)
    bulk.insert(
        db, tables.nodes, count, position=range(count), id=nodes.id, name=nodes.name, geom=geom
    )


def _save_links(db: Connection, links: Links) -> None:
    bulk.insert(
        db,
        tables.links,
        len(links.id),
        position=range(len(links.id)),
        road_class=np.array(_ROAD_CLASSES, object)[links.road_class],
        osm_nodes=bulk.as_blobs(links.first_point, links.point_osm_node, "<i8"),
        geom=lines_as_wkb(links.first_point, links.point),
        **{name: getattr(links, name) for name in (*_LINK_TEXTS, *_LINK_NUMBERS)},
    )
    bulk.insert(db, tables.signs, len(links.signs.link), **links.signs._asdict())
    bulk.insert(db, tables.sailings, len(links.sailings.link), **links.sailings._asdict())


def _load_links(db: Connection) -> Links:
    columns = bulk.read(
        db,
        tables.links,
        road_class=bulk.positions_in(_ROAD_CLASSES),
        osm_nodes=bulk.blobs("<i8"),
        geom=coordinates,
        **dict.fromkeys(_LINK_TEXTS, Texts.of),
        **{name: numbers(dtype) for name, dtype in _LINK_NUMBERS.items()},
    )
    (counts, osm_nodes), point = columns.pop("osm_nodes"), columns.pop("geom")
    index = numbers(np.int32)
    signs = bulk.read(db, tables.signs, link=index, **dict.fromkeys(Sign._fields, Texts.of))
    sailings = bulk.read(db, tables.sailings, link=index, line=index, interval_s=numbers(float))
    return Links(
        **columns,
        first_point=offsets(counts),
        point=point,
        point_osm_node=osm_nodes,
        signs=Signs(**signs),
        sailings=Sailings(**sailings),
    )


def _load_timed_bans(db: Connection) -> tuple[TimedBan, ...]:
    rows = db.execute(select(tables.timed_bans).order_by(tables.timed_bans.c.position))
    return tuple(
        TimedBan(tuple(row.links), ban_times_of(row.times), row.spares_local_traffic)
        for row in rows
    )


def _save_banned_paths(db: Connection, paths: BannedPaths) -> None:
    path = owners(paths.first)
    step = np.arange(len(path)) - paths.first[path]
    bulk.insert(db, tables.banned_paths, len(path), path=path, step=step, link=paths.link)
