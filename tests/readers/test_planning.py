"""TNTP and GMNS networks as an assignment sees them."""

import random
import re

import numpy as np
import pytest

from app.errors import InvalidInput, RpssError
from app.planning.records import Options
from app.readers.tntp import read_tntp
from app.service.planning import assign, critical_links
from app.service.planning.runs import Study, assigned
from tests.support.equilibrium_check import checked_gap
from tests.support.planning import TWO_ROADS, grid_town, write_gmns, write_tntp

DETOUR = [1000, 0, 1000, 1000, 1000, 0]


def test_gmns_gives_what_the_same_tntp_network_gives(tmp_path):
    gmns = assign(*write_gmns(tmp_path), gap=1e-10)
    tntp = assign(*write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000}), gap=1e-10)
    for column in ("flow", "flow_sd", "mean_time", "sd_time"):
        np.testing.assert_allclose(gmns.links[column], tntp.links[column], rtol=1e-6)
    assert 0 < gmns.links["flow"][1] < 1000


def test_gmns_weights_are_minutes_for_each_kilometre_and_unit_of_toll(tmp_path):
    files = write_gmns(tmp_path, toll=[0, 3, 0, 0, 0, 0], vdf_alpha=[0] * 6)
    results = assign(*files, toll_weight=1, distance_weight=0.5)
    assert results.budgets["budget"] == pytest.approx([12 + 3 + 6] * 3)


def test_gmns_links_may_have_their_own_delay_function(tmp_path):
    files = write_gmns(tmp_path, vdf_alpha=[2, "", 0, 0, 0, 0], vdf_beta=[1, "", "", "", "", ""])
    assert assign(*files).links["mean_time"][0] == pytest.approx(1 + 2 * 1000 / 9000)


class TestMovements:
    def assigned(self, folder, rows):
        files = write_gmns(folder)
        (folder / "movement.csv").write_text("node_id,ib_link_id,ob_link_id,penalty\n" + rows)
        assignment = assigned(Study(*files, Options()))
        assert checked_gap(assignment) <= 1e-6
        return assignment

    def test_a_turn_that_is_not_listed_is_not_made(self, tmp_path):
        assert self.assigned(tmp_path, "3,a,c,0").flow == pytest.approx(DETOUR)

    def test_a_penalty_steers_and_counts_in_the_budget(self, tmp_path):
        delayed = self.assigned(tmp_path, "3,a,b,3600\n3,a,c,30")
        assert delayed.flow == pytest.approx(DETOUR)
        assert delayed.budget == pytest.approx(self.assigned(tmp_path, "3,a,c,0").budget + 0.5)

    def test_a_warm_start_drops_the_paths_of_a_turn_that_is_now_banned(self, tmp_path):
        self.assigned(tmp_path, "3,a,b,1\n3,a,c,0")
        files, out = (tmp_path, tmp_path / "demand.csv"), tmp_path / "out"
        assert assign(*files, out=out).links["flow"][1] > 0
        self.assigned(tmp_path, "3,a,c,0")
        assert assign(*files, warm_start=out).links["flow"] == pytest.approx(DETOUR)

    def test_a_closure_cannot_be_passed_by_a_banned_turn(self, tmp_path):
        self.assigned(tmp_path, "3,a,c,0")
        worst = critical_links(tmp_path, tmp_path / "demand.csv").summary["critical_links"]
        assert [(row["link_id"], row["trips_cut_off"]) for row in worst] == [
            ("c", 1000),
            ("d", 1000),
            ("b", 0),
            ("f", 0),
        ]


class TestZones:
    @pytest.mark.parametrize(
        ("zone_id", "node_type", "ends"),
        [
            (["A", "B", "", "", "", ""], [""] * 6, "A,B"),
            (["A", "B", "0", "0", "0", "0"], [""] * 6, "A,B"),
            (["A", "B", "A", "B", "A", "B"], ["centroid"] * 2 + [""] * 4, "A,B"),
            ([""] * 6, ["centroid"] * 2 + [""] * 4, "1,2"),
            (["1", "2", "1", "2", "1", "2"], [""] * 6, "1,2"),
            ([""] * 6, [""] * 6, "1,2"),
        ],
        ids=["own nodes", "0 for none", "areas", "centroids", "areas named by nodes", "no zones"],
    )
    def test_trips_find_their_nodes(self, tmp_path, zone_id, node_type, ends):
        net, trips = write_gmns(tmp_path, {"zone_id": zone_id, "node_type": node_type})
        trips.write_text(f"o_zone_id,d_zone_id,volume\n{ends},10\n")
        budgets = assign(net, trips).budgets
        assert (budgets["origin"][0], budgets["destination"][0]) == ("1", "2")

    @pytest.mark.parametrize(
        ("zone_id", "ends"), [(["1", "2", "", "", "", ""], "1,4"), (list("656565"), "5,6")]
    )
    def test_a_node_is_not_taken_for_an_unknown_or_unclear_zone(self, tmp_path, zone_id, ends):
        net, trips = write_gmns(tmp_path, {"zone_id": zone_id, "node_type": [""] * 6})
        trips.write_text(f"o_zone_id,d_zone_id,volume\n{ends},10\n")
        with pytest.raises(InvalidInput, match=r"row 2.* is not a zone with a centroid"):
            assign(net, trips)

    def test_no_trip_drives_through_a_centroid(self, tmp_path):
        files = write_gmns(tmp_path, {"node_type": ["centroid"] * 2 + ["", "", "centroid", ""]})
        assert assign(*files).links["flow"] == pytest.approx([1000, 1000, 0, 0, 1000, 0])


def test_a_gmns_link_without_capacity_never_congests(tmp_path):
    results = assign(*write_gmns(tmp_path, capacity=["", "", 1000, 1000, "", 500]))
    assert results.links["mean_time"][1] == pytest.approx(10)
    assert re.search("1 links, such as .b., have no capacity", str(results.summary["warnings"]))


@pytest.mark.parametrize(
    ("capacity", "message"),
    [([9, 0, 9, 9, 9, 9], "link .b. has zero capacity"), ([""] * 6, "gives no capacity")],
)
def test_gmns_capacities_are_needed(tmp_path, capacity, message):
    with pytest.raises(InvalidInput, match=message):
        assign(*write_gmns(tmp_path, capacity=capacity))


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ((1, 2, 0, 1), "line 7: link 1→2 has zero capacity"),
        ((1, 2, 0, 1, 0), None),
        ((1, 2, -5, 1), "has a negative capacity"),
        ((1, 2, 5, 1, 0.15, -1), "has a negative power"),
        ((2, 1, 5, 1), "No trip has a path"),
    ],
)
def test_tntp_links_that_cannot_carry_trips(tmp_path, link, message):
    files = write_tntp(tmp_path, [link], {(1, 2): 10})
    if message is None:
        assert assign(*files).links["mean_time"] == [1]
    else:
        with pytest.raises(InvalidInput, match=message):
            assign(*files)


def test_a_tntp_node_beyond_the_zones_takes_no_trips(tmp_path):
    with pytest.raises(InvalidInput, match="the network has no zone 4"):
        assign(*write_tntp(tmp_path, TWO_ROADS, {(1, 4): 10}))


def test_a_gmns_table_in_place_of_its_folder_is_explained(tmp_path):
    folder, trips = write_gmns(tmp_path)
    with pytest.raises(InvalidInput, match="the folder that holds"):
        assign(folder / "link.csv", trips)


def test_lima_is_assigned_with_its_turns(data):
    lima = data / "gmns" / "Lima"
    assignment = assigned(Study(lima, lima / "demand.csv", Options()))

    assert assignment.converged
    assert (assignment.demand.trips.sum(), assignment.equilibrium.unserved_trips) == (29_565, 0)
    assert 5 < np.average(assignment.budget[:, 0], weights=assignment.demand.trips) < 10
    assert "lengths are in feet" in assignment.warnings[0]


JUNK = ["", "0", "-1", "1e308", "1e-320", "nan", "inf", "9" * 30, "0.5", ":", ";", "<", "~", "é\0"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["town_net.tntp", "town_trips.tntp", "town_node.tntp"])
def test_damaged_tntp_files_give_an_answer_or_a_clear_error(tmp_path, name):
    net, trips = grid_town(tmp_path, side=2)
    words = re.split(r"(\s+)", (tmp_path / name).read_text())
    rng, outcomes = random.Random(name), set()
    for _ in range(80):
        damaged = words[: rng.choice([None, None, None, rng.randrange(1, len(words))])]
        for _ in range(rng.randint(1, 2)):
            damaged[rng.randrange(len(damaged))] = rng.choice(rng.choice([JUNK, words]))
        (tmp_path / name).write_text("".join(damaged), encoding="utf-8")
        try:
            read_tntp(net)
            results = assign(net, trips, out=tmp_path / "out", max_iterations=20)
            assert np.isfinite([results.links["flow"], results.links["sd_time"]]).all()
            outcomes.add("answer")
        except RpssError:
            outcomes.add("error")
    assert outcomes == {"answer", "error"}
