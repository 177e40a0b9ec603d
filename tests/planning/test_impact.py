import numpy as np
import pytest

from app.planning.closures import Baseline, close_in_area, close_in_network
from app.planning.impact import ImpactArea, links_within
from app.planning.link_times import FLOW, SQUARES
from app.planning.records import Options
from app.service.planning.runs import Study, assigned
from tests.support.planning import grid_town


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return assigned(Study(*grid_town(tmp_path_factory.mktemp("town")), Options()))


@pytest.mark.parametrize(("hops", "links"), [(1, [2, 3, 4]), (2, [1, 2, 3, 4, 5])])
def test_an_area_reaches_up_and_down_a_one_way_street(hops, links):
    assert links_within(np.arange(7), np.arange(7) + 1, 3, hops).tolist() == links


def test_an_areas_trips_are_the_stretches_of_paths_inside_it(town):
    roads, paths = town.roads, town.equilibrium.paths
    links = links_within(roads.tail, roads.head, 10, 1)
    nodes = np.unique(roads.tail[links])
    expected = np.zeros((len(roads.node_id),) * 2)
    for path, flow in zip(np.split(paths.link, paths.first_link[1:-1]), paths.flow, strict=True):
        for stretch in np.split(path, np.flatnonzero(np.diff(np.isin(path, links))) + 1):
            if stretch[0] in links:
                expected[roads.tail[stretch[0]], roads.head[stretch[-1]]] += flow.sum()

    area = ImpactArea.of(town.equilibrium, links)

    trips, found = area.before.problem.trips, np.zeros_like(expected)
    found[nodes[trips.origin], nodes[trips.destination]] = trips.demand.sum(axis=1)
    np.testing.assert_allclose(found, expected)
    load, cv_squared = area.before.load, area.before.problem.costs.cv_squared
    np.testing.assert_allclose(load[:, FLOW], town.flow[links], rtol=0.02)
    np.testing.assert_allclose(np.sqrt(cv_squared * load[:, SQUARES]), town.flow_sd[links], 0.02)


def test_an_area_that_covers_the_network_gives_the_true_vulnerability(town):
    baseline = Baseline(town.equilibrium, town.roads.junction, town.options, hops=20)
    for link in np.argsort(-town.flow)[:4].tolist():
        (local,), (whole,) = close_in_area(baseline, [link]), close_in_network(baseline, [link])
        assert local.impact_area_index == pytest.approx(whole.vulnerability, rel=0.03)
        assert local.estimate == pytest.approx(whole.vulnerability, rel=0.03)
