"""geopy's own Photon client, against a real server."""

import httpx
import pytest
from geopy.exc import GeocoderQueryError
from geopy.geocoders import Photon

from app.api.schemas.photon import PhotonCollection


@pytest.fixture
def photon(server):
    domain = server.removeprefix("http://") + "/photon"
    return Photon(domain=domain, scheme="http", timeout=60, proxies={})


@pytest.fixture
def hotel(town):
    return next(place for place in town.places if place.name == "Grand Harbour Hotel")


def tags(locations):
    properties = [location.raw["properties"] for location in locations or []]
    return {f"{each['osm_key']}:{each['osm_value']}" for each in properties}


def test_geocode(photon, hotel):
    found = photon.geocode("grand harbor hotel", language="en")
    assert (found.longitude, found.latitude) == pytest.approx(hotel.point)
    assert found.address.startswith(hotel.name)
    expected = {"osm_type": "N", "osm_id": int(hotel.id[1:]), "type": "house", "countrycode": "GB"}
    assert expected.items() <= found.raw["properties"].items()
    assert photon.geocode("qwertz") is None


def test_reverse(photon, town):
    house = next(place for place in town.places if place.category == "address")
    found = photon.reverse((house.lat, house.lon)).raw["properties"]
    assert (found["street"], found["housenumber"]) == (house.street, house.house_number)
    assert len(photon.reverse((house.lat, house.lon), exactly_one=False, limit=3)) == 3
    assert photon.reverse((0, 0)) is None


def test_bias_and_box(photon, town):
    for hotel in [place for place in town.places if place.category == "hotel"]:
        assert hotel.name in photon.geocode("hotel", location_bias=(hotel.lat, hotel.lon)).address
        box = [(hotel.lat - 1e-5, hotel.lon - 1e-5), (hotel.lat + 1e-5, hotel.lon + 1e-5)]
        assert len(photon.geocode("hotel", bbox=box, exactly_one=False)) == 1


def test_tag_filters(photon):
    def found(*osm_tag):
        return tags(photon.geocode("m", osm_tag=list(osm_tag), exactly_one=False, limit=500))

    assert found("tourism:museum") == found(":museum") == {"tourism:museum"}
    assert {"tourism:museum", "tourism:hotel"} <= found("tourism")
    assert found("tourism:!museum") == found("tourism") - {"tourism:museum"}
    assert found("tourism", ":!museum") == found("tourism", "!tourism:museum")
    assert found("!highway") and not any(tag.startswith("highway") for tag in found("!highway"))
    with pytest.raises(GeocoderQueryError):
        found(":")


def test_categories_and_countries(server):
    def found(query):
        features = httpx.get(f"{server}/photon/api?limit=50&{query}").json()["features"]
        return {"{osm_key}.{osm_value}".format(**each["properties"]) for each in features}

    museum, hotel = "osm.tourism.museum", "osm.tourism.hotel"
    assert found(f"include={museum},{hotel}") == {"tourism.museum", "tourism.hotel"}
    assert found(f"include=osm.tourism&include={museum}") == {"tourism.museum"}
    tourism = found("include=osm.tourism")
    assert found(f"include=osm.tourism&exclude={museum}") == tourism - {"tourism.museum"}
    assert found(f"include=osm.tourism&exclude={museum},{hotel}") == tourism  # none is both
    assert found("include=food.shop") == found("q=museum&countrycode=DE") == set()
    assert found("q=museum&countrycode=DE&countrycode=gb") == found("q=museum") != set()


def test_layers(server, hotel):
    query = {"lat": hotel.lat, "lon": hotel.lon, "layer": "street", "limit": 4}
    answer = PhotonCollection.model_validate(
        httpx.get(f"{server}/photon/reverse", params=query).json()
    )
    assert [feature.properties.type for feature in answer.features] == ["street"] * 4


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("api", "q:"),
        ("api/?q=a&lat=1", "lon"),
        ("api?q=a&bbox=1,2", "bbox"),
        ("api?q=a&layer=moon", "layer"),
        ("api?q=a&countrycode=GBR", "countrycode"),
        ("reverse?lat=0&lon=0&include=osm", "include"),
        ("reverse?lat=nan&lon=0", "lat"),
    ],
)
def test_errors_have_photons_form(server, query, said):
    answer = httpx.get(f"{server}/photon/{query}")
    assert answer.status_code == 400
    assert list(answer.json()) == ["message"] and said in answer.json()["message"]
