import mapbox_vector_tile
import numpy as np
import pytest
import shapely

from app.geo.maps import layers
from app.geo.maps.view import View, to_world
from app.network.records import RoadClass
from app.service.maps.tiles import LayerCache, vector_tile
from app.traffic.conditions import moments_at
from app.traffic.records import Incident, Readings

RUSH_HOUR, NIGHT = 1_773_131_400, 1_773_111_600  # 08:30 and 03:00 on Tuesday 10 March 2026


def tile_at(point, z):
    return (z, *(to_world(point) * 2**z).astype(int).tolist())


def decoded(snapshot, zxy, instant=RUSH_HOUR, cache=None):
    tile = vector_tile(snapshot, cache or LayerCache(), zxy, instant)
    found = mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})
    return {name: layer["features"] for name, layer in found.items()}


def shapes(features):
    return shapely.GeometryCollection([shapely.geometry.shape(f["geometry"]) for f in features])


@pytest.fixture(scope="module")
def bridge(harbour):
    """The longest link of a primary road, its id, and a close tile that shows it."""
    links = harbour.roads.links
    link = int(np.argmax(links.length_m * (links.road_class == RoadClass.PRIMARY)))
    return link, links.id[link], tile_at(links.point[links.first_point[link]], 15)


def state(snapshot, bridge, instant=RUSH_HOUR, cache=None):
    traffic = decoded(snapshot, bridge[2], instant, cache)["traffic"]
    return next(f["properties"] for f in traffic if f["properties"]["id"] == bridge[1])


@pytest.mark.parametrize("z", [13, 15, 22])
def test_a_tile_draws_each_road_once_and_each_direction_of_traffic(harbour, bridge, z):
    links = harbour.roads.links
    zxy = tile_at(links.point[links.first_point[bridge[0]]], z)
    view, owner = (
        View.of_tile(*zxy),
        np.repeat(np.arange(len(links.id)), np.diff(links.first_point)),
    )
    lines = shapely.linestrings(view.project(links.point), indices=owner)
    lines = shapely.GeometryCollection(list(shapely.clip_by_rect(lines, *view.frame)))
    tile = decoded(harbour, zxy)
    assert shapes(tile["traffic"]).length == pytest.approx(lines.length, rel=0.002)
    assert shapes(tile["roads"]).length == pytest.approx(shapely.union_all(lines).length, rel=0.01)
    assert shapes(tile["roads"]).buffer(3).contains(shapely.clip_by_rect(lines, 0, 0, 4096, 4096))


def test_a_far_tile_is_merged_and_a_near_one_is_named(harbour):
    middle = harbour.roads.strokes.extent.mean(axis=0)
    far, near = (decoded(harbour, tile_at(middle, z)) for z in (10, 13))
    assert len(far["roads"]) < 15 and {"water", "parks", "places"} <= set(far)
    assert {f["properties"]["name"] for f in near["roads"]} <= set(harbour.roads.links.name)
    assert len({f["properties"]["name"] for f in near["roads"]}) > 10
    assert decoded(harbour, (10, 0, 0)) == {}


def test_traffic_is_the_models_at_the_chosen_time(harbour, bridge):
    for instant in (RUSH_HOUR, NIGHT):
        clock = harbour.calendar.clock(instant)
        (mean_s,), (sd_s,) = moments_at(harbour.conditions, clock, np.array([bridge[0]]), instant)
        shown = state(harbour, bridge, instant)
        free_s = harbour.roads.links.free_time_s[bridge[0]]
        assert shown["mean_s"] == pytest.approx(mean_s, abs=0.051)
        assert shown["congestion"] == pytest.approx(mean_s / free_s, abs=0.026)
        assert shown["spread"] == pytest.approx(sd_s / mean_s, abs=0.013)
    assert state(harbour, bridge)["congestion"] > state(harbour, bridge, NIGHT)["congestion"]


def test_an_update_renews_the_traffic_and_nothing_else(harbour, bridge, monkeypatch):
    cache = LayerCache()
    before = state(harbour, bridge, cache=cache)
    monkeypatch.delattr(layers, "roads_layer")
    reading = Readings(*(np.array([v]) for v in (bridge[0], RUSH_HOUR, 3 * before["mean_s"])))
    jammed = harbour.with_readings(reading)
    assert state(jammed, bridge, cache=cache)["mean_s"] > 2 * before["mean_s"]
    closed = jammed.with_incidents((Incident("1", (bridge[1],), RUSH_HOUR, RUSH_HOUR + 600, 0.0),))
    times = (RUSH_HOUR - 60, RUSH_HOUR, RUSH_HOUR + 600)
    assert [state(closed, bridge, at, cache)["closed"] for at in times] == [False, True, False]


def test_traffic_says_what_it_rests_on(harbour, bridge, streets):
    reading = Readings(*(np.array([v]) for v in (bridge[0], RUSH_HOUR, 200.0)))
    read = harbour.with_readings(reading)
    assert [state(read, bridge, at)["evidence"] for at in (RUSH_HOUR, NIGHT)] == [
        "live",
        "observed",
    ]
    for z in (12, 15):
        tile = decoded(streets.snapshot, tile_at(streets.snapshot.roads.links.point[0], z))
        assert {feature["properties"]["evidence"] for feature in tile["traffic"]} == {"guessed"}


def test_the_cache_keeps_the_most_recently_used_within_its_bytes():
    cache, source, made = LayerCache(35_000), np.zeros(1), []
    for key in "abcadab":
        cache.get(key, [source], lambda key=key: made.append(key) or bytes(10_000))
        assert cache.size_bytes <= 35_000
    assert "".join(made) == "abcdb"
