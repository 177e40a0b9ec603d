"""The answers of the routing routes."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.schemas.steps import Step
from app.traffic.calibration import Basis


def _field(example: Any, description: str | None = None) -> Any:
    return Field(description=description, examples=[example])


class LineString(BaseModel):
    type: Literal["LineString"]
    coordinates: list[tuple[float, float]] = _field(
        [[-8.6291, 41.1579], [-8.6109, 41.1496]], "Lon, lat."
    )


class Evidence(BaseModel):
    observed_share: float = _field(
        0.82, "Of the time on links, what rests on data and not on the guess."
    )
    live_share: float = _field(0.4, "What live readings bear on.")
    calibrated: bool = _field(True, "Whether the probability was corrected on held-out history.")
    basis: Basis = _field(
        "trips", "What the odds were checked against: `trips`, `averages`, or nothing."
    )


class Departure(BaseModel):
    depart_at: str = _field("2026-03-02T08:20:37+00:00")
    arrive_by: str = _field("2026-03-02T09:00:00+00:00", "Holds with probability `on_time`.")
    budget_s: float = _field(2362.8, "The time that is enough with probability `on_time`.")
    mean_s: float = _field(1896.0)
    sd_s: float = _field(354.0)
    distance_m: float = _field(10870.0)
    money_cost: float = _field(36.3, "The tolls, and the distance at `cost_per_km`.")


class Leg(BaseModel):
    """The arrival at a via point or the destination. Times count from the trip's departure."""

    arrive_by: str = _field("2026-03-02T08:40:12+00:00", "Holds with probability `on_time`.")
    budget_s: float = _field(1174.6, "With the stops before this one, but not its own.")
    mean_s: float = _field(930.0)
    quantiles_s: dict[str, float] = _field(
        {"0.1": 705.5, "0.5": 910.3, "0.9": 1174.6, "0.95": 1262.6, "0.99": 1445.8}
    )
    distance_m: float = _field(5120.0, "Of this leg alone.")


class Closure(BaseModel):
    name: str = _field("Rua de Cedofeita", "Of the road.")
    end: str | None = _field("2026-03-04T18:00:00+00:00", "Null if none is known.")
    description: str = _field("Resurfacing")


class Route(Departure):
    on_time: float = _field(0.9)
    quantiles_s: dict[str, float] = _field(
        {"0.1": 1470.2, "0.5": 1863.8, "0.9": 2362.8, "0.95": 2527.2, "0.99": 2866.9},
        "The budget at other probabilities.",
    )
    deadline_chance: float = _field(
        0.9, "Of making the first route's `arrive_by` when leaving at its `depart_at`."
    )
    wait_s: float = _field(0.0, "The mean wait for closures to end.")
    toll: float = _field(20.0)
    generalised_cost_s: float = _field(4540.8, "The budget, and the money at `value_of_time`.")
    uses: list[Literal["tolls", "ferries", "motorways"]] = _field(["tolls"])
    legs: list[Leg] = Field(description="One for each via point, and one for the destination.")
    links: list[str] = _field(["12", "13"], "The first and the last may be driven only in part.")
    geometry: LineString | None = Field(description="Null on a network without coordinates.")
    steps: list[Step] = Field(description="Empty unless `steps` was asked for.")
    evidence: Evidence


class Waypoint(BaseModel):
    name: str = _field("Rua de Cedofeita", "Of the place or the road; may be empty.")
    lat: float | None = _field(41.1579, "On the road.")
    lon: float | None = _field(-8.6291)
    snap_distance_m: float = _field(4.1, "From the point asked for to the road.")


class Search(BaseModel):
    optimal: bool = _field(False, "True only where that is proven for the model asked for.")
    gap_s: float | None = _field(
        None, "The most that a better route could save. Given with `exact` or at the work limit."
    )
    labels: int = _field(569)
    elapsed_ms: float = _field(0.9)


class _Answer(BaseModel):
    warnings: list[str] = _field([], "Sentences to show the traveller.")
    traffic_version: int = _field(17)


class Routes(_Answer):
    routes: list[Route] = Field(description="The best first.")
    origin: Waypoint
    via: list[Waypoint]
    destination: Waypoint
    search: Search
    closures: list[Closure] = Field(description="Those that the warnings name.")


class Departures(_Answer):
    departures: list[Departure]
    on_time: float = _field(0.9)
    origin: Waypoint
    destination: Waypoint


class Matrix(_Answer):
    """Each table has a row for each origin. A cell is null where there is no route."""

    budgets_s: list[list[float | None]] = _field([[2362.8]])
    means_s: list[list[float | None]] = _field([[1896.0]])
    distances_m: list[list[float | None]] = _field([[10870.0]])
    on_time: float = _field(0.9)
    origins: list[Waypoint]
    destinations: list[Waypoint]


class ReachProperties(BaseModel):
    kind: Literal["area", "roads"]
    budget_s: float = _field(900)
    on_time: float = _field(0.9)
    links: list[str] = Field([], description="For `roads`: the links whose end is reached.")


class ReachFeature(BaseModel):
    type: Literal["Feature"]
    geometry: dict[str, Any] | None = Field(
        description="A Polygon, which may have holes, or a MultiLineString."
    )
    properties: ReachProperties


class Reach(BaseModel):
    type: Literal["FeatureCollection"]
    features: list[ReachFeature]
    warnings: list[str] = _field([], "Sentences to show the traveller.")
    origin: Waypoint
    depart_at: str = _field("2026-03-02T08:20:00+00:00")
    traffic_version: int = _field(17)
