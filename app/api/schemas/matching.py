"""The answers of the map matcher."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.schemas.osrm import OsrmTrip, OsrmWaypoint


class Matching(BaseModel):
    links: list[str] = Field(description="In the order driven. The first and last only in part.")
    geometry: dict[str, Any] = Field(description="A GeoJSON LineString.")
    distance_m: float
    duration_s: float | None = Field(description="From its first point's time to its last's.")


class MatchedPoint(BaseModel):
    matching: int = Field(description="Its position in `matchings`.")
    link: str
    lat: float
    lon: float
    snap_distance_m: float


class Match(BaseModel):
    matchings: list[Matching] = Field(description="One for each unbroken stretch of the trace.")
    points: list[MatchedPoint | None] = Field(
        description="One for each point given; null if it is wild or off the map."
    )
    warnings: list[str]


class OsrmMatching(OsrmTrip):
    confidence: float = Field(description="The share of its fixes that lie within 30 m of it.")


class OsrmTracepoint(OsrmWaypoint):
    matchings_index: int
    waypoint_index: int | None = Field(description="Null if `waypoints` leaves it out.")
    alternatives_count: int = Field(description="Always 0.")


class OsrmMatch(BaseModel):
    code: Literal["Ok"]
    matchings: list[OsrmMatching]
    tracepoints: list[OsrmTracepoint | None] | None = None
    warnings: list[str]
