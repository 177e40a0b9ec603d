"""Photon's answers."""

from typing import Literal

from pydantic import BaseModel, Field

from app.api.schemas.places import PointGeometry


class PhotonProperties(BaseModel):
    """What is not known is left out."""

    osm_type: Literal["N", "W", "R"] | None = None
    osm_id: int | None = Field(None, examples=[123456])
    osm_key: str = Field(examples=["tourism"])
    osm_value: str = Field(examples=["hotel"])
    type: str = Field(description="The layer.", examples=["house"])
    name: str | None = Field(None, examples=["Hotel Kämp"])
    housenumber: str | None = Field(None, examples=["29"])
    street: str | None = Field(None, examples=["Pohjoisesplanadi"])
    postcode: str | None = Field(None, examples=["00100"])
    district: str | None = Field(None, description="Only where it tells namesakes apart.")
    city: str | None = Field(None, examples=["Helsinki"])
    countrycode: str | None = Field(None, examples=["FI"])


class PhotonFeature(BaseModel):
    type: Literal["Feature"]
    geometry: PointGeometry
    properties: PhotonProperties


class PhotonCollection(BaseModel):
    type: Literal["FeatureCollection"]
    features: list[PhotonFeature]


class PhotonError(BaseModel):
    message: str = Field(examples=["q: Field required."])
