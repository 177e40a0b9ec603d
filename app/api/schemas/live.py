"""What the admin routes take and answer."""

from typing import Literal

from pydantic import BaseModel, Field

from app.api.schemas.links import EXAMPLE_LINK, Incident

_READING = {
    "type": "object",
    "description": "Needs a link or a segment, and a travel time or a speed. Else it is ignored.",
    "properties": {
        "link_id": {"type": "string"},
        "segment_id": {"type": "string", "description": "See `rpss import segments`."},
        "travel_time_s": {"type": "number"},
        "speed_kmh": {"type": "number"},
        "speed_mph": {"type": "number"},
        "time": {"type": "string", "description": "When it was taken, in ISO 8601. Default: now."},
        "samples": {"type": "number", "description": "0 marks a stale repeat, which is ignored."},
    },
}
FEED_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["readings"],
                "properties": {"readings": {"type": "array", "items": _READING}},
            },
            "example": {"readings": [{"link_id": EXAMPLE_LINK, "speed_kmh": 18}]},
        },
        "text/plain": {
            "schema": {"type": "string"},
            "example": f"link_id,time,travel_time_s\n{EXAMPLE_LINK},2026-03-02T08:25:00,42\n",
        },
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


class RowProblem(BaseModel):
    reason: str = Field(examples=["unknown link"])
    count: int = Field(examples=[1])
    examples: list[str] = Field(description="The first few.", examples=[["row 7: 'A12'"]])


class Outcome(BaseModel):
    accepted: int = Field(description="Good rows, late and repeated ones too.", examples=[606])
    ignored: int = Field(description="The rows that `problems` counts.", examples=[1])
    problems: list[RowProblem]
    warnings: list[str] = Field(description="About the file as a whole.", examples=[[]])


class Versioned(BaseModel):
    traffic_version: int = Field(
        description="Answers with this version or a higher one reflect the change.", examples=[17]
    )


class TrafficOutcome(Versioned, Outcome):
    pass


class Poll(Outcome):
    name: str = Field(examples=["speeds"])
    result: Literal["updated", "unchanged", "failed"]
    error: str | None = Field(examples=[None])


class RefreshOutcome(Versioned):
    feeds: list[Poll]


class AddedIncident(Versioned, Incident):
    pass


class IncidentList(BaseModel):
    incidents: list[Incident]
