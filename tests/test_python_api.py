import inspect
import json
from datetime import datetime

import pytest

import app
from app.service.trips import queries
from tests.support.ascii_map import import_map


def test_a_program_imports_a_map_and_asks_every_question(tmp_path):
    town = import_map(tmp_path, "A---B---C", {"AB": {}, "BC": {}})
    a, c, nine = town.location("A"), town.location("C"), datetime.fromisoformat("2026-03-02T09:00")
    with app.Rpss(f"sqlite:///{tmp_path}/own.db", cache_dir=tmp_path) as rpss:
        with pytest.raises(app.errors.Unavailable, match="no network"):
            rpss.route(a, c)
        assert rpss.import_network(town.path, timezone="Asia/Tokyo")["taken"]["links"] == 4
        route = rpss.route(a, c, arrive_by=nine, on_time=0.95)["routes"][0]
        assert route["arrive_by"] == "2026-03-02T09:00:00+09:00"
        same = {"depart_at": route["depart_at"], "on_time": 0.95}
        assert rpss.evaluate(route["links"], **same)["routes"] == [route]
        assert rpss.matrix([a], [c], **same)["budgets_s"] == [[route["budget_s"]]]
        assert len(rpss.departures(a, c, start=nine, step_s=3600)["departures"]) == 3
        reached = json.loads(json.dumps(rpss.reach(a, 600)))
        assert set(route["links"]) <= set(reached["features"][1]["properties"]["links"])
        stopping = rpss.route(a, a, via=(c,), stop_s=[600], avoid="tolls", on_time=None)
        assert stopping["routes"][0]["mean_s"] > 600
        assert not rpss.refresh()
        with pytest.raises(app.errors.InvalidInput, match="arrive_at"):
            rpss.route(a, c, arrive_at=nine)


@pytest.mark.parametrize("name", ["route", "evaluate", "departures", "matrix", "reach"])
def test_a_question_has_the_keywords_and_defaults_of_its_http_route(name):
    fields = getattr(queries, f"{name.title()}Query").model_fields
    _, *parameters = inspect.signature(getattr(app.Rpss, name)).parameters.values()
    defaults = {each.name: [] if each.default == () else each.default for each in parameters}
    empty = inspect.Parameter.empty
    assert defaults == {key: empty if f.is_required() else f.default for key, f in fields.items()}


def test_every_public_name_exists():
    assert all(getattr(app, name) for name in app.__all__)
    assert not hasattr(app, "Service")
