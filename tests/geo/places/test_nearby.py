import numpy as np
import pytest

from app.geo.distance import distance_m
from app.geo.places.nearby import nearest
from app.geo.places.table import PlaceTable
from app.geo.records import Place, Point


@pytest.mark.parametrize("centre", [Point(10, 60), Point(179.99, -17), Point(0, 89.9)])
def test_the_nearest_are_those_that_measuring_every_place_gives(centre):
    random = np.random.default_rng(1)
    points = centre + random.normal(size=(300, 2)) * 0.02
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    table = PlaceTable.of(Place(str(n), "", "cafe", *point) for n, point in enumerate(points))
    admitted = random.random(300) < 0.3
    for point in (centre, Point(-60, 5)):
        distance = distance_m(table.points(np.arange(300)), np.array(point))
        expected = [table.id[row] for row in np.argsort(distance) if admitted[row]]
        for limit in (1, 7, 500):
            found = nearest(table, point, limit=limit, admitted=admitted)
            assert [place.id for place in found] == expected[:limit]
        near = nearest(table, point, limit=500, within_m=1500)
        assert len(near) == (distance <= 1500).sum()
