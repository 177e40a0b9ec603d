"""Where a person can start or stop."""

import osmium
import pytest

from app.errors import InvalidInput, OffNetwork
from app.geo.records import Point
from app.network.records import TUNNEL
from app.readers.osm import read_osm
from app.service.trips.locations import locate
from app.service.trips.snapping import links_of
from tests.support.drawn import Drawn, with_places
from tests.support.small_networks import Link, Town

ONE_WAY = {"oneway": "yes"}
HOUSE = {"addr:housenumber": "7", "addr:street": "Linden Street"}


def beside(tmp_path, tags, nodes=None):
    """A street, and 30 m from it a road with these tags. `h` is 10 m from that road."""
    drawing = """
        E-----t---u-----F
        |       h       |
        |               |
        A-p-----------q-B
    """
    ways = {"AB": {"name": "Linden Street"}, "AE": {}, "FB": {}, "EF": {"name": "Other"} | tags}
    return Drawn(tmp_path, drawing, ways, nodes, step_m=10)


@pytest.mark.parametrize("kind", ["motorway", "primary", "service"])
def test_a_house_over_a_tunnel_is_on_its_street(tmp_path, kind):
    town = beside(tmp_path, {"highway": kind, "tunnel": "yes"}, {"u": HOUSE})
    for house in ("h", "u", "7 Linden Street"):
        assert town.links("p", house) == "AB"
        assert town.links(house, "p") == "BA"
    assert town.links("t", "q") == "EF FB BA"


def test_a_point_is_on_a_motorway_only_if_it_is_clearly_nearest_to_it(tmp_path):
    town = beside(tmp_path, {"highway": "motorway"})
    assert town.links("t", "q") == "EF FB BA"
    assert town.links("h", "q") == "AB"
    assert town.links("h", "q", heading=90) == "EF FB BA"


def test_a_house_over_the_mouth_of_a_tunnel_is_not_reached_through_it(tmp_path):
    drawing = """
        S-A------B-C
                h
    """
    town = Drawn(tmp_path, drawing, {"SA": {}, "AB": {"tunnel": "yes"}, "BC": {}}, step_m=10)
    assert town.links("S", "h") == "SA AB BC"


def test_no_address_of_helsinki_is_in_a_tunnel(data):
    path = next((data / "osm").glob("helsinki*"))
    imported = read_osm(path)
    snapshot = with_places(imported)
    numbered = osmium.FileProcessor(path, osmium.osm.NODE)
    houses = [Point(node.lon, node.lat) for node in numbered if "addr:housenumber" in node.tags]
    houses += [place.point for place in imported.places if place.house_number]
    assert len(houses) > 2700
    for house in houses:
        stop = locate(snapshot, house, "destination").stop
        assert not (snapshot.roads.links.flags[links_of(stop)] & TUNNEL).any(), house


def test_only_a_car_under_way_is_on_a_ferry_in_mid_water(tmp_path):
    ferry = {"route": "ferry", "motorcar": "yes", "duration": "00:40"}
    town = Drawn(tmp_path, "A-B-n-----m-------C-D", {"AB": {}, "BC": ferry, "CD": {}}, step_m=500)
    assert town.links("A", "n") == "AB"
    with pytest.raises(OffNetwork):
        town.ask("m", "D")
    answer = town.ask("A", "D")
    assert answer["routes"][0]["uses"] == ["ferries"]
    assert "how often the ferry sails" in answer["warnings"][0]
    assert town.links("n", "D", heading=90) == "BC CD"


@pytest.fixture
def estate(tmp_path):
    """AB and CD are private roads."""
    drawing = """
        A-p-B
        |   |
        E---F---G
        |       |
        C---q---D
    """
    private = {"access": "private"}
    public = {way: {} for way in ("AE", "BF", "EF", "FG", "EC", "GD")}
    return Drawn(tmp_path, drawing, public | {"AB": private, "CD": private})


def test_a_private_road_that_only_meets_a_stop_is_no_short_cut(estate):
    assert estate.links("A", "B", "G") == "AE EF FB BF FG"
    assert estate.links("G", "A", "B") == "GF FE EA AE EF FB"
    assert estate.links("A", "A", "B", "B") == "AE EF FB"
    assert estate.links("A", "q") == "AE EC CD"
    assert estate.links("B", "q").startswith("BF")


def test_a_private_road_serves_a_stop_that_lies_on_it(estate):
    assert estate.links("A", "p", "B") == "AB"
    assert estate.links("E", "A", "p", "G") == "EA AB BF FG"


@pytest.fixture
def block(tmp_path):
    drawing = """
        S-A-p---q-B-T
          |       |
          D-------C
    """
    return Drawn(tmp_path, drawing, "SA AB BT BC CD DA")


@pytest.mark.parametrize("heading", [90, 50, 160, 10])
def test_a_car_drives_on_the_way_that_it_points(block, heading):
    for origin in ("q", f"link:{block.map.link_id('BA')}@0.25"):
        assert block.links(origin, "p") == "BA"
        assert block.links(origin, "p", heading=heading) == "AB BT TB BA"
        assert block.links(origin, "p", heading=heading + 180) == "BA"


def test_a_heading_at_a_junction_picks_the_road_out(block):
    for origin in ("B", f"node:{ord('B')}"):
        assert block.links(origin, "D", heading=180) == "BC CD"
        assert block.links(origin, "D", heading=270) == "BA AD"
        assert block.links(origin, "T", heading=0) == "BT"


def test_a_heading_picks_the_carriageway(tmp_path):
    drawing = """
        D---p-----------------------C
        |                           |
        A-----------q---------------B
    """
    town = Drawn(tmp_path, drawing, dict.fromkeys(("AB", "BC", "CD", "DA"), ONE_WAY), step_m=10)
    assert town.links("p", "q") == "CD DA AB"
    assert town.links("p", "q", heading=85) == "AB"


def test_a_heading_that_no_road_has_is_left_out_with_a_warning(tmp_path):
    town = Drawn(tmp_path, "A--p--q--B", {"AB": ONE_WAY})
    assert "heading" in town.ask("p", "q", heading=270)["warnings"][0]
    with pytest.raises(InvalidInput, match="heading: this network has no map"):
        Town([Link(0, 1, 60)]).ask(0, 1, heading=0)


@pytest.mark.parametrize("end_h", [5, 100])
def test_a_car_that_faces_a_closure_turns_round(block, end_h):
    block.close("BT BC", end_h=end_h)
    assert block.links("q", "S", heading=90) == "BA AS"
    assert "does not follow the heading" in block.ask("q", "S", heading=90)["warnings"][0]


def test_exact_with_a_heading_equals_evaluating_every_route(tmp_path):
    drawing = """
        A-p-B---C
        |   |   |
        D---E-q-F
        |   |   |
        G-r-H---I
    """
    speeds = iter([20, 50, 30, 70, 20, 40, 60, 30, 50, 20, 70, 40])
    names = ("AB", "BC", "DE", "EF", "GH", "HI", "AD", "DG", "BE", "EH", "CF", "FI")
    town = Drawn(tmp_path, drawing, {way: {"maxspeed": str(next(speeds))} for way in names})
    for first, heading in (("BC", 90), ("BA", 270), ("EH", 180), ("EB", 0), ("HG", 270)):
        for end in set("ACDFGI") - {first[1]}:
            answer = town.ask(first[0], end, heading=heading, exact=True)
            least = min(town.evaluate(path)["budget_s"] for path in town.paths(first, end))
            assert answer["routes"][0]["budget_s"] == pytest.approx(least, abs=2e-3)
            assert answer["search"]["optimal"]
