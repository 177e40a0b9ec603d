"""A small town for live data to speak of, and feeds about it."""

import json

import numpy as np

from app.geo.grid import LinkGrid
from app.matching.records import RoadMap
from app.network.graph import build_graph
from app.network.ids import IdIndex
from app.readers.feeds import FeedTarget, Segments
from app.readers.feeds.segments import SegmentLinks
from tests.support.ascii_map import import_map

NOW = 1772439600.0  # 2026-03-02T09:20:00+01:00, a Monday


def small_town(folder):
    """A main street from A to D with a slower way round, in steps of 50 m."""
    drawing = """
        A---B-x-----C---D
            |       |
            E-------F
    """
    main = {"highway": "primary", "name": "Main Street"}
    return import_map(folder, drawing, {"ABxCD": main, "BEFC": {}}, step_m=50)


def segments_of(pairs, links, link_ids):
    """From pairs of a segment's id and the id of a link that it covers whole."""
    ids, link = [name for name, _ in pairs], link_ids.find(link for _, link in pairs)
    return Segments.of(SegmentLinks.listed(ids, link, np.full(len(ids), np.nan), links), links)


def stored_pairs(service):
    rows = service.segments()
    return sorted(
        zip(rows.segment_id, service.snapshot.roads.links.id.take(rows.link), strict=True)
    )


def target_of(network, segments=()):
    """A network whose links usually take twice their free time."""
    links = network.links
    link_ids = IdIndex.of(links.id)
    return FeedTarget(
        network.info,
        links,
        link_ids,
        RoadMap.of(links, build_graph(network), LinkGrid.of(links)),
        segments_of(segments, links, link_ids),
        lambda link, instant: 2 * links.free_time_s[link],
    )


def speedmap_xml(rows):
    """Hong Kong's speedmap.xml, from rows of id, speed and time."""
    items = "".join(
        f"<jtis_speedmap><LINK_ID>{name}</LINK_ID><REGION>K</REGION>"
        f"<TRAFFIC_SPEED>{speed}</TRAFFIC_SPEED><CAPTURE_DATE>{time}</CAPTURE_DATE></jtis_speedmap>"
        for name, speed, time in rows
    )
    return f'<jtis_speedlist xmlns="http://data.one.gov.hk/td">{items}</jtis_speedlist>'.encode()


def segment_speeds_xml(rows, date="2026-03-02", time="09:15:00"):
    """Hong Kong's irnAvgSpeed-all.xml, from rows of id, speed and validity."""
    items = "".join(
        f"<segment><segment_id>{name}</segment_id><speed>{speed}</speed><valid>{valid}</valid></segment>"
        for name, speed, valid in rows
    )
    body = f"<date>{date}</date><time>{time}</time><segments>{items}</segments>"
    return f"<segment_speed_list>{body}</segment_speed_list>".encode()


def work_zone(points, id="works", kind="LineString", direction="undefined", **properties):
    details = {"event_type": "work-zone", "direction": direction, "description": "Resurfacing"}
    usual = {
        "core_details": details,
        "start_date": "2026-03-02T08:00:00Z",
        "end_date": "2099-01-01T00:00:00Z",
        "vehicle_impact": "all-lanes-closed",
    }
    geometry = {"type": kind, "coordinates": [list(point) for point in points]}
    return {"id": id, "type": "Feature", "properties": usual | properties, "geometry": geometry}


def wzdx(*features, publisher="Roads Office"):
    info = {"publisher": publisher, "version": "4.2"}
    return json.dumps(
        {"feed_info": info, "type": "FeatureCollection", "features": features}
    ).encode()


def readings_json(seconds, time=None):
    """Our own format, from travel times by link id."""
    rows = [
        {"link_id": link, "travel_time_s": each, "time": time} for link, each in seconds.items()
    ]
    return json.dumps({"readings": rows}).encode()


def held(snapshot):
    """The travel time of each link's newest reading, by id."""
    reading, ids = snapshot.conditions.live.reading, snapshot.roads.links.id
    return {ids[at]: float(reading["travel_time_s"][at]) for at in reading["lasts_s"].nonzero()[0]}
