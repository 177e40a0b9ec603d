import numpy as np
import polyline
import pytest

from app.api.compat.osrm.geometries import geometries


@pytest.mark.parametrize(("form", "digits"), [("polyline", 5), ("polyline6", 6)])
@pytest.mark.parametrize("reach", [1e-5, 1e-2, 1e3])
def test_polylines_equal_those_of_the_library(form, digits, reach):
    steps = np.random.default_rng(0).normal(0, reach, (60, 2))
    line = np.cumsum(steps, axis=0).clip((-180, -90), (180, 90)).round(7)
    spans = [[0, 59], [0, 0], [0, 1], [1, 30], [30, 59], [59, 59]]
    parts = [
        line[first : last + 1] if last > first else line[[first, first]] for first, last in spans
    ]
    expected = [polyline.encode(part.tolist(), digits, geojson=True) for part in parts]
    assert geometries(line, spans, form) == expected
