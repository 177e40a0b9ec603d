import numpy as np
import pytest
from scipy.stats import spearmanr

from app.errors import InvalidInput
from app.planning.records import Options, ScanOptions
from app.planning.scan import scan
from app.service.planning import assign, critical_links
from app.service.planning.runs import Study, assigned
from tests.support.planning import TWO_ROADS, grid_town, published, write_tntp

FULL = ScanOptions("full")


def by_ends(found):
    ends = found.assignment.roads.end_ids()
    return {"→".join(ends[closure.link]): closure for closure in found.closures}


def test_sioux_falls_agrees_with_two_other_solvers(data):
    assignment = published(data, "Sioux Falls", cv=0)
    closures = by_ends(scan(assignment, FULL))

    assert assignment.efficiency == pytest.approx(0.0697, abs=5e-5)
    for link, lost in {"18→20": 0.134, "13→12": 0.133, "10→9": 0.123, "15→10": 0.083}.items():
        assert closures[link].vulnerability == pytest.approx(lost, abs=5e-4)


def test_the_partial_scan_of_anaheim_finds_the_full_scans_top_20(data):
    assignment = published(data, "Anaheim")
    full, partial = (scan(assignment, ScanOptions(method, 20)) for method in ("full", "partial"))

    assert len(set(full.closures[:20]) & set(partial.closures[:20])) >= 19
    assert (len(full.closures), len(partial.closures)) == (796, 60)
    used = [closure for closure in full.closures if closure.link in partial.local]
    estimates = [partial.local[closure.link].estimate for closure in used]
    assert spearmanr([closure.vulnerability for closure in used], estimates).statistic > 0.9
    assert not full.unconverged


def test_the_shortlist_grows_while_other_links_may_rank(tmp_path):
    town = assigned(Study(*grid_town(tmp_path, side=6), Options(cv=0)))
    # With one hop no detour is in sight, so every estimate is far too high.
    fixed, grown = (scan(town, ScanOptions(top=16, hops=1, candidates=n)) for n in (16, None))

    assert "beyond the shortlist may belong" in fixed.warnings[0]
    assert len(grown.closures) > grown.options.shortlist
    assert grown.closures[:16] == scan(town, FULL).closures[:16]
    assert not grown.warnings


def test_a_closure_equals_assigning_a_network_without_the_link(tmp_path):
    net, trips = grid_town(tmp_path)
    worst = critical_links(net, trips, top=1, candidates=4, hops=2, gap=1e-8).summary
    link = worst["critical_links"][0]
    rows = net.read_text().replace("LINKS> 80", "LINKS> 79").splitlines(keepends=True)
    start = f"\t{link['from_node']}\t{link['to_node']}\t"
    net.write_text("".join(row for row in rows if not row.startswith(start)))

    lost = 1 - assign(net, trips, gap=1e-8).summary["efficiency"] / worst["efficiency"]

    assert link["vulnerability"] == pytest.approx(lost, rel=0.01)


def test_trips_that_are_cut_off_add_nothing_and_are_reported(tmp_path):
    links = [(1, 2, 99, 4, 0), (2, 3, 99, 6, 0)]
    files = write_tntp(tmp_path, links, {(1, 2): 30, (1, 3): 10, (3, 1): 60}, zones=3)
    assignment = assigned(Study(*files, Options()))

    closures = by_ends(scan(assignment, FULL))

    assert assignment.efficiency == pytest.approx((30 / 4 + 10 / 10) / 100)
    assert closures["1→2"][1:3] == pytest.approx((1, 40))
    assert closures["2→3"][1:3] == pytest.approx((1 / 8.5, 10))
    assert "60 trips have no path" in assignment.warnings[0]


def test_connectors_are_not_scanned_and_an_unused_link_costs_nothing(tmp_path):
    files = write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000}, first_thru=3)
    closures = by_ends(scan(assigned(Study(*files, Options())), FULL))
    assert list(closures) == ["3→5", "5→4", "3→4", "4→6"]
    assert closures["4→6"].vulnerability == 0


def test_closing_braess_bridge_helps(data):
    closures = by_ends(scan(published(data, "Braess", cv=0, gap=1e-10), FULL))
    assert closures["3→4"].vulnerability == pytest.approx(1 - 92 / 83)


def test_a_network_of_connectors_is_refused(tmp_path):
    files = write_tntp(tmp_path, [(1, 3, 9, 1), (3, 2, 9, 1)], {(1, 2): 5}, first_thru=3)
    with pytest.raises(InvalidInput, match="none to close"):
        critical_links(*files)


class TestResuming:
    PARTIAL = ScanOptions(top=3, hops=1, candidates=8)

    @pytest.fixture
    def town(self, tmp_path):
        return assigned(Study(*grid_town(tmp_path, side=4), Options()))

    @pytest.mark.parametrize(("stage", "earlier"), [("impact areas", 0), ("network", 48)])
    def test_an_interrupted_scan_goes_on_to_the_same_result(self, town, tmp_path, stage, earlier):
        def interrupt(step, done, total):
            if stage in step and done >= 4:
                raise KeyboardInterrupt

        journal = tmp_path / "journal"
        with pytest.raises(KeyboardInterrupt):
            scan(town, self.PARTIAL, journal_file=journal, progress=interrupt)
        with journal.open("a") as file:
            file.write('["network", 7, 0.')

        resumed = scan(town, self.PARTIAL, journal_file=journal)

        assert resumed.resumed == earlier + 4
        assert resumed.closures == scan(town, self.PARTIAL).closures
        assert scan(town, self.PARTIAL, journal_file=journal).resumed == 48 + 8

    def test_a_full_scan_reuses_a_partial_ones_closures(self, town, tmp_path):
        scan(town, self.PARTIAL, journal_file=tmp_path / "journal")
        assert scan(town, FULL, journal_file=tmp_path / "journal").resumed == 8

    def test_results_of_another_study_are_not_reused(self, town, tmp_path):
        scan(town, self.PARTIAL, journal_file=tmp_path / "journal")
        other = assigned(Study(*grid_town(tmp_path, side=4), Options(cv=0.21)))
        assert scan(other, self.PARTIAL, journal_file=tmp_path / "journal").resumed == 0

    def test_progress_counts_up_to_the_total(self, town):
        steps = []
        scan(town, self.PARTIAL, progress=lambda *step: steps.append(step))
        done = [done for step, done, total in steps if total == 8]
        np.testing.assert_array_equal(done, np.arange(9))
