import numpy as np
import pytest
import shapely

from app.arrays import offsets
from app.geo.maps.cutting import cut_lines

FRAME = np.array([0.0, 0.0, 1000.0, 1000.0])


def cut(lines, tolerance):
    first = offsets([len(line) for line in lines])
    point, size, owner = cut_lines(first, np.concatenate(lines, dtype=float), FRAME, tolerance)
    return np.split(point, np.cumsum(size))[:-1], owner


@pytest.mark.parametrize("tolerance", [0.0, 25.0])
def test_lines_are_cut_as_shapely_cuts_them(tolerance):
    random = np.random.default_rng(2)
    lines = [500 + np.cumsum(random.normal(size=(n, 2)) * 200, axis=0) for n in range(2, 60)]
    parts, owner = cut(lines, tolerance)
    for number, line in enumerate(lines):
        simple = shapely.LineString(line).simplify(tolerance, preserve_topology=False)
        expected = shapely.clip_by_rect(simple, *FRAME)
        ours = shapely.MultiLineString([parts[at] for at in np.flatnonzero(owner == number)])
        assert ours.length == pytest.approx(expected.length, abs=len(line))
        assert expected.is_empty or ours.hausdorff_distance(expected) < 1


def test_a_ring_survives_and_specks_and_lines_outside_do_not():
    ring = [(10, 10), (90, 10), (90, 90), (10, 10)]
    parts, owner = cut([[(5, 5), (5.2, 5.1)], ring, [(-5, 0), (-5, 900)]], 2.0)
    assert owner.tolist() == [1]
    assert parts[0].tolist() == [list(point) for point in ring]
