"""All that is known of one link."""

import math
import time
from typing import Any

import numpy as np

from app.arrays import Array
from app.errors import NotFound
from app.network.records import RoadClass
from app.readers.tables.cells import quoted
from app.service.live.incidents import describe_incident, state_of
from app.service.state.snapshot import Snapshot
from app.traffic.conditions import Conditions, moments_at
from app.traffic.curves import MEAN, SD, TIME
from app.traffic.records import DAY_TYPES, IMPORTED, INTERVAL_S, INTERVALS, SOURCE_NAMES


def describe_link(snapshot: Snapshot, link_id: str, instant: float) -> dict[str, Any]:
    """Its road, its usual times on an instant's day, and what live data makes of that instant."""
    [link] = snapshot.roads.link_ids.find([link_id]).tolist()
    if link < 0:
        raise NotFound(f"The network has no link {quoted(link_id)}.")
    incidents = [
        describe_incident(snapshot, incident, instant)
        for incident in snapshot.incidents
        if link_id in incident.links and state_of(incident, instant) != "ended"
    ]
    return _road(snapshot, link) | {
        "at": snapshot.calendar.format(instant),
        **_moments(snapshot, snapshot.conditions, link, instant),
        "closed": any(each["closed"] and each["state"] == "active" for each in incidents),
        "usual": _moments(snapshot, snapshot.usual_conditions, link, instant),
        "live": _newest_reading(snapshot, link),
        "incidents": incidents,
        "profile": _profile(snapshot, link, instant),
        "traffic_version": snapshot.traffic_version,
    }


def line_of(snapshot: Snapshot, link: int) -> list[list[float]]:
    links = snapshot.roads.links
    return links.point[links.first_point[link] : links.first_point[link + 1]].round(7).tolist()


def _road(snapshot: Snapshot, link: int) -> dict[str, Any]:
    nodes, links = snapshot.roads.nodes, snapshot.roads.links
    line = {"type": "LineString", "coordinates": line_of(snapshot, link)}
    return {
        "id": links.id[link],
        "name": links.name[link],
        "ref": links.ref[link],
        "road_class": RoadClass(links.road_class[link]).name.lower(),
        "from_node": nodes.id[links.tail[link]],
        "to_node": nodes.id[links.head[link]],
        "length_m": round(float(links.length_m[link]), 1),
        "free_time_s": round(float(links.free_time_s[link]), 2),
        "geometry": line if snapshot.info.geographic else None,
    }


def _moments(
    snapshot: Snapshot, conditions: Conditions, link: int, instant: float
) -> dict[str, float]:
    mean, sd = moments_at(conditions, snapshot.calendar.clock(instant), np.array([link]), instant)
    return {"mean_s": round(float(mean[0]), 2), "sd_s": round(float(sd[0]), 2)}


def _newest_reading(snapshot: Snapshot, link: int) -> dict[str, Any] | None:
    reading = snapshot.conditions.live.reading[link]
    if reading["lasts_s"] == 0:
        return None
    taken, seconds = float(reading["time"]), float(reading["travel_time_s"])
    length_m = float(snapshot.roads.links.length_m[link])
    return {
        "time": snapshot.calendar.format(math.floor(taken)),
        "age_s": round(time.time() - taken, 1),
        "travel_time_s": round(seconds, 2),
        "speed_kmh": round(3.6 * length_m / seconds, 1) if seconds > 0 else None,
    }


def _profile(snapshot: Snapshot, link: int, instant: float) -> dict[str, Any]:
    model = snapshot.conditions.model
    day = snapshot.calendar.day_type(snapshot.calendar.local(instant).date())
    row = model.link[link]
    curve = row["curve"][day]
    knot = model.curves.knot[model.curves.first[curve] : model.curves.first[curve + 1]]
    source = model.curves.source[curve]

    def values(column: int, scale: Array) -> list[float]:
        day_long = np.interp(
            (np.arange(INTERVALS) + 0.5) * INTERVAL_S, knot[:, TIME], knot[:, column]
        )
        return (day_long * (1 if source == IMPORTED else scale)).round(2).tolist()

    return {
        "source": SOURCE_NAMES[source],
        "day": DAY_TYPES[day],
        "interval_s": INTERVAL_S,
        "mean_s": values(MEAN, row["mean_scale"]),
        "sd_s": values(SD, row["sd_scale"]),
    }
