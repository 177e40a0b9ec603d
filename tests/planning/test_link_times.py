import numpy as np
import pytest

from app.planning.link_times import power_moments
from tests.support.planning import published

DRAWS = 200_000


@pytest.mark.parametrize("power", [0, 0.5, 1, 2, 2.5, 3, 4, 4.734, 6])
@pytest.mark.parametrize("cv", [0, 0.05, 0.3])
def test_the_moments_of_a_power_agree_with_simulation(power, cv):
    flow = np.random.default_rng(1).normal(1.2, 1.2 * cv, DRAWS)
    value = np.maximum(flow, 0) ** power if power % 1 else flow**power

    mean, variance = power_moments(1.2, (1.2 * cv) ** 2, float(power))

    assert mean == pytest.approx(value.mean(), rel=0.01)
    assert np.sqrt(variance) == pytest.approx(value.std(), rel=0.015, abs=1e-12)


def test_link_moments_agree_with_simulated_days(data):
    assignment = published(data, "Sioux Falls", gap=1e-7)
    roads, paths = assignment.roads, assignment.equilibrium.paths
    uses = np.zeros((len(paths.flow), len(roads.tail)))
    uses[paths.owning(np.arange(len(paths.link))), paths.link] = 1
    days = np.random.default_rng(2).normal(1, 0.2, (10_000, len(uses)))
    flow = (days * paths.flow.sum(axis=1)) @ uses
    time = roads.free_time * (1 + roads.b * (flow / roads.capacity) ** roads.power)

    np.testing.assert_allclose(assignment.flow, flow.mean(axis=0), rtol=0.005)
    np.testing.assert_allclose(assignment.flow_sd, flow.std(axis=0), rtol=0.03)
    np.testing.assert_allclose(assignment.mean_time, time.mean(axis=0), rtol=0.01)
    np.testing.assert_allclose(assignment.sd_time, time.std(axis=0), rtol=0.03)
