"""The same rows get the same verdict as history, as live readings and as profiles."""

import pytest

from app.readers.history import Sources, read_history
from app.service.importing import import_profiles
from app.service.live.updates import outcome_of, take_feed
from tests.support.feeds import held, segments_of
from tests.support.streets import known_means, write_table

TIME = "2026-03-02T08:00"


def as_history(service, path):
    roads = service.snapshot.roads
    sources = Sources(roads.links, roads.link_ids, segments_of([], roads.links, roads.link_ids))
    return outcome_of(read_history([path], sources, "UTC")[1])


def reasons(outcome):
    return {problem["reason"]: problem["count"] for problem in outcome["problems"]}


def test_history_and_live_readings_agree_on_every_row(streets, tmp_path):
    values = ["", "-1", "0", "0.05", "1", "13", "60", "250", "1e6", "1e40", "slow"]
    rows = [f"{one},{other},," for one in values for other in values]
    rows += [f",,{each}," for each in values] + [f",,,{each}" for each in values]
    rows = [f"1,{1_772_400_000 + 300 * at},{row}" for at, row in enumerate(rows)]
    header = "link_id,time,travel_time_s,speed_kmh,speed_mph,travel_time_minutes"
    path = write_table(tmp_path / "rows.csv", header, *rows)
    live, history = take_feed(streets, path.read_bytes()), as_history(streets, path)
    assert (live["accepted"], reasons(live)) == (history["accepted"], reasons(history))
    assert live["accepted"] == 3 * len(values) + 4 + 3 + 4


@pytest.mark.parametrize(("value", "unit"), [(2, "minutes"), (0.033, "hours")])
def test_a_time_in_another_unit_is_ignored_and_the_unit_named(streets, tmp_path, value, unit):
    rows = (f"1,{TIME},{value},9", f"2,{TIME},70,9")
    readings = write_table(tmp_path / "r.csv", "link_id,time,travel_time_s,other", *rows)
    profiles = write_table(tmp_path / "p.csv", "link_id,other,mean_s,sd_s", *rows)
    for outcome in (
        take_feed(streets, readings.read_bytes()),
        as_history(streets, readings),
        outcome_of(import_profiles(streets, profiles)),
    ):
        assert reasons(outcome) == {"faster than 300 km/h": 1}
        assert f"look like {unit}" in outcome["warnings"][0]
    assert held(streets.snapshot) == known_means(streets.snapshot) == {"2": 70}


def test_a_jam_in_a_file_of_minutes_does_not_pass_for_an_empty_road(streets):
    outcome = take_feed(streets, b"link_id,travel_time_s\n1,1.1\n2,1.5\n3,15\n")
    assert (outcome["ignored"], held(streets.snapshot)) == (3, {})


def test_profiles_that_are_all_too_fast_replace_nothing(streets, tmp_path):
    import_profiles(streets, write_table(tmp_path / "p.csv", "link_id,mean_s,sd_s", "1,70,7"))
    for columns, row in (("mean_s,sd_s", "1.2,0.1"), ("mean_kmh,sd_kmh", "900,9")):
        path = write_table(tmp_path / "p.csv", f"link_id,{columns}", f"2,{row}")
        report = import_profiles(streets, path, replace=True)
        assert report.skipped.total() == 1 and "nothing has changed" in report.warnings[-1]
    assert known_means(streets.snapshot) == {"1": 70}
