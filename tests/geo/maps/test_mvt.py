"""The encoder, against the decoder of mapbox-vector-tile."""

import mapbox_vector_tile
import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st

from app.geo.areas import Areas
from app.geo.maps.layers import area_layer
from app.geo.maps.mvt import Shape, encode_layer
from app.geo.maps.shapes import Paths
from app.geo.maps.view import View, from_world
from app.geo.records import Area

coordinates = st.integers(-200, 20_000)
lines = st.lists(st.lists(coordinates, min_size=2, max_size=2), min_size=2, max_size=40)
values = st.text() | st.booleans() | st.integers(0, 2**40) | st.floats(allow_nan=False)


def decode(tile):
    return mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})


@given(st.lists(st.tuples(st.lists(lines, max_size=3), values), min_size=1, max_size=6))
def test_lines_and_their_values_come_back(features):
    rows = [(line, number) for number, (own, _) in enumerate(features) for line in own]
    paths = Paths(
        np.array([point for line, _ in rows for point in line], int),
        np.array([len(line) for line, _ in rows], int),
        np.array([number for _, number in rows], int),
    )
    tile = encode_layer("lines", Shape.LINE, paths, {"välue": [value for _, value in features]})
    decoded = decode(tile)["lines"]["features"] if rows else []
    expected = [(own[0] if len(own) == 1 else own, value) for own, value in features if own]
    assert [(f["geometry"]["coordinates"], f["properties"]["välue"]) for f in decoded] == expected
    assert [type(f["properties"]["välue"]) for f in decoded] == [type(v) for _, v in expected]


def test_an_area_keeps_its_holes_and_is_cut_to_the_tile():
    view = View.of_tile(10, 600, 300)
    lake = shapely.box(1000, -5000, 9000, 3000).difference(shapely.box(2000, 1000, 2500, 1500))
    sliver = shapely.box(100, 100, 900, 100.1)

    def area(shape):
        on_earth = shapely.transform(shape, lambda xy: from_world(xy / 2**22 + view.corner))
        return Area("water", on_earth.wkb)

    areas = Areas.of([area(sliver), area(lake), area(lake.reverse())])
    features = decode(area_layer(areas, "water", view))["water"]["features"]
    assert len(features) == 2
    for feature in features:
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.equals(lake.intersection(shapely.box(*view.frame)))
        assert shape.exterior.is_ccw  # which is clockwise with y downwards
    assert area_layer(areas, "parks", view) == b""
