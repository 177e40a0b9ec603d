import httpx
import pytest

from tests.conftest import settings_in
from tests.support.processes import RPSS, environment, serving
from tests.support.streets import write_streets


@pytest.mark.parametrize("own_network", [False, True])
def test_the_demo_answers_and_serves_and_leaves_nothing_behind(tmp_path, own_network):
    (home := tmp_path / "home").mkdir()
    env = environment(settings_in(home), TMPDIR=str(home))
    arguments = ["--network", write_streets(tmp_path / "streets")] if own_network else []
    with serving(env, *arguments, command=(*RPSS, "demo")) as server:
        route = server.banner["answer"]["routes"][0]
        assert "T09:00:00" in route["arrive_by"] and route["budget_s"] > route["mean_s"] > 0
        network = httpx.get(f"{server.url}/v1/status", timeout=60).json()["network"]
        assert network["source"] == ("gmns" if own_network else "synthetic")
    assert server.returncode == 0
    assert list(home.iterdir()) == []


def test_the_sample_overwrites_nothing(run, tmp_path):
    (tmp_path / "traces.csv").write_text("mine")
    code, _, errors = run("sample .")
    assert code == 1 and "traces.csv exists already" in errors
    assert (tmp_path / "traces.csv").read_text() == "mine"
    assert not (tmp_path / "port-meridian.osm").exists()
