"""What tags mean for a car. Tags are written as `key=value`, with commas between them."""

import math

import pytest

from app.network.records import BRIDGE, LOCAL, RAMP, ROUNDABOUT, TOLLED, TUNNEL, RoadClass
from app.readers.osm.access import Access, node_passage
from app.readers.osm.speeds import parse_duration_s, parse_limit_kmh
from app.readers.osm.tags import road_for_cars, signal_directions


def tags(text):
    return dict(pair.split("=") for pair in text.split(", ") if pair)


def road(text):
    return road_for_cars({"highway": "primary", **tags(text)})


@pytest.mark.parametrize(
    ("text", "forward_and_backward"),
    [
        ("", "open open"),
        ("access=no", "closed closed"),
        ("access=no, vehicle=yes", "open open"),
        ("access=yes, vehicle=no", "closed closed"),
        ("vehicle=no, motor_vehicle=yes", "open open"),
        ("motor_vehicle=no, motorcar=designated", "open open"),
        ("access=yes, motor_vehicle=yes, motorcar=no", "closed closed"),
        ("access=no, psv=yes, bicycle=yes", "closed closed"),
        ("access=no, motorcar=unknown", "closed closed"),
        ("hgv=no, foot=no", "open open"),
        ("access=destination", "local local"),
        ("access=private", "local local"),
        ("motor_vehicle=agricultural;forestry", "closed closed"),
        ("motor_vehicle=agricultural; destination", "local local"),
        ("access=private;yes", "open open"),
        ("motor_vehicle:forward=no", "closed open"),
        ("motor_vehicle:backward=destination", "open local"),
        ("access:backward=no, motorcar=yes", "open open"),
        ("vehicle=no, vehicle:forward=yes", "open closed"),
        ("oneway=yes", "open closed"),
        ("oneway=true", "open closed"),
        ("oneway=1", "open closed"),
        ("oneway=-1", "closed open"),
        ("oneway=no", "open open"),
        ("oneway=reversible", "closed closed"),
        ("oneway=alternating", "open open"),
        ("oneway:bicycle=yes", "open open"),
        ("oneway=yes, oneway:bicycle=no", "open closed"),
        ("oneway=yes, oneway:motor_vehicle=no", "open open"),
        ("highway=motorway", "open closed"),
        ("highway=motorway, oneway=no", "open open"),
        ("junction=roundabout", "open closed"),
        ("junction=circular", "open closed"),
        ("junction=roundabout, oneway=-1", "closed open"),
        ("highway=construction, construction=primary", "closed closed"),
        ("highway=proposed", "closed closed"),
        ("construction=yes", "closed closed"),
        ("construction=minor", "open open"),
        ("highway=service, area=yes", "closed closed"),
        ("highway=footway, access=yes", "closed closed"),
        ("highway=track", "closed closed"),
        ("highway=track, motorcar=yes", "open open"),
        ("highway=pedestrian, motor_vehicle=destination", "local local"),
        ("highway=service, service=emergency_access", "closed closed"),
        ("highway=, route=ferry", "open open"),
        ("highway=, route=ferry, foot=yes", "closed closed"),
        ("highway=, route=ferry, foot=yes, motorcar=yes", "open open"),
        ("highway=, route=ferry, motor_vehicle=no", "closed closed"),
        ("highway=, route=ferry, foot=no", "open open"),
        ("highway=, route=ferry, foot=yes, ferry=primary", "open open"),
        ("hov=designated", "closed closed"),
        ("hov=yes", "open open"),
        ("hov:lanes=designated|designated", "closed closed"),
        ("hov:lanes=designated|yes", "open open"),
        ("hov:lanes:backward=designated", "open closed"),
        ("maxwidth=1.4", "closed closed"),
        ("maxwidth=2", "open open"),
        ("maxwidth:physical=150 cm", "closed closed"),
        ("maxwidth=6'6\"", "open open"),
        ("maxheight=5'", "closed closed"),
        ("maxheight=1,5 m, motorcar=yes", "closed closed"),
        ("maxheight=default", "open open"),
        ("maxheight:forward=1.5", "closed open"),
        ("maxweight=1500 kg", "closed closed"),
        ("maxweight=3.5", "open open"),
        ("highway=service, service=parking_aisle", "local local"),
        ("highway=service, service=driveway, access=yes", "local local"),
        ("highway=service, service=drive-through, oneway=yes", "local closed"),
        ("highway=service, service=driveway, access=no", "closed closed"),
        ("highway=service, service=alley", "open open"),
    ],
)
def test_who_may_drive_which_way(text, forward_and_backward):
    found = road(text)
    sides = (found.forward, found.backward) if found else (None, None)
    words = ["closed" if not side else "local" if side.flags & LOCAL else "open" for side in sides]
    assert words == forward_and_backward.split()


@pytest.mark.parametrize(
    ("text", "access"),
    [
        *((f"barrier={kind}", Access.CLOSED) for kind in ("bollard", "block", "wall", "fence")),
        *((f"barrier={kind}", Access.OPEN) for kind in ("gate", "toll_booth", "cattle_grid")),
        ("barrier=kerb;bollard", Access.CLOSED),
        ("barrier=bollard, motorcar=yes", Access.OPEN),
        ("barrier=bollard, bicycle=yes", Access.CLOSED),
        ("barrier=gate, access=no", Access.CLOSED),
        ("barrier=gate, access=no, motor_vehicle=yes", Access.OPEN),
        ("barrier=gate, locked=yes", Access.CLOSED),
        ("barrier=lift_gate, access=private", Access.LOCAL),
        ("motorcar=no", Access.CLOSED),
        ("barrier=height_restrictor, maxheight=1.5", Access.CLOSED),
        ("barrier=height_restrictor, maxheight=2.1", Access.OPEN),
        ("barrier=bollard, motorcar=yes, maxwidth=1.5", Access.CLOSED),
    ],
)
def test_barriers(text, access):
    assert node_passage(tags(text)).access is access


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *(("50", 50), ("50 km/h", 50), ("50kph", 50), ("7,5", 7.5), ("30 mph", 48.28)),
        *(("30MPH", 48.28), ("10 knots", 18.52), ("none", math.inf), ("walk", 6)),
        *(("FR:urban", 50), ("FR:rural", 80), ("DE:rural", 100), ("DE:zone30", 30)),
        *(("DE:zone:30", 30), ("GB:nsl_single", 96.56), ("GB:zone20", 32.19), ("70;50", 50)),
        *((junk, None) for junk in ("", "signals", "fast", "0", "-30", "5000", "50 bananas")),
    ],
)
def test_speed_limits(text, kmh):
    assert parse_limit_kmh(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize(
    ("text", "forward_kmh", "backward_kmh"),
    [
        ("", 50, 50),
        ("maxspeed=junk", 50, 50),
        ("maxspeed=70", 63, 63),
        ("maxspeed=70, maxspeed:backward=30", 63, 27),
        ("maxspeed=signals, maxspeed:type=DE:urban", 45, 45),
        ("maxspeed=none", 95, 95),
        ("maxspeed=100, surface=gravel", 30, 30),
        ("highway=residential, maxspeed=50", 32, 32),
    ],
)
def test_traffic_moves_below_the_limit(text, forward_kmh, backward_kmh):
    found = road(text)
    assert (found.forward.speed_kmh, found.backward.speed_kmh) == (forward_kmh, backward_kmh)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("20", 1200), ("01:30", 5400), ("0:02:30", 150), ("PT1H5M", 3900), ("0", None), ("?", None)],
)
def test_durations(text, seconds):
    assert parse_duration_s(text) == seconds


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("toll=yes", TOLLED),
        ("toll=no", 0),
        ("toll:hgv=yes", 0),
        ("toll=yes, toll:motorcar=no", 0),
        ("junction=circular", ROUNDABOUT),
        ("highway=trunk_link, bridge=viaduct", RAMP | BRIDGE),
        ("tunnel=yes", TUNNEL),
    ],
)
def test_flags(text, flags):
    assert road(text).forward.flags == flags


def test_a_ramp_has_the_class_of_its_road():
    assert road("highway=motorway_link").road_class is RoadClass.MOTORWAY


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("highway=traffic_signals", ("forward", "backward")),
        ("highway=traffic_signals, traffic_signals:direction=backward", ("backward",)),
        ("highway=traffic_signals, traffic_signals=blinker", ()),
        ("highway=crossing", ()),
    ],
)
def test_signals(text, sides):
    assert signal_directions(tags(text)) == sides
