"""`rpss fit`, from files and stored readings to the routes that follow."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.service.history.fit import fit
from app.service.importing import import_network
from app.service.live.updates import take_feed
from app.service.segments import import_segments
from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from tests.support.freeway import simulate, write_freeway
from tests.support.streets import known_means, write_table

HEADER = "link_id,time,travel_time_s"
pytestmark = pytest.mark.usefixtures("quick_fit")


def level_history(folder, source, seconds, days=(2, 3)):
    times = (f"2026-03-{day:02} {hour:02}:00" for day in days for hour in range(24))
    rows = (f"{source},{time},{seconds}" for time in times)
    return write_table(folder / f"{source}-{seconds}.csv", HEADER, *rows)


def route(service, origin, destination, **options):
    query = RouteQuery.of(origin=f"node:{origin}", destination=f"node:{destination}", **options)
    return find_routes(service.snapshot, query)["routes"][0]


def test_a_fit_is_stored_and_steers_routes(empty_service, tmp_path):
    import_network(empty_service, write_freeway(tmp_path / "freeway", links=6))
    traffic = simulate(3, links=4)
    report, summary = fit(empty_service, [traffic.write(tmp_path / "history.csv")])
    assert report.taken == {"rows": 4 * 3 * 288}
    assert summary["links"] == {"fitted": 4, "borrowed": 2, "guessed": 0}
    assert (summary["gap_share"], summary["thin_cell_share"]) == (0, 1)
    assert "3 days" in report.warnings[0]

    with Service(empty_service.settings) as restarted:
        answer = route(restarted, 0, 4, depart_at="2025-01-14T07:45")
        assert answer["mean_s"] == approx(traffic.mean_s[:, 93].sum(), rel=0.2)
        assert answer["evidence"]["calibrated"] and answer["evidence"]["observed_share"] == 1
        assert route(restarted, 4, 6)["evidence"]["observed_share"] == 0
        model, live, _ = restarted.snapshot.conditions
        assert len(live.fading) == 5 and model.link["persistence_rank"].astype(bool).sum() == 4


@pytest.mark.parametrize("rows", [[], ["9,2026-03-02 08:00,50"], ["1,2026-03-02 08:00,0"]])
def test_a_fit_with_nothing_usable_keeps_the_stored_one(streets, tmp_path, rows):
    fit(streets, [level_history(tmp_path, 1, 200)])
    before = streets.loaded.versions
    for files in ([write_table(tmp_path / "bad.csv", HEADER, *rows)], [tmp_path / "absent"], []):
        with pytest.raises(InvalidInput):
            fit(streets, files)
    streets.refresh()
    assert streets.loaded.versions == before
    assert known_means(streets.snapshot) == {"1": approx(200, rel=0.02)}


def test_until_leaves_out_that_local_day(streets, tmp_path):
    files = [level_history(tmp_path, 1, 200), level_history(tmp_path, 1, 900, days=[4])]
    _, summary = fit(streets, files, until=date(2026, 3, 4))
    assert (summary["last_day"], summary["readings"]) == ("2026-03-03", 48)


def test_stored_readings_are_learnt_from(streets, tmp_path):
    take_feed(streets, level_history(tmp_path, 2, 150).read_bytes())
    report, _ = fit(streets)
    assert report.taken == {"stored live readings": 48}
    assert known_means(streets.snapshot) == {"2": approx(150, rel=0.02)}


def test_the_links_of_a_segment_share_its_time_and_move_as_one(streets, tmp_path):
    import_segments(streets, write_table(tmp_path / "s.csv", "segment_id,link_id", "A,1", "A,2"))
    seconds = np.random.default_rng(0).normal(300, 30, 600)
    rows = (f"A,{1772409600 + 900 * at},{each:.1f}" for at, each in enumerate(seconds))
    fit(streets, [write_table(tmp_path / "h.csv", HEADER, *rows)])
    for end, share in ((2, 0.5), (3, 1)):
        answer = route(streets, 1, end, depart_at="2026-03-10T12:00")
        assert answer["mean_s"] == approx(300 * share, rel=0.04)
        assert answer["sd_s"] == approx(30 * share, rel=0.2)


def test_a_single_reading_fits_but_is_not_calibrated(streets, tmp_path):
    report, summary = fit(
        streets, [write_table(tmp_path / "h.csv", HEADER, "1,2026-03-02 12:00,99")]
    )
    assert summary["calibration"] is None and "not calibrated" in report.warnings[0]
    assert known_means(streets.snapshot) == {"1": approx(99, rel=0.1)}
