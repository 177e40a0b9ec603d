"""One step of a route's directions."""

from typing import Literal

from pydantic import BaseModel, Field

Modifier = Literal[
    "sharp left", "left", "slight left", "straight", "slight right", "right", "sharp right", "uturn"
]


class Step(BaseModel):
    """A manoeuvre, and the drive from there to the next one."""

    instruction: str = Field(examples=["Turn left onto High Street"])
    type: str = Field(
        description="As in OSRM: depart, arrive, turn, continue, new name, end of road, fork, "
        "on ramp, off ramp, merge, roundabout, exit roundabout, or notification for a ferry. "
        "Treat an unknown type as a turn.",
        examples=["turn"],
    )
    modifier: Modifier | None = Field(description="Null only for depart and arrive.")
    exit: int | None = Field(description="Which exit of a roundabout to take, from 1.")
    name: str = Field(description="Of the road that the step leads onto; may be empty.")
    ref: str = Field(description="That road's number; may be empty.")
    exits: str = Field(description="A motorway exit's number; may be empty.", examples=["23"])
    destinations: str = Field(
        description="The roads and places on the sign at the manoeuvre; may be empty.",
        examples=["B 4: Airport, Eastfield"],
    )
    mode: Literal["driving", "ferry"]
    distance_m: float
    mean_s: float = Field(description="The expected time. The steps' add up to the route's.")
    location: tuple[float, float] | None = Field(
        description="Lon, lat of the manoeuvre. Null on a network without coordinates."
    )
    bearing_before: int | None = Field(description="Degrees clockwise from north.")
    bearing_after: int | None
    leg: int = Field(description="How many via points lie behind.")
    geometry_range: tuple[int, int] = Field(
        description="The positions of the step's first and last point in the route's geometry."
    )
