import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from app.geo.distance import apart_m, distance_m, metres_per_degree
from app.geo.records import Point

points = st.builds(Point, st.floats(-180, 180), st.floats(-80, 80))


@given(points, points)
def test_one_pair_is_as_far_apart_as_in_an_array(a, b):
    assert apart_m(a, b) == approx(distance_m(np.array(a), np.array(b)), abs=1e-3)


@given(points)
def test_a_flat_map_is_true_nearby(point):
    other = Point(*(point + (30, 40) / metres_per_degree(point.lat)))
    assert apart_m(point, other) == approx(50, abs=0.01)
