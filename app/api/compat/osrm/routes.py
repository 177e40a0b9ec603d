"""Our routes as OSRM's routes, legs, steps and annotations."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from app import work
from app.api.compat.osrm.geometries import geometries
from app.api.compat.osrm.options import RouteOptions
from app.arrays import Array, ranges
from app.geo.distance import segment_lengths_m
from app.geo.lines import point_before, trace
from app.network.records import Links
from app.routing.directions import main_roads, steps
from app.routing.records import Stretches
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import Offer

# A simplified line is true to one pixel on a screen this wide that shows all of it.
_OVERVIEW_PIXELS = 2000


def route_json(
    snapshot: Snapshot, route: Offer, ends: list[int], options: RouteOptions
) -> dict[str, Any]:
    """`ends` are the positions of the points at which legs start and end.

    A budget belongs to the whole route. Its parts share it in proportion to their means.
    """
    drive, legs = route.drive, list(_legs(route.drive.path(), ends))
    traces = [trace(snapshot.roads.links, leg.link, leg.start, leg.end) for leg in legs]
    weight = route.budget_s / drive.mean_s if drive.mean_s else 1.0
    scales = {"duration": weight if options.wants_budgets else 1.0, "weight": weight}
    answer: dict[str, Any] = {
        "distance": round(drive.distance_m, 1),
        **_times(drive.mean_s, scales),
        "weight_name": "budget",
        "legs": [_leg(snapshot, *leg, scales, options) for leg in zip(legs, traces, strict=True)],
        "depart_at": snapshot.calendar.format(drive.departure),
        "arrive_by": snapshot.calendar.format(route.arrival),
        "on_time": round(route.on_time, 6),
        "budget_s": round(route.budget_s, 1),
        "mean_s": round(drive.mean_s, 1),
    }
    if options.overview != "false":
        lines = [line for line, _ in traces]
        lines = lines if options.overview == "full" else _simplified(lines)
        line = np.concatenate([lines[0][:1], *(line[1:] for line in lines)])
        (answer["geometry"],) = geometries(line, [[0, len(line) - 1]], options.geometries)
    return answer


def _simplified(lines: list[Array]) -> list[Array]:
    """Each leg apart, so that the line still passes every waypoint."""
    tolerance = np.ptp(np.concatenate(lines), axis=0).max() / _OVERVIEW_PIXELS
    shapes = (shapely.linestrings(line) for line in lines)
    simple = (shapely.simplify(shape, tolerance, preserve_topology=False) for shape in shapes)
    found = zip(map(shapely.get_coordinates, simple), lines, strict=True)
    return [points if len(points) > 1 else line[[0, -1]] for points, line in found]


def _legs(path: Stretches, ends: list[int]) -> Iterator[Stretches]:
    """The path from each end to the next, timed from its own start.

    It has no stretch of no length, unless there is no other.
    """
    bounds = np.searchsorted(path.leg, ends).tolist()
    for first, end in pairwise(bounds):
        kept = first + np.flatnonzero(path.end[first:end] > path.start[first:end])
        kept = kept if len(kept) else np.array([end - 1])
        link, start, stop, part, elapsed_s = (column[kept] for column in path)
        elapsed_s[-1] = path.elapsed_s[end - 1]
        elapsed_s -= path.elapsed_s[first - 1] if first else 0.0
        leg = Stretches(link, start, stop, np.zeros_like(part), elapsed_s)
        yield leg if part[0] == part[-1] else _uncut(leg)


def _uncut(leg: Stretches) -> Stretches:
    """With the two parts of a link joined again, where a point that is only passed has cut it."""
    is_cut = (leg.link[1:] == leg.link[:-1]) & (leg.start[1:] == leg.end[:-1])
    first, last = np.append(True, ~is_cut), np.append(~is_cut, True)
    return Stretches(*(column[last] for column in leg))._replace(start=leg.start[first])


def _leg(
    snapshot: Snapshot,
    path: Stretches,
    traced: tuple[Array, Array],
    scales: dict[str, float],
    options: RouteOptions,
) -> dict[str, Any]:
    roads, names = snapshot.roads, options.annotation_names()
    length_m = roads.links.length_m[path.link] @ (path.end - path.start)
    leg = {"distance": round(float(length_m), 1), **_times(float(path.elapsed_s[-1]), scales)}
    answer: dict[str, Any] = {**leg, "summary": "", "steps": []}
    if options.steps or names:
        work.checkpoint()
        line, begins = traced
        if options.steps:
            found = steps(snapshot.info, roads.links, snapshot.streets, path, traced)
            side = "left" if snapshot.info.drives_on_left else "right"
            answer["summary"] = ", ".join(main_roads(found))
            spans = [step["geometry_range"] for step in found]
            locations = line[[first for first, _ in spans]].round(6).tolist()
            parts = zip(found, locations, geometries(line, spans, options.geometries), strict=True)
            answer["steps"] = [_step(*part, side, scales) for part in parts]
        if names:
            annotation = _annotation(roads.links, path, line, begins, scales)
            answer["annotation"] = {name: annotation[name].tolist() for name in names}
    return answer


def _step(
    step: dict[str, Any], location: list[float], geometry: Any, side: str, scales: dict[str, float]
) -> dict[str, Any]:
    before, after = step["bearing_before"] or 0, step["bearing_after"] or 0
    maneuver = {"location": location, "bearing_before": before, "bearing_after": after}
    for key in ("type", "modifier", "exit"):
        if step[key]:
            maneuver[key] = step[key]
    answer = {
        "distance": step["distance_m"],
        **_times(step["mean_s"], scales),
        "geometry": geometry,
        "name": step["name"],
        "mode": step["mode"],
        "driving_side": side,
        "maneuver": maneuver,
        "intersections": [_intersection(step["type"], location, (before + 180) % 360, after)],
    }
    for key in ("ref", "exits", "destinations"):
        if step[key]:
            answer[key] = step[key]
    return answer


def _intersection(type: str, location: list[float], back: int, on: int) -> dict[str, Any]:
    """With only the arms that are driven, whose bearings lead `back` and `on` from it."""
    if type == "depart":
        return {"location": location, "bearings": [on], "entry": [True], "out": 0}
    if type == "arrive":
        return {"location": location, "bearings": [back], "entry": [True], "in": 0}
    bearings = sorted({back, on})
    return {
        "location": location,
        "bearings": bearings,
        "entry": [bearing == on for bearing in bearings],
        "in": int(back > on),
        "out": int(on > back),
    }


def _annotation(
    links: Links, path: Stretches, line: Array, begins: Array, scales: dict[str, float]
) -> dict[str, Array]:
    """Figures for each segment of a leg's line, and the OpenStreetMap node at each of its ends."""
    counts, length_m = np.diff(begins), segment_lengths_m(line)
    padded_m = length_m + 1e-9  # so that a link of no length keeps its time
    pace = np.diff(path.elapsed_s, prepend=0) / np.add.reduceat(padded_m, begins[:-1])
    mean_s = padded_m * np.repeat(pace, counts)
    duration_s = mean_s * scales["duration"]
    first = links.first_point[path.link]
    for at in np.flatnonzero(path.start).tolist():
        start = point_before(links, path.link[at], path.start[at])
        first[at] = min(start, links.first_point[path.link[at] + 1] - 1 - counts[at])
    return {
        "distance": length_m.round(3),
        "duration": duration_s.round(3),
        "weight": (mean_s * scales["weight"]).round(3),
        "speed": (length_m / np.where(duration_s > 0, duration_s, np.inf)).round(1),
        "nodes": links.point_osm_node[np.append(first[0], ranges(first + 1, counts))],
        "datasources": np.zeros(len(length_m), int),
    }


def _times(mean_s: float, scales: dict[str, float]) -> dict[str, float]:
    return {
        "duration": round(mean_s * scales["duration"], 1),
        "weight": round(mean_s * scales["weight"], 1),
    }
