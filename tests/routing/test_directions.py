"""Directions on small drawn maps, one character to 25 m unless said otherwise."""

from dataclasses import replace

import numpy as np
import pytest

from app.demo import harbour_town
from app.geo.distance import distance_m
from app.geo.lines import trace
from app.network.graph import build_graph
from app.network.junctions import Junctions
from app.routing.directions import steps
from app.routing.directions.records import ManoeuvreKind
from app.routing.directions.streets import Streets, link_bearings
from app.routing.directions.wording import phrase
from app.routing.records import Stretches
from tests.support.ascii_map import import_map


def path_of(network, link, start=None, end=None, leg=None):
    link = np.array(link, np.int32)
    start = np.zeros(len(link)) if start is None else np.array(start, float)
    end = np.ones(len(link)) if end is None else np.array(end, float)
    leg = np.zeros(len(link), np.int32) if leg is None else np.array(leg, np.int32)
    return Stretches(
        link, start, end, leg, np.cumsum(network.links.free_time_s[link] * (end - start))
    )


def streets_of(network):
    junctions = Junctions.of(network.links, len(network.nodes.id))
    return Streets.of(network.links, junctions, build_graph(network), link_bearings(network.links))


def steps_of(network, path):
    return steps(network.info, network.links, streets_of(network), path)


def drive(town, links, **shares):
    link = [town.link(name) for name in links.split()]
    return steps_of(town.network, path_of(town.network, link, **shares))


def told(town, links):
    """The sentences between the departure and the arrival."""
    return [step["instruction"] for step in drive(town, links)[1:-1]]


def one_way(name=None, highway="residential", **tags):
    return {"highway": highway, "oneway": "yes", **({"name": name} if name else {}), **tags}


@pytest.fixture
def crossroads(tmp_path):
    drawing = """
        F     C     G



        A     B     D       H
                 I
        J     E
    """
    ways = {"ABD": {"name": "High Street"}, "CBE": {"name": "Mill Lane"}, "DH": {"name": "Quay"}}
    return import_map(tmp_path, drawing, ways | {"FCG": {"name": "Top Road", "ref": "B 1;E 2"}})


def test_a_turn_has_all_its_facts(crossroads):
    depart, turn, arrive = drive(crossroads, "AB BC", start=[0.5, 0], end=[1, 0.5])
    assert depart["instruction"] == "Head east on High Street"
    assert (depart["type"], depart["modifier"], depart["bearing_before"]) == ("depart", None, None)
    assert depart["distance_m"] == pytest.approx(75, abs=0.2)
    assert turn == {
        "instruction": "Turn left onto Mill Lane",
        "type": "turn",
        "modifier": "left",
        "exit": None,
        "name": "Mill Lane",
        "ref": "",
        "exits": "",
        "destinations": "",
        "mode": "driving",
        "distance_m": pytest.approx(50, abs=0.2),
        "mean_s": pytest.approx(7.2, abs=0.11),
        "location": pytest.approx(list(crossroads.points["B"]), abs=1e-7),
        "bearing_before": 90,
        "bearing_after": 0,
        "leg": 0,
        "geometry_range": [1, 2],
    }
    assert arrive["instruction"] == "Arrive at your destination on Mill Lane"
    assert (arrive["distance_m"], arrive["mean_s"], arrive["geometry_range"]) == (0, 0, [2, 2])


@pytest.mark.parametrize(
    ("links", "sentences"),
    [
        ("AB BD", []),
        ("AB BE", ["Turn right onto Mill Lane"]),
        ("AB BD DH", ["Continue onto Quay"]),
        ("EB BC CG", ["At the end of the road, turn right onto Top Road (B 1)"]),
        ("BE EB", ["Make a U-turn onto Mill Lane"]),
    ],
)
def test_ordinary_junctions(crossroads, links, sentences):
    assert told(crossroads, links) == sentences


def test_ends_on_a_junction_add_no_turns(crossroads):
    found = drive(crossroads, "CB BD DB", start=[1, 0, 0], end=[1, 1, 0])
    assert [step["instruction"] for step in found] == [
        "Head east on High Street",
        "Arrive at your destination on High Street",
    ]


def test_a_trip_of_no_length_departs_and_arrives(crossroads):
    found = drive(crossroads, "AB", start=[0.3], end=[0.3])
    assert [(step["type"], step["distance_m"]) for step in found] == [("depart", 0), ("arrive", 0)]


def test_each_leg_departs_and_arrives(crossroads):
    found = drive(crossroads, "AB AB BC", start=[0, 0.5, 0], end=[0.5, 1, 1], leg=[0, 1, 1])
    assert [(step["instruction"], step["leg"]) for step in found] == [
        ("Head east on High Street", 0),
        ("Arrive at your first stop on High Street", 0),
        ("Head east on High Street", 1),
        ("Turn left onto Mill Lane", 1),
        ("Arrive at your destination on Mill Lane", 1),
    ]
    assert [step["geometry_range"] for step in found] == [[0, 1], [1, 1], [1, 2], [2, 3], [3, 3]]


@pytest.mark.parametrize(
    ("link", "start", "word"),
    [("ABC", 0.1, "east"), ("ABC", 0.7, "north"), ("CBA", 0.1, "south"), ("CBA", 0.7, "west")],
)
def test_a_leg_heads_the_way_that_its_link_goes_where_it_starts(tmp_path, link, start, word):
    town = import_map(tmp_path, "    C\n\n\n\nA   B", "ABC")
    assert drive(town, link, start=[start])[0]["instruction"] == f"Head {word}"
    _, stop, onward, _ = drive(town, f"{link} {link}", start=[0, start], end=[start, 1], leg=[0, 1])
    assert onward["instruction"] == f"Head {word}"
    assert stop["bearing_before"] == onward["bearing_after"]


def test_a_junction_at_the_very_start_or_end_is_no_step(crossroads):
    found = drive(crossroads, "AB BC CG", start=[0.995, 0, 0], end=[1, 1, 0.02])
    assert [step["instruction"] for step in found] == [
        "Head north on Mill Lane",
        "Arrive at your destination on Top Road (B 1)",
    ]
    assert found[0]["distance_m"] == pytest.approx(0.75 + 100 + 3, abs=0.3)


def test_turning_round_just_after_the_start_is_told(crossroads):
    found = drive(crossroads, "BE EB", start=[0.96, 0])
    assert [step["instruction"] for step in found[:2]] == [
        "Head south on Mill Lane",
        "Make a U-turn onto Mill Lane",
    ]


def test_a_road_with_several_names_goes_by_the_first(tmp_path):
    ways = {"AB": {"name": "Quay"}, "BC": {"name": "Ring A1; Old Road", "ref": "A 1;E 5"}}
    _, step, _ = drive(import_map(tmp_path, "A     B       C", ways), "AB BC")
    assert (step["instruction"], step["name"]) == ("Continue onto Ring A1", "Ring A1")


@pytest.mark.parametrize("highway", ["motorway", "trunk", "primary"])
def test_a_change_of_number_alone_is_no_step(tmp_path, highway):
    numbers = {"AB": "IC 1", "BC": "A 20", "CD": "IC 23"}
    ways = {way: one_way(None, highway, ref=ref) for way, ref in numbers.items()}
    assert told(import_map(tmp_path, "A       B        C       D", ways), "AB BC CD") == []


def test_nobody_stays_on_a_road_that_they_were_not_told_of(tmp_path):
    drawing = """
        A        B   C   D


                     E
    """
    ways = {"AB": {"name": "Quay"}, "BCE": {"name": "High Street"}, "CD": {"name": "Back Lane"}}
    assert told(import_map(tmp_path, drawing, ways), "AB BC CE") == ["Turn right onto High Street"]


@pytest.mark.parametrize(
    ("side_road", "sentences"),
    [
        ({}, []),
        ({"BD": {"highway": "service"}}, []),
        ({"BD": {"name": "Back Lane"}}, ["Turn right to stay on High Street"]),
        ({"DB": one_way("Back Lane")}, ["Turn right to stay on High Street"]),
    ],
)
def test_a_bend_is_a_turn_only_where_a_road_goes_straight_on(tmp_path, side_road, sentences):
    ways = {"AB": {"name": "High Street"}, "BC": {"name": "High Street"}, **side_road}
    assert told(import_map(tmp_path, "A   B   D\n\n\n    C", ways), "AB BC") == sentences


def test_a_name_that_lasts_a_moment_is_passed_over(tmp_path):
    ways = {"AB": {"name": "High Street"}, "BC": {"name": "Square"}, "CD": {"name": "High Street"}}
    assert told(import_map(tmp_path, "A     B C       D", ways), "AB BC CD") == []


def test_a_motorway_goes_by_its_number_however_that_is_spelled(tmp_path):
    ways = {
        "AB": one_way("Coast Way", "motorway", ref="A 1;E 5"),
        "BC": one_way("Long Viaduct", "motorway", ref="E5"),
    }
    assert told(import_map(tmp_path, "A       B        C", ways), "AB BC") == []


def test_forks(tmp_path):
    drawing = """
                    C
        A     B
                    D
    """
    ways = {"AB": {"name": "Stem"}, "BC": {"name": "Upper"}, "BD": {"name": "Lower"}}
    town = import_map(tmp_path, drawing, ways)
    assert told(town, "AB BC") == ["Keep left onto Upper"]
    assert told(town, "AB BD") == ["Keep right onto Lower"]
    town = import_map(tmp_path, drawing, ways | {"BC": {"name": "Stem"}})
    assert told(town, "AB BC") == []


def test_ramps(tmp_path):
    drawing = """
        A       B               C         D
                       E    F
                       G    H
    """
    ways = {
        "ABCD": one_way(None, "motorway", ref="M 1"),
        "BE": one_way(None, "motorway_link"),
        "FC": one_way(None, "motorway_link"),
        "GE": {"name": "Farm Road"},
        "EFH": {"name": "Farm Road"},
    }
    town = import_map(tmp_path, drawing, ways)
    assert told(town, "AB BC CD") == []
    assert told(town, "AB BE EG") == [
        "Take the exit on the right towards Farm Road",
        "Turn right onto Farm Road",
    ]
    assert told(town, "EF FC CD") == ["Take the ramp ahead towards M 1", "Merge left onto M 1"]


def test_signs_are_read_out_where_there_is_a_choice(tmp_path):
    drawing = """
        A       B                       C
                       D       E      F
                               G
                                      H
    """
    towns = "Eastfield;Docks;Zoo;Airport"
    ways = {
        "ABC": one_way(None, "motorway", ref="A 9", destination="North"),
        "BD": one_way(None, "motorway_link", destination=towns, **{"destination:ref": "B 4"}),
        "DE": one_way(None, "motorway_link"),
        "DG": one_way(None, "motorway_link", destination="Airport", **{"junction:ref": "23"}),
        "EF": {"name": "Farm Road"},
        "GH": {"highway": "primary", "ref": "B 4", "destination": "Airport"},
    }
    town = import_map(tmp_path, drawing, ways, {"B": {"highway": "motorway_junction", "ref": "23"}})
    found = drive(town, "AB BD DG GH")[:-1]
    assert [(step["instruction"], step["exits"], step["destinations"]) for step in found] == [
        ("Head east on A 9", "", ""),
        (
            "Take exit 23 on the right towards Airport, Eastfield and Docks (B 4)",
            "23",
            "B 4: Eastfield, Docks, Zoo, Airport",
        ),
        ("Keep right towards Airport", "", "Airport"),
        ("Continue onto B 4", "", ""),
    ]
    assert told(town, "AB BC") == []


def test_a_sign_does_not_repeat_the_road_that_it_stands_at(tmp_path):
    sign = {"destination": "Mill Lane;Centre", "destination:ref": "B4"}
    ways = {"ABC": {}, "BD": one_way("Mill Lane", ref="B 4", **sign)}
    town = import_map(tmp_path, "A   B   C\n\n\n    D", ways)
    assert told(town, "AB BD") == ["Turn right onto Mill Lane (B 4) towards Centre"]


def test_a_slip_road_is_part_of_its_turn(tmp_path):
    drawing = """
        A     B C     D

                E


                F
    """
    ways = {"ABCD": {"name": "High Street"}, "CEF": {"name": "Mill Lane"}}
    town = import_map(tmp_path, drawing, ways | {"BE": one_way(None, "primary_link")})
    assert told(town, "AB BE EF") == ["Turn right onto Mill Lane"]


def test_crossing_a_central_strip_is_one_u_turn(tmp_path):
    drawing = """
        F     E     D
        A     B     C
    """
    ways = {"ABC": one_way("Avenue"), "DEF": one_way("Avenue"), "BE": {}}
    assert told(import_map(tmp_path, drawing, ways), "AB BE EF") == ["Make a U-turn onto Avenue"]


def test_a_small_jog_is_straight_on(tmp_path):
    drawing = f"{' ' * 30}E\n\nA{' ' * 29}B\n{' ' * 30}C{' ' * 29}D\n\n\n{' ' * 30}F"
    ways = {"AB": {"name": "High Street"}, "CD": {"name": "High Street"}, "EBCF": {"name": "Lane"}}
    assert told(import_map(tmp_path, drawing, ways, step_m=6), "AB BC CD") == []


@pytest.fixture
def roundabout(tmp_path):
    drawing = """
                N

                n  Y
        W     w   e     E
                s

                S
    """
    ways = {
        "wsenw": {"junction": "roundabout", "name": "Circus"},
        "Ww": {"name": "West Road"},
        "Ss": one_way("South Road"),
        "eE": {"name": "East Road"},
        "nN": {"name": "North Road"},
    }
    return import_map(tmp_path, drawing, ways)


def test_roundabout_exits_are_those_that_can_be_taken(roundabout):
    assert told(roundabout, "Ww ws se eE") == [
        "At the roundabout, take the first exit onto East Road"
    ]
    _, step, _ = drive(roundabout, "Ww ws se en nN")
    assert (step["type"], step["exit"], step["modifier"]) == ("roundabout", 2, "left")
    assert step["name"] == "North Road"


def test_trips_that_start_or_end_on_a_roundabout(roundabout):
    assert told(roundabout, "se eE") == ["Leave the roundabout onto East Road"]
    assert told(roundabout, "Ww ws") == ["Enter the roundabout at Circus"]


def test_ferries(tmp_path):
    ferry = {"route": "ferry", "name": "Island Line"}
    ways = {"AB": {}, "BC": ferry, "CD": ferry, "DE": {"name": "Pier"}}
    found = drive(import_map(tmp_path, "A  B    C    D  E", ways), "AB BC CD DE")
    assert [(step["instruction"], step["mode"]) for step in found[1:-1]] == [
        ("Take the ferry: Island Line", "ferry"),
        ("Leave the ferry onto Pier", "driving"),
    ]


def test_a_network_without_coordinates_gives_names_alone(crossroads):
    network = crossroads.network
    network = replace(
        network,
        info=replace(network.info, geographic=False),
        links=network.links._replace(point=np.zeros_like(network.links.point)),
    )
    found = steps_of(network, path_of(network, [crossroads.link("AB"), crossroads.link("BC")]))
    assert [step["instruction"] for step in found] == [
        "Set off on High Street",
        "Continue onto Mill Lane",
        "Arrive at your destination on Mill Lane",
    ]
    assert {step[key] for step in found for key in ("location", "bearing_after")} == {None}


@pytest.mark.parametrize(("number", "word"), [(3, "third"), (11, "11th"), (22, "22nd")])
def test_ordinals(number, word):
    assert phrase(ManoeuvreKind.VIA, 8, number, False).alone == f"Arrive at your {word} stop"


def test_steps_add_up_on_random_walks():
    network = harbour_town().network
    graph, random = build_graph(network), np.random.default_rng(0)
    streets = streets_of(network)
    for _ in range(200):
        link = [random.integers(len(network.links.tail))]
        for _ in range(random.integers(60)):
            link.append(random.choice(graph.turn["link"][slice(*graph.first_turn[link[-1] :][:2])]))
        path = path_of(network, link, leg=np.cumsum(random.random(len(link)) < 0.05))
        found = steps(network.info, network.links, streets, path)
        line, _ = trace(network.links, path.link, path.start, path.end)
        along_m = np.append(0, np.cumsum(distance_m(line[:-1], line[1:])))
        assert sum(step["mean_s"] for step in found) == pytest.approx(path.elapsed_s[-1], abs=0.06)
        assert sum(step["distance_m"] for step in found) == pytest.approx(along_m[-1], abs=0.06)
        for step in found:
            first, last = step["geometry_range"]
            assert step["distance_m"] == pytest.approx(along_m[last] - along_m[first], abs=0.11)
            assert step["location"] == line[first].tolist()
            assert (step["modifier"] is None) == (step["type"] in ("depart", "arrive"))
