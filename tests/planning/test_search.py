import numpy as np
import pytest

from app.planning.columns import renew
from app.planning.link_times import TIME_MEAN, TIME_VARIANCE
from app.planning.problem import Costs, NodeGraph, Paths, Problem, Trips
from tests.support.planning import random_roads

Z = np.array([0.0, 0.9, 1.28155, 3.0])


def searched(tail, head, through, mean, variance, origin, destination):
    """The budgets and paths that one pass finds, with the classes in no order."""
    z = Z[[2, 0, 3, 1]]
    ends = np.array([origin, destination], np.int32)
    trips = Trips(*ends, np.ones((len(origin), len(z))), z)
    problem = Problem(
        NodeGraph.of(np.array(tail), np.array(head), through), Costs(*[None] * 5), trips
    )
    load = np.zeros((len(tail), 6))
    load[:, TIME_MEAN], load[:, TIME_VARIANCE] = mean, variance
    paths, budget, _ = renew(problem, Paths.none(trips), load)
    return budget[:, np.argsort(z)], paths


def all_paths(roads, node, end, seen=()):
    if node == end:
        yield []
    elif not seen or (node not in seen and roads.through[node]):
        for link in np.flatnonzero(roads.tail == node):
            for rest in all_paths(roads, roads.head[link], end, (*seen, node)):
                yield [link, *rest]


@pytest.mark.parametrize("seed", range(40))
def test_every_class_gets_the_best_of_all_paths(seed):
    roads, demand = random_roads(seed, nodes=7, links=22)
    rng = np.random.default_rng(seed)
    mean = np.round(roads.free_time)  # so that there are ties
    variance = rng.exponential(20, len(mean)) * (rng.random(len(mean)) > 0.3)

    budget, _ = searched(roads.tail, roads.head, roads.through, mean, variance, *demand[:2])

    for found, origin, destination in zip(budget, *demand[:2], strict=True):
        budgets = [
            mean[path].sum() + Z * np.sqrt(variance[path].sum())
            for path in all_paths(roads, origin, destination)
        ]
        np.testing.assert_allclose(found, np.min([*budgets, Z + np.inf], axis=0))


def test_the_best_path_need_not_begin_with_the_best_path():
    """Chen (2011), figure 3.1."""
    links = ([1, 1, 4, 2], [2, 4, 2, 3], np.ones(5, bool), [2, 1.5, 1, 3], [2, 0.5, 0.5, 3])
    budget, _ = searched(*links, [1, 1], [2, 3])
    assert budget[:, 2] == pytest.approx([3.78, 7.87], abs=0.005)


def test_a_frontier_larger_than_the_first_workspace_is_kept_whole():
    steps = 9
    size = 1.7 ** np.arange(steps).repeat(2)
    quick = np.arange(2 * steps) % 2
    tail = np.arange(steps).repeat(2)
    mean, variance = 0.02 * size * (1 - quick), size * quick

    budget, paths = searched(tail, tail + 1, np.ones(steps + 1, bool), mean, variance, [0], [steps])

    assert budget[0] == pytest.approx([0, mean.sum(), mean.sum(), mean.sum()])
    assert np.diff(paths.first_link).tolist() == [steps, steps]
