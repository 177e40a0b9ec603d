import json

import numpy as np
import pytest
from pytest import approx

from app.errors import InvalidInput
from app.geo.distance import METRES_PER_DEGREE
from app.geo.lines import trace
from app.readers.feeds import read_feed
from app.readers.osm import read_osm
from tests.support.ascii_map import import_map
from tests.support.feeds import NOW, target_of, work_zone, wzdx

ONE_WAY = {"highway": "trunk", "oneway": "yes"}


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    """A dual carriageway 20 m wide with a ramp and a bridge over it, and a bent two-way street."""
    drawing = """
                            M
        A---------B----p--------------C---------D
                        r
        H---------G-------------------F---------E
                              R

                            N-----s---t----O
                                            u
                                             P------Q
    """
    ways = {"ABCD": ONE_WAY, "EFGH": ONE_WAY, "BrR": ONE_WAY, "MN": {}, "NOP": {}, "PQ": {}}
    ways |= {"CF": {}, "GB": {}}
    return import_map(tmp_path_factory.mktemp("roads"), drawing, ways, step_m=10)


def read(town, *features):
    return read_feed(wzdx(*features), target_of(town.network), NOW)


def matched(town, nodes, south_m=0, **properties):
    points = np.array([town.points[node] for node in nodes]) - (0, south_m / METRES_PER_DEGREE)
    names = dict(zip(town.network.links.id, town.link_names, strict=True))
    incidents = read(town, work_zone(points, **properties)).incidents
    return " ".join(names[link] for incident in incidents for link in incident.links)


@pytest.mark.parametrize(
    ("nodes", "options", "links"),
    [
        ("ABCD", {}, "AB BC CD"),
        ("BpC", {}, "BC"),
        ("BpC", {"south_m": 13}, "BC"),  # nearer to the other carriageway, and to the ramp
        ("CpB", {}, "FG"),
        ("BrR", {}, "BrR"),
        ("NsO", {"south_m": 8}, "NOPQ"),
        ("OsN", {}, "QPON"),
        ("st", {}, "NOPQ"),  # 40 m of a long link
        ("AD", {"kind": "MultiPoint"}, "AB BC CD"),
        ("QN", {"kind": "MultiPoint"}, "QPON"),
        ("s", {"kind": "MultiPoint", "direction": "westbound"}, "QPON"),
        ("NsO", {"direction": "northbound"}, "NOPQ"),
        ("NsO", {"direction": "westbound"}, "NOPQ QPON"),
        ("NsO", {"direction": "unknown"}, "NOPQ QPON"),
        ("BpC", {"direction": "unknown"}, "BC FG"),
        ("NsO", {"south_m": 200}, ""),
    ],
)
def test_an_event_takes_the_links_along_it_in_its_direction(roads, nodes, options, links):
    whole = {"NOP": "NOPQ", "PQ": "NOPQ", "PON": "QPON", "QP": "QPON"}
    found = [whole.get(name, name) for name in matched(roads, nodes, **options).split()]
    assert " ".join(dict.fromkeys(found)) == links


def test_two_ends_are_joined_along_the_road(roads):
    assert matched(roads, "sQ", kind="MultiPoint") == "NOP PQ"


def test_an_incident_has_the_events_times_and_words(town):
    zone = work_zone([town.points[node] for node in "BxC"], end_date="2026-03-02T17:00:00+01:00")
    data = read(town, zone, zone)
    [first] = data.incidents
    assert (first.id, first.description, first.speed_factor) == ("works", "Resurfacing", 0)
    assert (first.start, first.end) == (NOW - 1200, NOW - 1200 + 8 * 3600)
    assert data.publisher == "Roads Office"


@pytest.mark.parametrize("id", ["both", None])
def test_events_without_ids_of_their_own_keep_theirs_in_any_order(town, id):
    zones = [work_zone([town.points[node] for node in way], id=id) for way in ("AB", "BA")]
    one, other = (
        {each.id: each.links for each in read(town, *order).incidents}
        for order in (zones, zones[::-1])
    )
    assert len(one) == 2 and one == other


def test_version_3_has_no_core_details_and_limits_in_mph(town, target):
    zone = work_zone([town.points[node] for node in "BxC"], vehicle_impact="all-lanes-open")
    del zone["id"], zone["properties"]["core_details"]
    zone["properties"] |= {
        "road_event_id": "71",
        "road_name": "Main Street",
        "direction": "eastbound",
        "reduced_speed_limit": 10,
    }
    feed = {"road_event_feed_info": {"publisher": "County", "version": "3.0"}, "features": [zone]}
    data = read_feed(json.dumps(feed).encode(), target, NOW)
    [incident] = data.incidents
    assert (data.publisher, incident.id, incident.links) == ("County", "71", (town.link_id("BxC"),))
    free_s = town.network.links.free_time_s[town.link("BxC")]
    assert free_s / incident.speed_factor == approx(400 / 4.4704, 0.02)


@pytest.mark.parametrize(
    ("impact", "lanes", "factors"),
    [
        ("unknown", "shoulder:open general:closed general:closed sidewalk:open", [0]),
        ("unknown", "left-lane:closed right-lane:closed right-exit-lane:open", [0]),
        ("unknown", "exit-ramp:closed shoulder:closed", [0]),
        ("unknown", "general:closed general:open", [0.7]),
        ("unknown", "general:merge-right general:shift-left", [0.7]),
        ("unknown", "general:alternating-flow", [0.4]),
        ("unknown", "general:shift-left", [0.9]),
        ("unknown", "shoulder:closed general:open exit-lane:closed", []),
        ("unknown", "bike-lane:closed", []),
        ("some-lanes-closed", "general:closed", [0.7]),
    ],
)
def test_the_lanes_decide_where_the_impact_is_unknown(town, impact, lanes, factors):
    lanes = [dict(zip(("type", "status"), lane.split(":"), strict=True)) for lane in lanes.split()]
    zone = work_zone([town.points[node] for node in "BxC"], vehicle_impact=impact, lanes=lanes)
    assert [each.speed_factor for each in read(town, zone).incidents] == approx(factors, abs=0.01)


def test_a_slow_down_costs_what_it_does_on_the_part_that_it_covers(town):
    def factor(nodes, impact, **properties):
        points = [town.points[node] for node in nodes]
        [incident] = read(town, work_zone(points, vehicle_impact=impact, **properties)).incidents
        return incident.speed_factor

    free_kmh = 3.6 * 400 / town.network.links.free_time_s[town.link("BxC")]
    assert factor("BxC", "some-lanes-closed") == approx(0.7, abs=0.01)
    assert factor("BxC", "all-lanes-open", reduced_speed_limit_kph=10) == approx(
        10 / free_kmh, 0.02
    )
    assert factor("Bx", "flagging") == approx(1 / (0.75 + 0.25 / 0.4), abs=0.01)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"core_details": {"event_type": "detour"}}, "not a work zone"),
        ({"event_status": "cancelled"}, "cancelled"),
        ({"vehicle_impact": "all-lanes-open"}, "neither closes nor slows"),
        ({"start_date": "tomorrow"}, "start_date is not a date"),
        ({"end_date": "2020-01-01T00:00:00Z"}, "end_date is not after"),
        ({"kind": "Polygon"}, "geometry"),
        ({"points": [[1, 2], [3]]}, "geometry"),
        ({"points": []}, "geometry"),
        ({"points": [[0, 0], [0, 1]]}, "no link"),
    ],
)
def test_a_bad_event_is_reported_and_the_good_one_kept(town, change, reason):
    points = [town.points[node] for node in "AB"]
    data = read(town, work_zone(**{"points": points, "id": "bad"} | change), work_zone(points))
    assert [incident.id for incident in data.incidents] == ["works"]
    [found] = data.report.skipped
    assert found.startswith(reason)


def test_an_empty_feed_lists_no_incidents_but_other_geojson_is_refused(town, target):
    assert read(town).incidents == ()
    for features in ([], [{"type": "Feature", "properties": {}}]):
        with pytest.raises(InvalidInput, match="not a WZDx feed"):
            read_feed(json.dumps({"features": features}).encode(), target, NOW)


def test_the_specifications_examples(data, tmp_path):
    files = sorted((data / "feeds" / "wzdx").glob("*.geojson"))
    start = (-93.53729, 41.65790)  # of the multi-lane closure, which runs west by south
    road = "\n".join([" " * 22 + "A", "", "", "", "B"])
    at = (start[0] - 22 * 0.001203, start[1])
    town = import_map(tmp_path, road, {"AB": {"highway": "primary"}}, step_m=100, at=at)
    feeds = [read_feed(file.read_bytes(), target_of(town.network), NOW) for file in files]
    assert [feed.report.skipped.total() for feed in feeds] == [5, 4, 0]
    [incident] = feeds[2].incidents
    assert incident.links == (town.link_id("AB"),)
    assert 0.7 <= incident.speed_factor < 0.9


def test_noisy_lines_along_real_streets_find_those_streets(data):
    network = read_osm(data / "osm" / "helsinki.osm.pbf").network
    links, turns, target = network.links, network.movements, target_of(network)
    random = np.random.default_rng(1)
    wanted_m = found_m = wrong_m = 0
    for start in random.integers(len(links.tail), size=60):
        route = [start]
        while links.length_m[route].sum() < 300:
            onward = turns.to_link[turns.from_link == route[-1]]
            onward = onward[~np.isin(links.head[onward], links.tail[route])]
            if not len(onward):
                break
            route.append(random.choice(onward))
        line, _ = trace(links, np.array(route, np.int32), np.zeros(len(route)), np.ones(len(route)))
        shift = random.normal(0, 3, 2) / METRES_PER_DEGREE * (2, 1)
        zone = work_zone((line + shift).tolist(), road_names=links.name.take(np.array(route)))
        incidents = read_feed(wzdx(zone), target, NOW).incidents
        match = target.link_ids.find(link for each in incidents for link in each.links)
        wanted_m += links.length_m[route].sum()
        found_m += links.length_m[[link for link in match if link in route]].sum()
        wrong_m += links.length_m[[link for link in match if link not in route]].sum()
    assert found_m > 0.97 * wanted_m
    assert wrong_m < 0.03 * wanted_m


def test_two_ends_far_off_the_map_close_nothing_between_them(roads):
    lon, lat = roads.points["p"]
    data = read(roads, work_zone([(lon - 0.1, lat), (lon + 0.1, lat)], kind="MultiPoint"))
    assert (data.incidents, data.report.skipped.total()) == ((), 1)
