"""OSRM's answers."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Geometry = str | dict[str, Any]


class OsrmWaypoint(BaseModel):
    name: str
    location: tuple[float, float]
    distance: float
    hint: str
    nodes: list[int] | None = Field(None, description="Only from the nearest service.")


class _Stretch(BaseModel):
    distance: float
    duration: float = Field(description="The mean; with `on_time` or `arrive_by`, the budget.")
    weight: float = Field(description="The budget, or this part's share of it.")


class OsrmManeuver(BaseModel):
    type: str = Field(examples=["turn"])
    modifier: str | None = Field(None, examples=["left"])
    exit: int | None = None
    location: tuple[float, float]
    bearing_before: int
    bearing_after: int


class OsrmStep(_Stretch):
    geometry: Geometry
    name: str
    ref: str | None = None
    exits: str | None = None
    destinations: str | None = None
    mode: Literal["driving", "ferry"]
    driving_side: Literal["left", "right"]
    maneuver: OsrmManeuver
    intersections: list[dict[str, Any]]


class OsrmLeg(_Stretch):
    summary: str
    steps: list[OsrmStep]
    annotation: dict[str, list[float]] | None = None


class OsrmTrip(_Stretch):
    """The last five members are ours, as in /v1/route."""

    weight_name: str = Field(examples=["budget"])
    geometry: Geometry | None = None
    legs: list[OsrmLeg]
    depart_at: str
    arrive_by: str
    on_time: float
    budget_s: float
    mean_s: float


class OsrmNearest(BaseModel):
    code: Literal["Ok"]
    waypoints: list[OsrmWaypoint] | None = None


class OsrmRoutes(OsrmNearest):
    routes: list[OsrmTrip]
    warnings: list[str] = Field([], description="Sentences to show the traveller.")


class OsrmTable(BaseModel):
    code: Literal["Ok"]
    durations: list[list[float | None]] | None = None
    distances: list[list[float | None]] | None = None
    fallback_speed_cells: list[tuple[int, int]] | None = Field(
        None, description="With `fallback_speed`: the row and column of each estimated cell."
    )
    warnings: list[str] = Field([], description="Sentences to show the traveller.")
    sources: list[OsrmWaypoint] | None = None
    destinations: list[OsrmWaypoint] | None = None


class OsrmError(BaseModel):
    code: str = Field(examples=["NoRoute"])
    message: str
