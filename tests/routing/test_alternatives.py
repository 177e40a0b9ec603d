"""How much two routes share, and what is held against the roads already used."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from app.routing.alternatives import BESIDE, MOST_BESIDE_M, PENALTY, _Course, _penalise, _shared
from app.routing.records import LABEL


def course_through(link, junctions):
    link_m = np.linalg.norm(np.diff(junctions, axis=0), axis=1)
    return _Course(link, link_m, link_m, junctions)


@pytest.mark.parametrize("seed", range(20))
def test_the_share_is_that_from_comparing_every_pair_of_junctions(seed):
    random = np.random.default_rng(seed)
    steps = random.normal(20, random.uniform(10, 200, (81, 1)), (2, 81, 2))
    steps[1, :15] = steps[0, :15]  # they set out together
    links = np.arange(160).reshape(2, 80)
    links[1, :14] = links[0, :14]
    course, other = map(course_through, links, steps.cumsum(axis=1))

    beside_m = min(BESIDE * other.driven_m.sum(), MOST_BESIDE_M)
    near = cdist(course.junctions, other.junctions).min(axis=1) < beside_m
    shared = np.isin(course.link, other.link) | near[:-1] & near[1:] & (
        course.link_m < 3 * beside_m
    )
    assert _shared(course, other) == pytest.approx(course.driven_m @ shared / course.driven_m.sum())


def test_without_a_map_only_the_same_links_are_shared():
    course, other = (
        _Course(np.array(link), *np.full((2, 4), 100.0), np.zeros((5, 2)))
        for link in ([0, 1, 2, 3], [0, 4, 5, 6])
    )
    assert _shared(course, other) == 0.25


def test_a_routes_ends_are_spared_the_penalty():
    labels, penalty = np.zeros(5, LABEL), np.zeros(4, np.float32)
    labels["link"][1:], labels["mean"] = range(4), [0, 20, 40, 120, 160]
    labels["waited"][3:] = 60  # which is no driving
    _penalise(penalty, labels, 0.3)
    assert penalty / PENALTY == pytest.approx([0, 0.5, 1, 0.25])
