from dataclasses import replace

import numpy as np
import shapely
from sqlalchemy import text

from app.geo.records import Place
from app.network.records import BannedPaths, Clause, Movements, Sailings, Sign, Signs, TimedBan
from app.store import bulk
from app.store.database import Store
from app.store.network import load_network, save_network
from app.store.places import load_areas, load_places, save_areas, save_places
from app.store.tables import Origin
from tests.support.trees import assert_same


def round_trip(store, network):
    with store.writing() as db:
        save_network(db, network)
    with store.reading() as db:
        return load_network(db)


def test_a_network_comes_back_exactly(empty_service, town, monkeypatch):
    monkeypatch.setattr(bulk, "CHUNK", 500)
    network = replace(town.network, banned_paths=BannedPaths.of([[5, 3, 9], [1, 2, 3, 4]]))
    links = network.links._replace(
        signs=Signs.of({7: Sign("23", "Airport;港", "B 4"), 2: Sign(destination="Docks")}),
        sailings=Sailings(np.int32([4, 5]), np.int32([0, 0]), np.array([600.0, 600.0])),
    )
    times = (Clause(True), Clause(False, ("Mo-Fr", "19:00-07:00")))
    bans = (TimedBan((5, 3), times), TimedBan((1,), times[:1], spares_local_traffic=True))
    network = replace(network, links=links, timed_bans=bans)
    assert_same(round_trip(empty_service.store, network), network)

    no_turns = Movements(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    network = replace(network, movements=no_turns, banned_paths=BannedPaths.of([]), timed_bans=())
    assert_same(round_trip(empty_service.store, network), network)


def test_places_and_areas_come_back_exactly(empty_service, town):
    odd = Place("p1", "'); DROP TABLE places;--\t\\N\n", "café", 1.5, -2.5, other_names=("港", '"'))
    with empty_service.store.writing() as db:
        save_places(db, Origin.NETWORK, town.places)
        save_places(db, Origin.IMPORT, [odd, replace(odd, id="p2", name="a\0b")])
        save_areas(db, town.areas)
    with empty_service.store.reading() as db:
        assert load_places(db) == [odd, replace(odd, id="p2", name="a\ufffdb"), *town.places]
        assert load_areas(db) == town.areas


def test_postgis_holds_indexed_geometry(cluster, town):
    store, links = Store(cluster.new_database()), town.network.links
    round_trip(store, town.network)
    line = shapely.LineString(links.point[: links.first_point[1]])
    query = "SELECT id FROM links WHERE ST_Intersects(geom, ST_GeomFromText(:line, 4326))"
    with store.reading() as db:
        assert links.id[0] in db.scalars(text(query), {"line": line.wkt}).all()
        assert "links_geom" in str(db.scalars(text(f"EXPLAIN {query}"), {"line": line.wkt}).all())
