import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from app.geo.maps import palette, picture
from app.geo.maps.view import View

TRIP = {"origin": "Beacon Hill Hotel", "destination": "Town Hall", "arrive_by": "2026-03-10T09:00"}


def pixels(client, **params):
    answer = client.get("/v1/map.png", params=params)
    assert answer.headers["content-type"] == "image/png", answer.text
    return np.asarray(Image.open(io.BytesIO(answer.content)))


def where(image, colour):
    return (image == ImageColor.getrgb(colour)).all(axis=-1)


def test_the_route_is_drawn_where_it_runs(client):
    image = pixels(client, **TRIP, width=500, height=700)
    assert image.shape == (700, 500, 3)
    (route,) = client.get("/v1/route", params=TRIP).json()["routes"]
    line = np.array(route["geometry"]["coordinates"])
    x, y = View.around(line, (500, 700), 1, 16).project(line).astype(int).T
    assert (where(image, picture.ROUTE) | where(image, picture.PIN))[y, x].mean() > 0.9
    assert where(image, palette.LIGHT.water).mean() > 0.1


def test_each_place_gets_a_pin(client):
    none, one, two = (
        where(pixels(client, **query), picture.PIN).sum()
        for query in ({}, {"q": "hotel", "limit": 1}, {"category": "hotel", "limit": 2})
    )
    assert none == 0 and two == pytest.approx(2 * one, rel=0.15) and one > 100


def test_a_trip_of_no_length_and_a_search_that_finds_nothing_have_pictures(client):
    assert where(pixels(client, origin="Town Hall", destination="Town Hall"), picture.PIN).any()
    assert where(pixels(client, q="qwertz", width=128, height=128), palette.LIGHT.water).any()


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ({"origin": "Town Hall"}, "destination"),
        (TRIP | {"q": "a"}, "no q"),
        ({"width": 9999}, "width"),
    ],
)
def test_a_bad_request_is_told_what_to_change(client, query, said):
    answer = client.get("/v1/map.png", params=query)
    assert answer.status_code == 422
    assert said in answer.json()["detail"]
