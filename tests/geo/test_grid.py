"""Snapping and tracing against shapely."""

import numpy as np
import pytest
import shapely

from app.geo.distance import METRES_PER_DEGREE
from app.geo.lines import trace, trace_each
from app.geo.records import Point


def lines_in_metres(links, point):
    scale = np.array([np.cos(np.radians(point.lat)), 1]) * METRES_PER_DEGREE
    owner = np.repeat(np.arange(len(links.tail)), np.diff(links.first_point))
    return shapely.linestrings((links.point - point) * scale, indices=owner)


def test_the_nearest_link_is_that_of_a_full_scan(harbour):
    random, links = np.random.default_rng(0), harbour.roads.links
    handicap = random.choice([0, 0, 150, np.inf], len(links.tail)).astype(np.float32)
    low, high = links.point.min(axis=0) - 0.02, links.point.max(axis=0) + 0.02
    for point in map(Point._make, random.uniform(low, high, (120, 2)).tolist()):
        apart_m = shapely.distance(lines_in_metres(links, point), shapely.Point(0, 0))
        least_m = np.where(apart_m <= 900, apart_m + handicap, np.inf).min()
        found = harbour.roads.grid.nearest(links, point, 900.0, handicap)
        if found is None:
            assert least_m == np.inf
            continue
        assert found.distance_m + handicap[found.link] == pytest.approx(least_m, abs=1e-3)
        share = np.array([found.share])
        traced = trace(links, np.array([found.link], np.int32), share, share)[0]
        assert traced[0] == pytest.approx(found.point, abs=2e-7)


def test_a_part_of_a_link_has_its_share_of_the_length(harbour):
    random, links = np.random.default_rng(1), harbour.roads.links
    link = random.choice(len(links.tail), 100).astype(np.int32)
    start, end = np.sort(random.random((2, 100)), axis=0)
    centre = Point(*links.point.mean(axis=0))
    scale = np.array([np.cos(np.radians(centre.lat)), 1]) * METRES_PER_DEGREE
    points, line_of = trace_each(links, link, start, end)
    lines = [points[line_of == at] for at in range(len(link))]
    parts = [shapely.LineString(line * scale).length for line in lines]
    whole = shapely.length(lines_in_metres(links, centre))[link]
    assert parts == pytest.approx((end - start) * whole, rel=1e-3, abs=0.03)
