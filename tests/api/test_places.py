from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from app.api.app import create_app
from app.api.schemas.places import PlaceCollection
from app.service.importing import import_network, import_places, store_network
from tests.support.ascii_map import import_map


@pytest.fixture
def village(tmp_path):
    def house(number, **tags):
        return {"addr:street": "Long Street", "addr:housenumber": number, **tags}

    return import_map(
        tmp_path,
        """
          h                   m        p
        A-------------------------------------B
         x                                    |
                                             y|
                                              C
        """,
        ways={"AB": {"name": "Long Street"}, "BC": {"name": "Short Street"}},
        nodes={
            "h": house("1", name="Grand Hôtel", tourism="hotel", **{"addr:city": "Ayton"}),
            "m": {"name": "Museum", "tourism": "museum"},
            "p": house("9", name="Pension Rosa", tourism="hotel"),
        },
    )


def features(client, path, **params):
    answer = client.get(path, params=params)
    assert answer.status_code == 200, answer.text
    return PlaceCollection.model_validate(answer.json()).features


def names(client, path="/v1/places", **params):
    return [feature.properties.name for feature in features(client, path, **params)]


def test_search_and_reverse_on_either_database(empty_service, village):
    import_network(empty_service, village.path)
    with TestClient(create_app(empty_service)) as client:
        (hotel,) = features(
            client, "/v1/places", q="grand hot", near=village.location("m"), limit=1
        )
        assert hotel.geometry.coordinates == pytest.approx(village.points["h"], abs=1e-7)
        assert hotel.properties.model_dump() == {
            "id": f"n{ord('h')}",
            "name": "Grand Hôtel",
            "category": "hotel",
            "address": "Long Street 1, Ayton",
            "distance_m": pytest.approx(500, abs=1),
        }
        assert names(client, q="9 long st, ayton")[0] == "Long Street 9"
        by_distance = ["Pension Rosa", "Grand Hôtel"]
        assert names(client, category="hotel", near="Museum") == by_distance
        assert sorted(names(client, category="hotel")) == sorted(by_distance)
        assert names(client, category="hotel", near=f"node:{ord('B')}") == by_distance
        assert names(client, q="nearest hotel to museum") == by_distance

        house, street = features(client, "/v1/reverse", at=village.location("h"))
        assert (house.properties.name, street.properties.name) == ("Long Street 1", "Long Street")
        assert street.properties.distance_m == pytest.approx(25, abs=0.5)
        assert names(client, "/v1/reverse", at=village.location("y"))[0] == "Short Street"
        assert names(client, "/v1/reverse", at="0,0") == []


def test_an_imported_place_is_found_at_once_and_stays_text(service, client, tmp_path):
    lon, lat = service.snapshot.roads.nodes.point[0]
    (tmp_path / "own.csv").write_text(f"name,lat,lon\n<b>Depot</b> & Co,{lat},{lon}\n")
    import_places(service, tmp_path / "own.csv")
    assert names(client, q="depot")[0] == "<b>Depot</b> & Co"


def test_a_network_without_places_offers_the_names_of_its_links(service, client, village):
    store_network(service, replace(village.imported, places=[]), replace=True)
    assert names(client, q="short") == ["Short Street"]
    assert names(client, "/v1/reverse", at=village.location("x")) == ["Long Street"]


@pytest.mark.parametrize(
    ("query", "status", "said"),
    [
        ("places", 422, "Give q"),
        ("places?q=a&limit=0", 422, "limit"),
        (f"places?q={'a' * 301}", 422, "q:"),
        ("places?near=95,0", 422, "near"),
        ("places?near=qwertz", 404, "qwertz"),
        ("reverse", 422, "at:"),
        ("reverse?at=place:n0", 404, "n0"),
    ],
)
def test_a_bad_request_is_told_what_to_change(client, query, status, said):
    answer = client.get(f"/v1/{query}")
    assert answer.status_code == status
    assert said in answer.json()["detail"]
