from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import func, select

from app.errors import InvalidInput, Unavailable
from app.readers.networks import NetworkOptions, read_network
from app.service import importing
from app.service.segments import import_segments
from app.service.service import Service
from app.service.state import loading
from app.store import tables
from app.store.places import load_places
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from app.traffic.model import build_model
from app.traffic.records import Correlations
from app.traffic.schedules import profiles_from_rows
from tests.support.feeds import stored_pairs
from tests.support.streets import (
    LISBON,
    import_streets,
    known_means,
    level_fit,
    write_streets,
    write_table,
)
from tests.support.trees import assert_same

CALIBRATION = Calibration((0.0, 1.0), (0.1, 1.3), (0.0, 1.1))


@pytest.fixture
def streets(empty_service, tmp_path):
    import_streets(empty_service, tmp_path)
    return empty_service


@pytest.fixture
def import_profiles(streets, tmp_path):
    def run(means, pairs=None, **options):
        rows = (f"{link},{mean},5" for link, mean in means.items())
        path = write_table(tmp_path / "profiles.csv", "link_id,mean_s,sd_s", *rows)
        pairs = pairs and write_table(tmp_path / "rho.csv", "link_id,other_link_id,rho", *pairs)
        return importing.import_profiles(streets, path, pairs, **options)

    return run


def listed_pairs(snapshot):
    pairs, ids = snapshot.conditions.model.pairs, snapshot.roads.links.id
    link = np.repeat(np.arange(len(ids)), np.diff(pairs.first))
    rows = zip(ids.take(link), ids.take(pairs.other_link), pairs.rho, strict=True)
    return {one + other: rho for one, other, rho in rows if one < other}


def tolls(snapshot):
    table, ids = snapshot.conditions.model.tolls, snapshot.roads.links.id
    link = np.repeat(np.arange(len(ids)), np.diff(table.first))
    return dict(zip(ids.take(link), table.toll, strict=True))


def test_a_stored_town_has_the_model_that_its_reader_implies(empty_service, town):
    importing.store_network(empty_service, town)
    roads, links = empty_service.snapshot.roads, town.network.links
    profiles = profiles_from_rows(town.profiles, links.length_m)
    expected = build_model(links, roads.graph, profiles, town.correlations, town.tolls)
    assert_same(empty_service.snapshot.conditions.model, expected)


def test_a_network_is_not_overwritten_unasked(streets, tmp_path):
    with pytest.raises(InvalidInput, match=r"'Streets'.*--replace"):
        importing.import_network(streets, write_streets(tmp_path / "other", "12"))
    assert not streets.refresh()


def test_a_network_that_cannot_be_served_is_not_stored(streets, tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "build_model", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        import_streets(streets, tmp_path, ids="12")
    assert not streets.refresh()


def test_a_table_needs_a_network(empty_service, tmp_path):
    with pytest.raises(Unavailable, match="rpss import network"):
        importing.import_tolls(empty_service, tmp_path / "tolls.csv")


def test_profiles_replace_only_the_links_that_they_name(streets, import_profiles):
    import_profiles({1: 70, 2: 80})
    import_profiles({2: 85, 3: 90})
    assert known_means(streets.snapshot) == {"1": 70, "2": 85, "3": 90}
    with streets.store.reading() as db:
        assert db.scalar(select(func.count()).select_from(tables.curves)) == 3
    import_profiles({3: 95}, replace=True)
    assert known_means(streets.snapshot) == {"3": 95}


def test_bad_correlations_keep_the_profiles_out_too(streets, import_profiles):
    with pytest.raises(InvalidInput, match="rho"):
        import_profiles({1: 70}, ["1,2,1.5"])
    assert not streets.refresh()


def test_correlations_replace_those_among_the_same_links(streets, import_profiles):
    assert "--correlations" in import_profiles({1: 70}).warnings[0]
    assert not import_profiles({1: 70, 2: 80, 3: 90}, ["2,1,0.5", "2,3,0.6", "1,3,0.2"]).warnings
    import_profiles({1: 70, 2: 80}, ["3,2,0.7"])
    assert listed_pairs(streets.snapshot) == {"13": 0.2, "23": 0.7}


def test_a_fit_replaces_the_last_and_yields_to_imported_profiles(streets, import_profiles):
    import_profiles({1: 70})
    pairs = Correlations(np.int32([0, 1]), np.int32([1, 2]), np.array([0.3, 0.4]))
    streets.save_fit(level_fit([0, 1, 2], 100), pairs, CALIBRATION, Persistence.fixed_weight(0.5))
    with Service(streets.settings) as restarted:
        snapshot = restarted.snapshot
    assert known_means(snapshot) == {"1": 70, "2": 100, "3": 100}
    assert listed_pairs(snapshot) == {"23": 0.4}
    assert snapshot.calibration == CALIBRATION
    assert_same(snapshot.conditions.live.fading, Persistence.fixed_weight(0.5).table())

    streets.save_fit(level_fit([2], 110), None, None, None)
    assert known_means(streets.snapshot) == {"1": 70, "3": 110}
    assert (listed_pairs(streets.snapshot), streets.snapshot.calibration) == ({}, None)


def test_data_outlasts_new_imports_but_stays_off_other_roads(streets, import_profiles, tmp_path):
    def state():
        snapshot = streets.snapshot
        parts = (
            known_means(snapshot),
            listed_pairs(snapshot),
            tolls(snapshot),
            stored_pairs(streets),
        )
        return (*parts, snapshot.calibration)

    import_profiles({1: 70, 2: 80}, ["1,2,0.5"])
    streets.save_fit(level_fit([2], 100), None, CALIBRATION, None)
    importing.import_tolls(streets, write_table(tmp_path / "t.csv", "link_id,toll", "2,4.5"))
    import_segments(streets, write_table(tmp_path / "s.csv", "segment_id,link_id", "a,1"))
    before = state()

    report = import_streets(streets, tmp_path, ids="432")
    assert state() == ({"2": 80, "3": 100}, {}, {"2": 4.5}, [], CALIBRATION)
    assert "1 stored profiles" in report.warnings[0]
    import_streets(streets, tmp_path, at=LISBON)
    assert state() == ({}, {}, {}, [], None)
    import_streets(streets, tmp_path, ids="321")
    assert state() == before


def test_imported_tolls_overrule_the_networks_own_which_go_with_it(streets, tmp_path):
    import_streets(streets, tmp_path, toll=2)
    importing.import_tolls(streets, write_table(tmp_path / "t.csv", "link_id,toll", "2,4.5"))
    assert tolls(streets.snapshot) == {"1": 2, "2": 4.5, "3": 2}
    import_streets(streets, tmp_path)
    assert tolls(streets.snapshot) == {"2": 4.5}


def test_imported_places_add_up_and_outlast_the_network(streets, tmp_path):
    def names_after(*rows, **options):
        path = write_table(tmp_path / "places.csv", "name,lat,lon", *rows)
        importing.import_places(streets, path, **options)
        import_streets(streets, tmp_path)
        with streets.store.reading() as db:
            return [place.name for place in load_places(db)]

    assert names_after("Depot,59.92,10.75") == ["Depot"]
    assert names_after("Depot,59.92,10.75", "Shop,59.93,10.75") == ["Depot", "Shop"]
    assert names_after("Quay,59.93,10.75", replace=True) == ["Quay"]


def test_the_region_follows_from_the_position_unless_it_is_given(tmp_path):
    folder = write_streets(tmp_path / "streets")
    info = read_network(folder, NetworkOptions()).network.info
    assert (info.timezone, info.country, info.drives_on_left) == ("Europe/Oslo", "NO", False)
    given = read_network(folder, NetworkOptions("Asia/Hong_Kong", "hk")).network.info
    assert given == replace(info, timezone="Asia/Hong_Kong", country="HK", drives_on_left=True)
