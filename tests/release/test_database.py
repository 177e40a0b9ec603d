import shutil

import pytest
from sqlalchemy import select

from app.service.live.updates import stored_readings, take_feed
from app.service.live.vehicles import stored_traversals
from app.service.maps.places import resolve_place
from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from app.store import tables
from tests.conftest import settings_in
from tests.release.database import (
    AB,
    BC,
    BE,
    CALIBRATION,
    CD,
    FOLDER,
    PERSISTENCE,
    SUMMARY,
    TRIP_CALIBRATION,
    fill,
)
from tests.support.feeds import held, stored_pairs
from tests.support.streets import known_means
from tests.support.trees import assert_same

RELEASES = ["0.1.0", "0.2.0"]


def check(service, release=RELEASES[-1]):
    snapshot = service.snapshot
    if release == "0.1.0":
        assert snapshot.calibration == CALIBRATION
    else:
        check_what_came_with_0_2(service)
    assert known_means(snapshot) == {AB: 20, BC: 30, CD: 40}
    assert snapshot.conditions.model.pairs.rho.tolist() == [0.5, 0.5]
    assert_same(snapshot.conditions.live.fading, PERSISTENCE.table())
    assert len(snapshot.roads.graph.state_link) > len(snapshot.roads.links.id), "the banned path"
    assert (len(snapshot.areas.kind), stored_pairs(service)[0]) == (1, ("loop", CD))
    assert resolve_place(snapshot, "Depot").lon == 13.401
    assert resolve_place(snapshot, "Synthetic Hotel").category == "hotel"

    trip = RouteQuery.of(origin="node:65", destination="node:68", depart_at="2026-03-02T12:00")
    route = find_routes(snapshot, trip)["routes"][0]
    assert (route["links"], route["toll"]) == ([AB, BC, CD], 2.5)

    assert sorted(time for each in stored_readings(service) for time in each.travel_time_s) == [
        25,
        55,
    ]
    assert [(each.links, each.speed_factor) for each in snapshot.incidents] == [((BE,), 0)]
    assert service.loaded.feeds["city"].accepted == 1
    assert take_feed(service, f"link_id,travel_time_s\n{BC},35\n".encode())["accepted"] == 1
    take_feed(service, b"segment_id,travel_time_s\nloop,47\n")
    assert held(service.snapshot)[CD] == pytest.approx(47), "the segment covers its link whole"


def check_what_came_with_0_2(service):
    snapshot = service.snapshot
    links, link = snapshot.roads.links, snapshot.roads.link_ids.find([CD])[0]
    assert (snapshot.calibration, service.loaded.fit.summary) == (TRIP_CALIBRATION, SUMMARY)
    assert snapshot.conditions.model.link["ends_s"][link] == 25
    assert ("street", AB) in stored_pairs(service)
    (driven,) = stored_traversals(service)
    assert links.id[driven.link[driven.vehicles.argmax()]] == AB
    assert driven.total_s.sum() == pytest.approx(40, abs=1)


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_database_opens_with_all_its_data(release, tmp_path):
    shutil.copyfile(FOLDER / f"{release}.db", tmp_path / "rpss.db")
    with Service(settings_in(tmp_path)) as service:
        check(service, release)


def test_the_next_releases_database_would_fill_every_table(empty_service, tmp_path):
    fill(empty_service, tmp_path)
    with Service(empty_service.settings) as reopened, reopened.store.reading() as db:
        everything = tables.metadata.sorted_tables
        assert [
            each.name for each in everything if not db.scalar(select(1).select_from(each))
        ] == []
        check(reopened)
