"""A link's state, and incidents."""

from typing import Literal

from pydantic import BaseModel, Field

EXAMPLE_LINK = "4234711:25191432:25191440"
Line = list[tuple[float, float]]


class Incident(BaseModel):
    id: str = Field(examples=["9f1c7e52b6d04a7f8d3e21c05a6b4f90"])
    links: list[str] = Field(examples=[[EXAMPLE_LINK]])
    start: str = Field(examples=["2026-03-02T22:00:00+01:00"])
    end: str | None = Field(examples=["2026-03-03T05:00:00+01:00"])
    state: Literal["planned", "active", "ended"]
    closed: bool
    speed_factor: float | None = Field(description="Null for a closure.", examples=[None])
    description: str = Field(examples=["Resurfacing"])
    feed: str | None = Field(description="Null if an operator reported it.", examples=[None])


class IncidentLines(BaseModel):
    type: Literal["MultiLineString"]
    coordinates: list[Line] = Field(examples=[[[[8.6931, 49.4102], [8.6944, 49.4105]]]])


class IncidentFeature(BaseModel):
    type: Literal["Feature"]
    geometry: IncidentLines | None
    properties: Incident


class IncidentCollection(BaseModel):
    type: Literal["FeatureCollection"]
    features: list[IncidentFeature]


class LinkLine(BaseModel):
    type: Literal["LineString"]
    coordinates: Line = Field(examples=[[[8.6931, 49.4102], [8.6944, 49.4105]]])


class Moments(BaseModel):
    mean_s: float = Field(examples=[14.2])
    sd_s: float = Field(examples=[3.9])


class Reading(BaseModel):
    time: str = Field(examples=["2026-03-02T08:25:00+01:00"])
    age_s: float = Field(examples=[300.0])
    travel_time_s: float = Field(examples=[20.0])
    speed_kmh: float | None = Field(examples=[18.0])


class Profile(BaseModel):
    """The usual times through the day of `at`: one for each interval from local midnight."""

    source: Literal["guessed", "borrowed", "fitted", "imported"]
    day: str = Field(description="`mon` to `sun`, or `holiday`.", examples=["mon"])
    interval_s: int = Field(examples=[300])
    mean_s: list[float] = Field(examples=[[9.8, 9.8]])
    sd_s: list[float] = Field(examples=[[1.7, 1.7]])


class Link(BaseModel):
    id: str = Field(examples=[EXAMPLE_LINK])
    name: str = Field(examples=["Main Street"])
    ref: str = Field(examples=["B 37"])
    road_class: str = Field(examples=["primary"])
    from_node: str = Field(examples=["25191432"])
    to_node: str = Field(examples=["25191440"])
    length_m: float = Field(examples=[100.0])
    free_time_s: float = Field(examples=[9.8])
    geometry: LinkLine | None = Field(description="Null if the network has no coordinates.")
    at: str = Field(examples=["2026-03-02T08:30:00+01:00"])
    mean_s: float = Field(description="With readings and slow-downs.", examples=[18.6])
    sd_s: float = Field(examples=[4.1])
    closed: bool = Field(examples=[False])
    usual: Moments = Field(description="From the profile alone.")
    live: Reading | None = Field(description="The newest reading, however old.")
    incidents: list[Incident] = Field(description="Active `at`, or planned for later.")
    profile: Profile
    traffic_version: int = Field(examples=[17])
