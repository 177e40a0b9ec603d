import csv
import json
import re

import numpy as np
import pytest

from app.errors import InvalidInput, NotConverged
from app.readers.link_tables import read_profiles
from app.service.importing import import_network, import_profiles
from app.service.planning import assign, critical_links
from app.service.service import Service
from tests.conftest import settings_in
from tests.support.planning import TWO_ROADS, grid_town, write_gmns, write_tntp


def table(file):
    with file.open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def test_an_assignment_writes_what_it_returns(tmp_path):
    out = tmp_path / "new" / "folder"
    results = assign(*write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000, (2, 1): 8}), out=out)
    links, budgets = table(out / "links.csv"), table(out / "budgets.csv")

    assert ",".join(links[0]) == "from_node,to_node,flow,flow_sd,mean_time,sd_time"
    assert [(int(r["from_node"]), int(r["to_node"])) for r in links] == [k[:2] for k in TWO_ROADS]
    np.testing.assert_array_equal(column(links, "sd_time"), results.links["sd_time"])
    assert ",".join(budgets[0]) == "origin,destination,on_time,trips,budget"
    assert column(budgets, "trips").tolist() == [495, 380, 125, 3.96, 3.04, 1]
    assert [row["budget"] for row in budgets[3:]] == ["", "", ""]
    assert json.loads((out / "summary.json").read_text()) == results.summary
    assert list(results.summary)[:4] == ["relative_gap", "efficiency", "iterations", "seconds"]
    efficiency = np.nansum(column(budgets, "trips") / column(budgets, "budget")) / 1008
    assert results.summary["efficiency"] == pytest.approx(efficiency)
    assert (results.summary["unserved_trips"], results.critical_links) == (8, None)


def test_a_scan_writes_its_ranking_and_all_that_it_found(tmp_path):
    results = critical_links(*grid_town(tmp_path, 4), out=tmp_path, top=3, hops=2, candidates=9)
    ranking, closures = table(tmp_path / "critical_links.csv"), table(tmp_path / "closures.csv")
    features = json.loads((tmp_path / "links.geojson").read_text())["features"]

    assert ",".join(ranking[0]) == "rank,from_node,to_node,vulnerability"
    assert [row["rank"] for row in ranking] == ["1", "2", "3"]
    worst = results.critical_links["vulnerability"].tolist()
    assert column(ranking, "vulnerability").tolist() == worst == sorted(worst, reverse=True)
    assert column(closures, "vulnerability")[:3].tolist() == worst
    assert [bool(row["vulnerability"]) for row in closures] == [True] * 9 + [False] * 39
    assert max(feature["properties"]["vulnerability"] or 0 for feature in features) == worst[0]
    page = (tmp_path / "report.html").read_text()
    assert page.count('<g class="rank">') == 3
    assert f"{worst[0]:.2%}" in page


def test_geojson_follows_a_links_shape(tmp_path):
    shape = "LINESTRING (10.015 50, 10.08 49.99, 10.155 50)"
    assign(*write_gmns(tmp_path, geometry=["", shape, "", "", "", ""]), out=tmp_path)
    feature = json.loads((tmp_path / "links.geojson").read_text())["features"][1]
    assert feature["geometry"]["coordinates"] == [[10.015, 50], [10.08, 49.99], [10.155, 50]]
    assert feature["properties"]["link_id"] == "b"


def test_plane_coordinates_give_a_map_but_no_geojson(tmp_path):
    files = write_gmns(tmp_path, {"x_coord": [0, 12_000, 1000, 11_000, 6000, 11_000]})
    (warning,) = assign(*files, out=tmp_path).summary["warnings"]
    assert "For GeoJSON, give their --crs" in warning
    assert "Map of link flows" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "links.geojson").exists()


def test_the_results_never_replace_the_network(tmp_path):
    files = write_gmns(tmp_path)
    (tmp_path / "link.csv").rename(tmp_path / "links.csv")
    with pytest.raises(InvalidInput, match="would replace the network"):
        assign(*files, out=tmp_path)


def test_nothing_of_an_earlier_run_passes_for_this_ones(tmp_path):
    out = tmp_path / "out"
    critical_links(*write_gmns(tmp_path), out=out)
    assign(*write_tntp(tmp_path, TWO_ROADS, {(1, 2): 10}), out=out)
    assert not {"links.geojson", "critical_links.csv"} & {file.name for file in out.iterdir()}


@pytest.mark.parametrize("form", ["tntp", "gmns"])
def test_the_profiles_import_for_the_same_network(tmp_path, form):
    net, trips = write_gmns(tmp_path) if form == "gmns" else grid_town(tmp_path, 3)
    links = assign(net, trips, out=tmp_path / "out").links

    with Service(settings_in(tmp_path)) as service:
        import_network(service, net)
        report = import_profiles(service, tmp_path / "out" / "profiles.csv")
        roads = service.snapshot.roads
        rows, _ = read_profiles(tmp_path / "out" / "profiles.csv", roads.link_ids, roads.links)

    assert (report.taken["links"], report.skipped) == (len(links["flow"]), {})
    np.testing.assert_allclose(rows.mean[np.argsort(rows.link)], 60 * links["mean_time"])
    np.testing.assert_allclose(rows.sd[np.argsort(rows.link)], 60 * links["sd_time"])


def test_the_report_stands_alone_and_names_stay_text(tmp_path):
    names = ["1", "2", "<b>3", "=4+4", "5", "6"]
    ends = {
        "from_node_id": [names[link[0] - 1] for link in TWO_ROADS],
        "to_node_id": [names[link[1] - 1] for link in TWO_ROADS],
    }
    files = write_gmns(tmp_path, {"node_id": names}, **ends)
    (tmp_path / "config.csv").write_text("dataset_name,long_length,speed\n<i>$body,km,kph")

    critical_links(*files, out=tmp_path)

    page = (tmp_path / "report.html").read_text()
    assert not re.search("<b>|<i>|<script|src=|href=|url\\(", page)
    assert "&lt;i&gt;$body: critical links" in page
    assert "&lt;b&gt;3 → =4+4" in page
    assert re.findall('aria-label="(.*?)"', page) == [
        "Map of link flows",
        "Relative gap by iteration",
    ]
    assert table(tmp_path / "links.csv")[1]["to_node"] == "'=4+4"


def test_a_run_that_does_not_converge_raises_and_keeps_what_it_reached(tmp_path):
    with pytest.raises(NotConverged, match="did not converge") as raised:
        assign(*grid_town(tmp_path), out=tmp_path, max_iterations=2)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary == raised.value.extra["result"].summary
    assert (summary["converged"], summary["iterations"]) == (False, 2)
    assert "did not converge" in (tmp_path / "report.html").read_text()


def test_closures_that_do_not_converge_raise_and_are_redone_on_resuming(tmp_path):
    files = grid_town(tmp_path, 4)
    assign(*files, out=tmp_path / "start")
    settings = {"out": tmp_path, "warm_start": tmp_path / "start", "method": "full"}
    with pytest.raises(NotConverged, match=r"\d+ of 48 closures did not converge") as raised:
        critical_links(*files, max_iterations=2, **settings)
    failed = int(raised.value.detail.split()[0])
    assert critical_links(*files, **settings).summary["resumed"] == 48 - failed


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    net, trips = write_gmns(tmp_path)
    with pytest.raises(InvalidInput, match="Cannot write to the folder"):
        assign(net, trips, out=trips)
