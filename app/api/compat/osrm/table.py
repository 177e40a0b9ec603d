"""OSRM's table."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from app.api.compat.osrm.options import INDICES, TimedOptions, chosen, list_of
from app.api.compat.osrm.waypoints import snap_one, targets, waypoint
from app.api.responses import by_rows
from app.errors import OffNetwork
from app.geo.distance import distance_m
from app.geo.records import Point
from app.routing.matrix.rows import BUDGET, DISTANCE, MEAN_TIME
from app.service.state.snapshot import Snapshot
from app.service.trips.matrix import admit, table_between
from app.service.trips.queries import PlanQuery
from app.service.trips.snapping import SNAP_LIMIT_M, Located


class TableOptions(TimedOptions):
    sources: str = Field("all", pattern=INDICES)
    destinations: str = Field("all", pattern=INDICES)
    annotations: str = Field("duration", pattern=f"^{list_of('duration|distance', ',')}$")
    scale_factor: float = Field(1.0, gt=0, le=1e6, description="Multiplies the durations.")
    fallback_speed: float | None = Field(
        None, ge=1e-6, description="In m/s. A cell with no route gets the straight line at this."
    )
    fallback_coordinate: Literal["input", "snapped"] = Field(
        "input", description="Where that line starts and ends."
    )


def table_json(
    snapshot: Snapshot, points: list[Point], options: TableOptions
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The members of the answer: first its tables, and then its waypoints."""
    rows = chosen(options.sources, len(points), "sources")
    columns = chosen(options.destinations, len(points), "destinations")
    query = PlanQuery.of(**options.terms())
    admit(len(rows), len(columns), query)
    found = _snap(snapshot, points, options)
    table = table_between(
        snapshot, [found[at] for at in rows], [found[at] for at in columns], query
    )
    durations_s = table.cells[..., BUDGET if options.wants_budgets else MEAN_TIME]
    distances_m = table.cells[..., DISTANCE]
    answer: dict[str, Any] = {"warnings": table.warnings} if table.warnings else {}
    on_roads = [
        (place and place.point) or point for place, point in zip(found, points, strict=True)
    ]
    if options.fallback_speed is not None:
        ends = np.array(on_roads if options.fallback_coordinate == "snapped" else points)
        row, column = np.nonzero(np.isnan(durations_s))
        distances_m[row, column] = distance_m(ends[rows][row], ends[columns][column])
        durations_s[row, column] = distances_m[row, column] / options.fallback_speed
        answer["fallback_speed_cells"] = np.column_stack([row, column])
    for name, cells in (
        ("duration", durations_s * options.scale_factor),
        ("distance", distances_m),
    ):
        if name in options.annotations:
            answer[f"{name}s"] = by_rows(cells.round(1))
    waypoints = [
        waypoint(**place.as_json()) if place else waypoint("", *point, 0.0)
        for place, point in zip(found, points, strict=True)
    ]
    sides = {"sources": rows, "destinations": columns}
    return answer, {name: [waypoints[at] for at in side] for name, side in sides.items()}


def _snap(snapshot: Snapshot, points: list[Point], options: TableOptions) -> list[Located | None]:
    """None for a point beyond our own limit, which OSRM would move to a road however far away.

    A point that breaks the caller's radius is an error, and so is a table with none on the map.
    """
    found: list[Located | None] = []
    off_map, avoid = [], options.avoid()
    for at, target in enumerate(targets(snapshot, points, options)):
        try:
            found.append(snap_one(snapshot, target, at, avoid))
        except OffNetwork as error:
            if target.approach.radius_m <= SNAP_LIMIT_M:
                raise
            found.append(None)
            off_map.append(error)
    if len(off_map) == len(points):
        raise off_map[0]
    return found
