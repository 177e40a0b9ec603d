"""Places as GeoJSON."""

from typing import Literal

from pydantic import BaseModel, Field


class PointGeometry(BaseModel):
    type: Literal["Point"]
    coordinates: tuple[float, float] = Field(description="Lon, lat.", examples=[[24.9473, 60.1682]])


class PlaceProperties(BaseModel):
    id: str = Field(description="`place:ID` is a location for any route.", examples=["n123456"])
    name: str = Field(examples=["Hotel Kämp"])
    category: str = Field(
        description="Such as `hotel` or `cafe`; `address` for a house and `street` for a street.",
        examples=["hotel"],
    )
    address: str = Field(description="May be empty.", examples=["Pohjoisesplanadi 29, Helsinki"])
    distance_m: float | None = Field(
        description="In a straight line from `near`, or from the X of 'nearest hotel to X'.",
        examples=[312.4],
    )


class PlaceFeature(BaseModel):
    type: Literal["Feature"]
    geometry: PointGeometry
    properties: PlaceProperties


class PlaceCollection(BaseModel):
    """Best first. Empty if nothing fits."""

    type: Literal["FeatureCollection"]
    features: list[PlaceFeature]
    attribution: str = Field(examples=["© OpenStreetMap contributors"])
